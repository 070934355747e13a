package protocol_test

import "errors"

// run runs a fresh component for one test, and returns when it has finished.
//
// Receive with `<-inbox`, which is closed once the test is over. `message.Decode(&value)` reads a message's fields.
// Send with `outbox <- Message{From: from, To: to, Name: name, Payload: payload}`.
func run(inbox <-chan Message, outbox chan<- Message) error {
	return errors.New("connect your component: fill in `run` in adapter_test.go")
}

// payload returns the payload of a message that the named test is about to give to the component.
// If the message has fields, the test makes up their values, and a map from here replaces some of them.
func payload(test string, message Message) any {
	return nil
}
