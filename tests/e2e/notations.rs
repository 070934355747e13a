//! Mermaid, Scribble and Markdown.

mod commands;
mod editor;

/// A sound diagram, a flowchart, a faulty diagram in a list, and a `gc` block.
const README: &str = "# Shop

```mermaid
sequenceDiagram
    Client->>Shop: POST /orders
    alt in stock
        Shop-->>Client: 201 Created
    else sold out
        Shop-->>Client: 409 Conflict
    end
```

```mermaid
flowchart LR
    a --> b
```

1. Paying:

   ```mermaid
   sequenceDiagram
       alt paid
           Shop->>Client: ok
           Bänk->>Client: receipt
       else refused
           Shop->>Client: no
           Bänk->>Client: refund
       end
   ```

```gc
Left -> Right: ping
```
";

const BOOKING: &str = "module travel.Booking;
import travel.Pay;

global protocol Book(role Client, role Shop) {
  rec Again {
    query() from Client to Shop;
    choice at Shop {
      full() from Shop to Client;
      continue Again;
    } or {
      do Pay.Charge(Shop, Client);
    }
  }
}

global protocol Ping(role Left, role Right) {
  ping() from Left to Right;
}
";

const PAY: &str = "module travel.Pay;

aux global protocol Charge(role Seller, role Buyer) {
  bill() from Seller to Buyer;
  pay() from Buyer to Seller;
}
";

fn project() -> crate::support::Project {
    let project = crate::support::Project::new().with("README.md", README);
    project.with("travel/Booking.scr", BOOKING).with("travel/Pay.scr", PAY)
}
