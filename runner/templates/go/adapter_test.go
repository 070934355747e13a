package protocol_test

import "errors"

// run runs a fresh component for one test, and returns when it has finished.
//
// Receive with `<-inbox`, which is closed once the test is over.
// Send with `outbox <- Message{From: from, To: to, Name: name}`.
func run(inbox <-chan Message, outbox chan<- Message) error {
	return errors.New("connect your component: fill in `run` in adapter_test.go")
}

// payload returns the payload of a message that the named test is about to give to the component.
func payload(test string, message Message) any {
	return nil
}
