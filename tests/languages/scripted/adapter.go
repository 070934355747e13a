package protocol_test

import (
	"errors"
	"os"
	"strings"
	"time"
)

func run(inbox <-chan Message, outbox chan<- Message) error {
	early := map[string]int{}
	for _, step := range strings.Fields(os.Getenv("SCRIPT")) {
		switch words := strings.Split(step, ","); words[0] {
		case "recv":
			for early[words[1]] == 0 {
				message := <-inbox
				if message.Payload != "for "+message.Name {
					return errors.New("wrong payload")
				}
				if words[1] == "*" {
					message.Name = "*"
				}
				early[message.Name]++
			}
			early[words[1]]--
		case "sleep":
			time.Sleep(200 * time.Millisecond)
		case "crash":
			panic("out of order")
		default:
			for again := true; again; again = words[0] == "flood" {
				outbox <- Message{From: words[1], To: words[2], Name: words[3]}
			}
		}
	}
	return nil
}

func payload(test string, message Message) any { return "for " + message.Name }
