// Connects the ATM to the generated tests.

package protocol_test

import "atm"

func run(inbox <-chan Message, outbox chan<- Message) error {
	in, out := make(chan atm.Note), make(chan atm.Note)
	go func() {
		defer close(in)
		for message := range inbox {
			in <- atm.Note{Peer: message.From, Kind: message.Name, Value: message.Payload}
		}
	}()
	go func() {
		defer close(out)
		atm.Serve(in, out)
	}()
	for note := range out {
		outbox <- Message{From: "A", To: note.Peer, Name: note.Kind, Payload: note.Value}
	}
	return nil
}

func payload(test string, message Message) any {
	return map[string]any{"auth": "4000-1234", "withdraw": 50, "balance": 120}[message.Name]
}
