// The harness has gchor play a test, and passes messages between it and the component.
//
// gchor is looked for in GCHOR_BIN, and else on the PATH. GCHOR_TIMEOUT_MS, GCHOR_HOLD_MS, GCHOR_PATIENCE_MS and
// GCHOR_MAX_STEPS in the environment change the limits.
// The adapter shares this package, so the harness keeps to a few names and those that start with `gchor`.

package protocol_test

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
	"sync"
	"testing"
)

// Message is what the component receives and sends. Where the message has fields, the payload that it is given is a
// map[string]any, and the one that it sends is anything that encoding/json writes as an object.
type Message struct {
	From, To, Name string
	Payload        any
}

// Decode stores the payload in target, as json.Unmarshal would.
func (m Message) Decode(target any) error {
	text, err := json.Marshal(m.Payload)
	if err != nil {
		return err
	}
	return json.Unmarshal(text, target)
}

// So many messages can wait for the component, and for the harness.
const gchorQueueSize = 10_000

// A gchorAdapter holds the two functions that connect the component.
type gchorAdapter struct {
	run     func(<-chan Message, chan<- Message) error
	payload func(string, Message) any
}

// A gchorEvent is a line from gchor.
type gchorEvent struct {
	Event   string
	Passed  bool
	Run     int
	Judged  [][3]string
	Message [3]string
	Payload json.RawMessage
}

// A gchorInput is gchor's standard input. Once gchor has ended, what is written is lost.
type gchorInput struct {
	lock sync.Mutex
	pipe io.Writer
}

func (input *gchorInput) tell(event map[string]any) error {
	line, err := json.Marshal(event)
	if err == nil {
		input.lock.Lock()
		defer input.lock.Unlock()
		input.pipe.Write(append(line, '\n'))
	}
	return err
}

// host runs a fresh component, and tells gchor what it sends and how it ends, until the test is over.
func (adapter *gchorAdapter) host(start gchorEvent, inbox <-chan Message, input *gchorInput, over <-chan struct{}) {
	outbox, ended := make(chan Message, gchorQueueSize), make(chan string, 1)
	go func() {
		crash := ""
		defer func() {
			if cause := recover(); cause != nil {
				crash = fmt.Sprintf("panic: %v\n%s", cause, debug.Stack())
			}
			ended <- crash
		}()
		if err := adapter.run(inbox, outbox); err != nil {
			crash = fmt.Sprintf("error: %v", err)
		}
	}()
	judged := map[[3]string]bool{}
	for _, label := range start.Judged {
		judged[label] = true
	}
	messages, crash, hasEnded := outbox, "", false
	for !hasEnded || len(messages) > 0 {
		select {
		case message, open := <-messages:
			label := [3]string{message.From, message.To, message.Name}
			if !judged[label] {
				message.Payload = nil
			}
			if !open {
				messages = nil
			} else if err := input.tell(map[string]any{"run": start.Run, "message": label, "payload": message.Payload}); err != nil {
				crash = fmt.Sprintf("the payload of `%s -> %s: %s` is not JSON: %v", label[0], label[1], label[2], err)
				messages, hasEnded = nil, true
			}
		case crash = <-ended:
			hasEnded = true
		case <-over:
			return
		}
	}
	input.tell(map[string]any{"run": start.Run, "exit": crash})
}

// gchorCommand runs gchor in the folder of the tests, from which the path of the choreography starts.
func gchorCommand(arguments []string) *exec.Cmd {
	program := os.Getenv("GCHOR_BIN")
	if program == "" {
		program = "gchor"
	} else if absolute, err := filepath.Abs(program); err == nil && filepath.Base(program) != program {
		program = absolute
	}
	command := exec.Command(program, arguments...)
	// With -trimpath there is no such file, but `go test` runs in its folder.
	if _, file, _, _ := runtime.Caller(0); filepath.IsAbs(file) {
		command.Dir = filepath.Dir(file)
	}
	return command
}

// check runs one test. Without an adapter, gchor reaches the program as gchor.toml says.
func check(t *testing.T, name string, adapter *gchorAdapter, choreography string, arguments []string) {
	t.Helper()
	command := gchorCommand(append([]string{"drive", "--exact=" + name, choreography}, arguments...))
	// `go test` repeats a cached result unless a file that the test has looked at has changed.
	os.Stat(filepath.Join(command.Dir, choreography))
	stdin, err := command.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	stdout, err := command.StdoutPipe()
	if command.Stderr = command.Stdout; err == nil {
		err = command.Start()
	}
	if err != nil {
		t.Fatalf("these tests need gchor, and `%s` cannot be started (%v); put it on the PATH or in GCHOR_BIN", command.Path, err)
	}

	input, over := &gchorInput{pipe: stdin}, make(chan struct{})
	var inbox chan Message
	closeInbox := func() {
		if inbox != nil {
			close(inbox)
			inbox = nil
		}
	}
	defer func() {
		close(over)
		closeInbox()
		stdin.Close()
		stdout.Close()
		command.Wait()
	}()

	report, hasPassed := "", false
	for lines := bufio.NewReader(stdout); ; {
		line, err := lines.ReadBytes('\n')
		var event gchorEvent
		if !bytes.HasPrefix(line, []byte(`{"event"`)) || json.Unmarshal(line, &event) != nil {
			report += string(line)
		}
		message := Message{From: event.Message[0], To: event.Message[1], Name: event.Message[2]}
		switch event.Event {
		case "over":
			hasPassed = event.Passed
		case "end":
			closeInbox()
		case "start":
			closeInbox()
			inbox = make(chan Message, gchorQueueSize)
			go adapter.host(event, inbox, input, over)
		case "ask":
			if err := input.tell(map[string]any{"wish": adapter.payload(name, message)}); err != nil {
				t.Fatalf("what the adapter's `payload` returned is not JSON: %v", err)
			}
		case "give":
			if event.Payload == nil {
				message.Payload = adapter.payload(name, message)
			} else {
				message.Payload, _ = gchorParse(event.Payload)
			}
			select {
			case inbox <- message:
			default:
				t.Fatalf("the component has left %d messages unread", gchorQueueSize)
			}
		}
		if err != nil || event.Event == "over" {
			break
		}
	}
	if !hasPassed && report == "" {
		t.Fatalf("`%s` gave no verdict", command.Path)
	} else if !hasPassed {
		t.Fatal("\n" + report)
	}
}

// gchorParse reads JSON. Whole numbers become ints, so that none loses digits.
func gchorParse(text []byte) (value any, err error) {
	var convert func(any) any
	convert = func(value any) any {
		switch it := value.(type) {
		case json.Number:
			if whole, err := strconv.Atoi(it.String()); err == nil {
				return whole
			}
			if number, err := it.Float64(); err == nil && strings.ContainsAny(it.String(), ".eE") {
				return number
			}
		case []any:
			for i := range it {
				it[i] = convert(it[i])
			}
		case map[string]any:
			for name := range it {
				it[name] = convert(it[name])
			}
		}
		return value
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	err = decoder.Decode(&value)
	return convert(value), err
}
