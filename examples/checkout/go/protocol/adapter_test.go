// Connects the shop to the generated tests.

package protocol_test

import (
	"io"

	"shop"
)

type channels struct {
	inbox  <-chan Message
	outbox chan<- Message
}

func (c channels) Receive(fields any) (string, error) {
	message, open := <-c.inbox
	if !open {
		return "", io.EOF
	}
	return message.Name, message.Decode(fields)
}

func (c channels) Send(to, name string, fields any) {
	c.outbox <- Message{From: "Shop", To: to, Name: name, Payload: fields}
}

func run(inbox <-chan Message, outbox chan<- Message) error {
	return shop.Serve(channels{inbox, outbox})
}

func payload(test string, message Message) any { return nil }
