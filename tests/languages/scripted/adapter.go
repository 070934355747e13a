package protocol_test

import (
	"encoding/json"
	"errors"
	"os"
	"strings"
	"time"
)

func run(inbox <-chan Message, outbox chan<- Message) error {
	steps, marks := strings.Fields(os.Getenv("SCRIPT")+" at,end"), map[string]int{}
	for at, step := range steps {
		marks[step] = at
	}
	early := map[string]int{}
	var taken any
	for at := 0; at < len(steps); at++ {
		switch words := strings.Split(steps[at], ","); words[0] {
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
		case "take":
			taken = (<-inbox).Payload
		case "on":
			labels, quiet := map[string]string{"": "end"}, make(<-chan time.Time)
			for _, word := range words[1:] {
				name, label, _ := strings.Cut(word, "=")
				labels[name] = label
			}
			if labels["quiet"] != "" {
				quiet = time.After(300 * time.Millisecond)
			}
			select {
			case message := <-inbox:
				at = marks["at,"+labels[message.Name]]
			case <-quiet:
				at = marks["at,"+labels["quiet"]]
			}
		case "go":
			at = marks["at,"+words[1]]
		case "at":
		case "sleep":
			time.Sleep(200 * time.Millisecond)
		case "crash":
			panic("out of order")
		default:
			payload := map[string]any{"tell": json.RawMessage(os.Getenv("PAYLOAD")), "echo": taken}[words[0]]
			for again := true; again; again = words[0] == "flood" {
				outbox <- Message{From: words[1], To: words[2], Name: words[3], Payload: payload}
			}
		}
	}
	return nil
}

func payload(test string, message Message) any {
	if wish, found := os.LookupEnv("WISH"); found {
		return json.RawMessage(wish)
	}
	return "for " + message.Name
}
