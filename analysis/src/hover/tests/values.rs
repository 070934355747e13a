//! Hovers on fields, variables and expressions.

use super::*;

#[test]
fn a_value_that_never_reached_its_sender_is_not_called_known() {
    check_openings(
        Notation::Gc,
        "C -> S: order(item: string); S -> P: charge; P -> C: paid(item)",
        &["paid($0item"],
        expect![[r#"
            @ paid($0item
            `item: string`
            It is chosen by `C` in `order` on line 1.
            `P` cannot know it here.
        "#]],
    );
}

#[test]
fn a_value_says_who_chose_it_and_who_knows_it() {
    let text = "C -> S: order(item: string, note?: string);
        S -> P: charge(item, unit = \"EUR\");
        { P -> S: paid(receipt: int) + P -> S: owed(receipt: int) };
        S -> C: done(id = receipt, detail(note), x = nothing)";
    let cursors =
        ["order($0item", "charge($0item", "$0unit", "id = $0receipt", "$0detail", "($0note)", "$0nothing", "$0order"];
    check_openings(
        Notation::Gc,
        text,
        &cursors,
        expect![[r#"
            @ order($0item
            `item: string`
            It is chosen by `C` here.
            Once this message has arrived, it is known to `C` and `S`.
            @ charge($0item
            `item: string`
            It is chosen by `C` in `order` on line 1.
            Once this message has arrived, it is known to `C`, `S` and `P`.
            @ $0unit
            `unit: string`
            It is always `"EUR"`.
            @ id = $0receipt
            `id: int`
            It is chosen by `P` as `receipt` in `paid` on line 3 or by `P` as `receipt` in `owed` on line 3.
            Once this message has arrived, it is known to `C`, `S` and `P`.
            @ $0detail
            `detail: object`
            It is put together by `S` here.
            Once this message has arrived, it is known to `C` and `S`.
            @ ($0note)
            `note?: string`
            It is chosen by `C` in `order` on line 1.
            Once this message has arrived, it is known to `C` and `S`.
            @ $0nothing
            `x: any`
            It repeats a field that no earlier message has.
            @ $0order
            `C` sends `order(item: string, note?: string)` to `S`.
            **Before it**
            - `C` need not wait for anything
            **It tells** `S`
            - the values of `item` and `note`
        "#]],
    );
}

#[test]
fn a_value_that_arises_in_a_loop_is_new_in_each_round() {
    let text =
        "C -> S: order(id: int); loop { S -> B: charge(id, key: string); sel B { B -> S: busy + B -> S: ok; break } }";
    assert!(hover_in(Notation::Gc, text, "ke$0y").contains("It is chosen by `S` here, anew in each round."));
    assert!(!hover_in(Notation::Gc, text, "charge(i$0d").contains("anew"));
}

const SHOP: &str = "var total = 0;
repeat C {
  var key: fresh string at S;
  C -> S: add(items: list<(price: int)>, qty: int as count);
  if count < 1 or count > 10 { S -> C: no; continue };
  for item in items { total = total + item.price * max(count, 2); };
  repeat 2 times { S -> C: ok(key, due = total + 5) }
}";

#[test]
fn a_name_shows_its_type_its_origin_and_who_knows_it() {
    check(
        SHOP,
        "if $0count",
        expect![[r#"
        `count: int`

        It is chosen by `C` as `qty` in `add` on line 4, anew in each round.

        Here it is known to `C` and `S`."#]],
    );
    check(
        SHOP,
        "var $0total",
        expect![[r#"
        `total: int`

        It is a variable that `S` keeps, and starts as `0` here.

        Here it is known to `S`."#]],
    );
    check(
        SHOP,
        "{ $0total = ",
        expect![[r#"
        `total: int`

        It is a variable that `S` keeps, and starts as `0` on line 1.

        Here it is known to `S`."#]],
    );
    check(
        SHOP,
        "+ $0item",
        expect![[r#"
        `item: (price: int)`

        It is an item of `items`, in order.

        Here it is known to `C` and `S`."#]],
    );
    check(
        SHOP,
        "ok($0key",
        expect![[r#"
        `key: fresh string`

        It is chosen by `S` on line 3, anew in each round of the loop on line 2.

        Once this message has arrived, it is known to `C` and `S`.

        It is fresh: no other `fresh` value of a test may equal it."#]],
    );
    check(
        SHOP,
        "$0due",
        expect![[r#"
        `due: int`

        It is computed as `total + 5` here.

        Once this message has arrived, it is known to `C` and `S`."#]],
    );
}

#[test]
fn a_member_shows_its_type_and_a_function_its_signature() {
    check(SHOP, "item.$0price", expect!["`item.price: int`"]);
    check(
        SHOP,
        "$0max",
        expect![[r#"
        ```text
        max(value, …)
        ```

        The greatest of its arguments, or of the items of one list."#]],
    );
}

#[test]
fn a_condition_shows_the_values_that_the_tests_try() {
    check(
        SHOP,
        "$0if",
        expect![[r#"
        `S` decides by `count < 1 or count > 10`.

        **Its tests try**

        - `count < 1` with `0`, `1` and `2`
        - `count > 10` with `9`, `10` and `11`"#]],
    );
    check(SHOP, "$0for", expect!["`S` runs a round for each item of `items`, in order."]);
}
