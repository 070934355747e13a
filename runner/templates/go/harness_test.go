// The harness plays a test's script against the component.
//
// A script is a list of stages. Each says what to do next, and lists the messages that the component may send there.
// GCHOR_TIMEOUT_MS, GCHOR_HOLD_MS, GCHOR_PATIENCE_MS and GCHOR_MAX_STEPS in the environment change the limits.
// The adapter shares this package, so the harness keeps to a few names and those that start with `gchor`.

package protocol_test

import (
	"encoding/json"
	"fmt"
	"os"
	"runtime/debug"
	"sort"
	"strconv"
	"strings"
	"testing"
	"time"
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

// A long loop goes on without holds, and a component that has been waited for in vain so often is only held for.
const (
	gchorMostHolds = 20
	gchorMostWaits = 6
)

// A label is a message without its payload.
type label [3]string

func (l label) String() string { return l[0] + " -> " + l[1] + ": " + l[2] }

type gchorScript struct {
	Cut    []string
	Stride int
	Stages []gchorStage
}

type gchorStage struct {
	Cue, Reason string
	Hold        int
	Next        *transition
	Hears       []*transition
}

type transition struct {
	Message label
	Fields  []gchorField
	Keep    []int
	Then    int
}

// A gchorRecord is a message of the run. Its payload is plain JSON, and nil unless the message has fields.
type gchorRecord struct {
	label      label
	occurrence int
	payload    any
}

// A gchorPlace is a stage that the run may be in, with the messages that it remembers.
type gchorPlace struct {
	stage  int
	memory []*gchorRecord
}

// A gchorWalk is where a run stands in its script. It has several places where a payload fits two places of the
// choreography, and they differ only in what they expect of fields.
type gchorWalk struct {
	gchorScript
	t        *testing.T
	maxSteps int
	trace    []*gchorRecord
	counts   map[label]int
	places   []gchorPlace
}

func (w *gchorWalk) stage() gchorStage { return w.Stages[w.places[0].stage] }

// recalled is what a step can refer to: the messages that its stage remembers, and then its own.
func (w *gchorWalk) recalled(at gchorPlace) []*gchorRecord {
	return append(append([]*gchorRecord{}, at.memory...), w.trace[len(w.trace)-1])
}

// follow adds the place to which step leads.
func (w *gchorWalk) follow(places []gchorPlace, at gchorPlace, step *transition) []gchorPlace {
	next := gchorPlace{stage: step.Then}
	for _, index := range step.Keep {
		next.memory = append(next.memory, w.recalled(at)[index])
	}
	for _, other := range places {
		same := other.stage == next.stage
		for i := 0; same && i < len(next.memory); i++ {
			same = other.memory[i] == next.memory[i]
		}
		if same {
			return places
		}
	}
	return append(places, next)
}

func (w *gchorWalk) proceed() {
	var places []gchorPlace
	for _, at := range w.places {
		places = w.follow(places, at, w.Stages[at.stage].Next)
	}
	w.places = places
}

func (w *gchorWalk) give(test string) Message {
	step := w.stage().Next
	l := step.Message
	message := Message{From: l[0], To: l[1], Name: l[2]}
	message.Payload = payload(test, message)
	record := w.record(l)
	if step.Fields != nil {
		memory := w.recalled(w.places[0])
		// A field may repeat an earlier one of the same message, which it takes from the last draft.
		for draft := ""; draft != gchorText(record.payload); {
			wish := w.plain(l, message.Payload)
			if draft = gchorText(record.payload); wish == nil {
				wish = gchorAbsent{}
			}
			record.payload = gchorField{Fields: step.Fields}.make(wish, record.occurrence, w.Stride, memory)
		}
		if wrong := step.objection(record.payload, memory); wrong != "" {
			w.stop("in what the adapter's `payload` returned, %s", wrong)
		}
		message.Payload = w.plain(l, record.payload)
	}
	w.proceed()
	return message
}

// hear judges a message from the component. It is false if that is hidden within a group.
func (w *gchorWalk) hear(message Message) bool {
	l := label{message.From, message.To, message.Name}
	record := w.record(l)
	if w.isInside(l[0]) && w.isInside(l[1]) {
		return false
	}
	var places []gchorPlace
	var wrongs []string
	for _, at := range w.places {
		for _, step := range w.Stages[at.stage].Hears {
			if step.Message != l {
				continue
			}
			if step.Fields != nil {
				record.payload = w.plain(l, message.Payload)
			}
			if wrong := step.objection(record.payload, w.recalled(at)); wrong != "" {
				wrongs = append(wrongs, wrong)
			} else {
				places = w.follow(places, at, step)
			}
		}
	}
	if len(places) == 0 && len(wrongs) == 0 {
		w.stop("expected %s, but the component sent `%s`", w.expected(), l)
	} else if len(places) == 0 {
		w.stop("%s", wrongs[0])
	}
	w.places = places
	return true
}

func (w *gchorWalk) isInside(participant string) bool {
	for _, member := range w.Cut {
		if member == participant {
			return true
		}
	}
	return false
}

func (w *gchorWalk) plain(l label, payload any) any {
	text, err := json.Marshal(payload)
	if err == nil {
		payload, err = gchorParse(text)
	}
	if err != nil {
		w.stop("the payload of `%s` is not JSON: %v", l, err)
	}
	return payload
}

func (w *gchorWalk) expected() string {
	var labels []string
	seen := map[label]bool{}
	for _, step := range w.stage().Hears {
		if !seen[step.Message] {
			seen[step.Message] = true
			labels = append(labels, "`"+step.Message.String()+"`")
		}
	}
	sort.Strings(labels)
	switch {
	case len(labels) > 0:
		return strings.Join(labels, " or ")
	case w.stage().Next != nil:
		return "no message yet"
	}
	return "no more messages"
}

func (w *gchorWalk) record(l label) *gchorRecord {
	if len(w.trace) >= w.maxSteps {
		w.stop("inconclusive: the run did not end within %d messages (GCHOR_MAX_STEPS)", w.maxSteps)
	}
	w.counts[l]++
	w.trace = append(w.trace, &gchorRecord{l, w.counts[l], nil})
	return w.trace[len(w.trace)-1]
}

func (w *gchorWalk) stop(format string, arguments ...any) {
	report := fmt.Sprintf(format, arguments...)
	if len(w.trace) > 0 {
		report += "\nThe run ended with:"
	}
	for i, record := range w.trace {
		if i >= len(w.trace)-40 {
			report += "\n  " + record.label.String()
			if record.payload != nil {
				report += " " + gchorShow(record.payload)
			}
		}
	}
	w.t.Fatal(report)
}

func setting(t *testing.T, name string, fallback int) int {
	text, found := os.LookupEnv(name)
	if !found {
		return fallback
	}
	value, err := strconv.Atoi(text)
	if err != nil || value < 0 {
		t.Fatalf("%s must be a whole number, not %q", name, text)
	}
	return value
}

// check runs one test.
func check(t *testing.T, name, script string) {
	timeout := time.Duration(setting(t, "GCHOR_TIMEOUT_MS", 5000)) * time.Millisecond
	hold := time.Duration(setting(t, "GCHOR_HOLD_MS", 20)) * time.Millisecond
	patience := time.Duration(setting(t, "GCHOR_PATIENCE_MS", 1000)) * time.Millisecond
	w := &gchorWalk{t: t, maxSteps: setting(t, "GCHOR_MAX_STEPS", 10_000), counts: map[label]int{}}
	w.places = []gchorPlace{{}}
	if err := json.Unmarshal([]byte(script), &w.gchorScript); err != nil {
		t.Fatalf("the script is broken: %v", err)
	}

	// Neither side ever blocks on a send within the step limit.
	inbox, outbox := make(chan Message, w.maxSteps), make(chan Message, w.maxSteps)
	done := make(chan struct{})
	var crash error
	go func() {
		defer close(done)
		defer func() {
			if cause := recover(); cause != nil {
				crash = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
			}
		}()
		crash = run(inbox, outbox)
	}()
	closed := false
	defer func() {
		if !closed {
			close(inbox)
		}
	}()

	returned := func() bool {
		select {
		case <-done:
			if crash != nil {
				w.stop("the component crashed: %v", crash)
			}
			return true
		default:
			return false
		}
	}
	// listen judges the next message. It is false if the component has returned or stays silent.
	messages := outbox
	listen := func(limit time.Duration) bool {
		timer := time.NewTimer(limit)
		defer timer.Stop()
		for waiting := true; waiting || len(messages) > 0; {
			select {
			case message, open := <-messages:
				if !open {
					messages = nil
				} else if w.hear(message) {
					return true
				}
			case <-done:
				waiting = false
			case <-timer.C:
				waiting = false
			}
		}
		returned()
		return false
	}
	// wait listens for so long. It is false if a message changes what there is to do.
	wait := func(limit time.Duration) bool {
		before := w.stage()
		for end := time.Now().Add(limit); time.Now().Before(end) && listen(time.Until(end)); {
			now := w.stage()
			if now.Cue != before.Cue || now.Hold != before.Hold || now.Next.Message != before.Next.Message {
				return false
			}
		}
		return true
	}

	for waits, over := 0, false; !over; {
		switch stage := w.stage(); stage.Cue {
		case "give":
			if stage.Hold == 1 && w.counts[stage.Next.Message] >= gchorMostHolds {
				stage.Hold = 0
			}
			if wait(time.Duration(stage.Hold) * hold) {
				if returned() {
					w.stop("the component returned before it was given `%s`", stage.Next.Message)
				}
				inbox <- w.give(name)
			}
		case "listen":
			if wait(patience) {
				if waits++; waits == gchorMostWaits {
					patience = hold
				}
				w.proceed()
			}
		case "await":
			if listen(timeout) {
				continue
			}
			if returned() {
				w.stop("expected %s, but the component returned", w.expected())
			}
			w.stop("expected %s, but the component was silent for %v (GCHOR_TIMEOUT_MS)", w.expected(), timeout)
		case "may_end":
			over = !listen(timeout)
		case "over":
			over = true
		case "enough":
			return
		default:
			w.stop("inconclusive: %s", stage.Reason)
		}
	}

	closed = true
	close(inbox)
	if listen(timeout) {
		w.stop("inconclusive: the component went on after the time-out (GCHOR_TIMEOUT_MS)")
	}
}
