// Package shop is the shop of checkout.gc.
package shop

import (
	"fmt"
	"math/rand"
)

// A Link is the connection to the client and the payment service.
type Link interface {
	// Receive stores the fields of the next message in fields, and returns its name.
	Receive(fields any) (string, error)
	Send(to, name string, fields any)
}

type order struct {
	Item   string
	Amount int
}

type object = map[string]any

func newKey() string { return fmt.Sprintf("%x", rand.Uint64()) }

// Serve takes orders until the client leaves.
func Serve(link Link) error {
	var orders []order
	for {
		var next order
		request, err := link.Receive(&next)
		if err != nil {
			return err
		}
		if request == "leave" {
			link.Send("Pay", "close", nil)
			return nil
		}
		orders = append(orders, next)
		var result struct{ Receipt string }
		key := newKey()
		for answer := "busy"; answer == "busy"; {
			link.Send("Pay", "charge", object{"amount": next.Amount, "key": key, "currency": "EUR"})
			if answer, err = link.Receive(&result); err != nil {
				return err
			}
		}
		detail := object{"item": orders[len(orders)-1].Item, "note": fmt.Sprintf("order %d of this visit", len(orders))}
		link.Send("Client", "done", object{"id": result.Receipt, "detail": detail})
	}
}
