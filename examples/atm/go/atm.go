// Package atm is the ATM of atm.gc.
package atm

// A Note is a message to or from the client or the bank.
type Note struct {
	Peer, Kind string
	Value      any
}

// The peers of the ATM.
const (
	Client = "C"
	Bank   = "B"
)

// Serve serves one client.
func Serve(in <-chan Note, out chan<- Note) {
	card := (<-in).Value
	out <- Note{Bank, "authReq", card}
	if (<-in).Kind != "granted" {
		out <- Note{Client, "authFail", nil}
		return
	}
	out <- Note{Client, "granted", nil}

	switch request := <-in; request.Kind {
	case "withdraw":
		out <- Note{Bank, "authW", request.Value}
		if (<-in).Kind == "allow" {
			out <- Note{Client, "money", request.Value}
		} else {
			out <- Note{Client, "bye", nil}
		}
	case "checkBalance":
		out <- Note{Bank, "getBalance", card}
		balance := (<-in).Value
		out <- Note{Client, "balance", balance}
	case "quit":
		out <- Note{Bank, "quit", nil}
	}
}
