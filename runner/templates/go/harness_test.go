// The harness plays the other participants of a test, and judges the component by what it sends.
// The environment variables GCHOR_TIMEOUT_MS, GCHOR_HOLD_MS and GCHOR_MAX_STEPS change the limits.

package protocol_test

import (
	"fmt"
	"os"
	"runtime/debug"
	"sort"
	"strconv"
	"strings"
	"testing"
	"time"
)

// Message is what the component receives and sends. The payload is never judged.
type Message struct {
	From, To, Name string
	Payload        any
}

// The members of a group may exchange any number of messages unseen, so the search for what they did is bounded.
const (
	maxHidden         = 8
	maxConfigurations = 100_000
)

type kind int

const (
	send kind = iota
	receive
)

// A label is a message without its payload.
type label struct{ from, to, name string }

func (l label) String() string { return l.from + " -> " + l.to + ": " + l.name }

func (l label) sameChannel(other label) bool { return l.from == other.from && l.to == other.to }

type transition struct {
	source         int
	kind           kind
	from, to, name string
	target         int
}

// A machine starts in state 0 and may end in a final state.
type machine struct {
	participant string
	final       map[int]bool
	rows        map[int][]transition
}

func newMachine(participant string, final []int, transitions []transition) machine {
	m := machine{participant, map[int]bool{}, map[int][]transition{}}
	for _, state := range final {
		m.final[state] = true
	}
	for _, t := range transitions {
		m.rows[t.source] = append(m.rows[t.source], t)
	}
	return m
}

// A configuration holds the states of some machines, and the messages for them that they have not read.
type configuration struct {
	states []int
	unread []label
}

func (c configuration) key() string { return fmt.Sprint(c.states, c.unread) }

type move struct {
	kind  kind
	label label
	after configuration
}

// A side holds the machines of the component, or those of a test.
type side struct {
	fifo     bool
	machines []machine
}

func (s side) start() configuration { return configuration{states: make([]int, len(s.machines))} }

func (s side) put(at configuration, l label) configuration {
	unread := append(append([]label{}, at.unread...), l)
	// Sorting makes equal contents compare equal. It is stable, so a fifo channel keeps its order.
	sort.SliceStable(unread, func(i, j int) bool {
		return !(s.fifo && unread[i].sameChannel(unread[j])) && unread[i].String() < unread[j].String()
	})
	return configuration{at.states, unread}
}

func (s side) take(unread []label, l label) ([]label, bool) {
	for i, other := range unread {
		if other == l {
			return append(append([]label{}, unread[:i]...), unread[i+1:]...), true
		}
		if s.fifo && other.sameChannel(l) {
			break
		}
	}
	return nil, false
}

func (s side) moves(at configuration) (moves []move) {
	for i, m := range s.machines {
		for _, t := range m.rows[at.states[i]] {
			l, after, enabled := label{t.from, t.to, t.name}, at, true
			if t.kind == receive {
				after.unread, enabled = s.take(at.unread, l)
			} else if s.owns(l) {
				after = s.put(at, l)
			}
			if enabled {
				after.states = append([]int{}, at.states...)
				after.states[i] = t.target
				moves = append(moves, move{t.kind, l, after})
			}
		}
	}
	return moves
}

func (s side) owns(l label) bool {
	for _, m := range s.machines {
		if m.participant == l.to {
			return true
		}
	}
	return false
}

func (s side) mayEnd(at configuration) bool {
	for i, m := range s.machines {
		if !m.final[at.states[i]] {
			return false
		}
	}
	return len(at.unread) == 0
}

// A judge plays the test machines, and tracks every configuration that a correct component may be in.
type judge struct {
	t               *testing.T
	component, test side
	maxSteps        int
	played          configuration
	held, trace     []label
	possible        []configuration
	cutShort        bool
}

// assume takes these as possible, with all that the component can reach from them unseen.
func (j *judge) assume(configurations []configuration) {
	j.possible = nil
	seen := map[string]bool{}
	add := func(at configuration, allowed bool) {
		if key := at.key(); !seen[key] && allowed {
			seen[key] = true
			j.possible = append(j.possible, at)
		} else if !seen[key] {
			j.cutShort = true
		}
	}
	for _, at := range configurations {
		add(at, true)
	}
	for next := 0; next < len(j.possible); next++ {
		for _, m := range j.component.moves(j.possible[next]) {
			if !j.component.owns(m.label) {
				continue
			}
			hidden := 0
			for _, other := range m.after.unread {
				if m.kind == send && other.sameChannel(m.label) {
					hidden++
				}
			}
			add(m.after, hidden <= maxHidden && len(j.possible) < maxConfigurations)
		}
	}
}

// play moves the test machines until each waits. What they send to the component is held back.
func (j *judge) play() {
	for moves := j.test.moves(j.played); len(moves) > 0; moves = j.test.moves(j.played) {
		m := moves[0]
		j.played = m.after
		if m.kind == send && j.test.owns(m.label) {
			j.record(m.label)
		} else if m.kind == send {
			j.held = append(j.held, m.label)
		}
	}
}

func (j *judge) sends() (sends []move) {
	for _, at := range j.possible {
		for _, m := range j.component.moves(at) {
			if !j.component.owns(m.label) {
				sends = append(sends, m)
			}
		}
	}
	return sends
}

func (j *judge) expected() string {
	var labels []string
	seen := map[label]bool{}
	for _, m := range j.sends() {
		if !seen[m.label] {
			seen[m.label] = true
			labels = append(labels, "`"+m.label.String()+"`")
		}
	}
	sort.Strings(labels)
	switch {
	case len(labels) > 0:
		return strings.Join(labels, " or ")
	case len(j.held) > 0:
		return "no message yet"
	}
	return "no more messages"
}

func (j *judge) deliver() label {
	l := j.held[0]
	j.held = j.held[1:]
	j.record(l)
	var reached []configuration
	for _, at := range j.possible {
		reached = append(reached, j.component.put(at, l))
	}
	j.assume(reached)
	return l
}

func (j *judge) observe(message Message) {
	l := label{message.From, message.To, message.Name}
	j.record(l)
	if j.component.owns(l) && j.component.owns(label{l.to, l.from, l.name}) {
		return // The messages within a group are hidden.
	}
	var reached []configuration
	for _, m := range j.sends() {
		if m.label == l {
			reached = append(reached, m.after)
		}
	}
	if len(reached) == 0 {
		j.fail("expected %s, but the component sent `%s`", j.expected(), l)
	}
	j.assume(reached)
	j.played = j.test.put(j.played, l)
	j.play()
}

func (j *judge) mayEnd() bool {
	for _, at := range j.possible {
		if j.component.mayEnd(at) {
			return j.test.mayEnd(j.played)
		}
	}
	return false
}

func (j *judge) record(l label) {
	if len(j.trace) >= j.maxSteps {
		j.stop("inconclusive: the run did not end within %d messages (GCHOR_MAX_STEPS)", j.maxSteps)
	}
	j.trace = append(j.trace, l)
}

func (j *judge) fail(format string, arguments ...any) {
	if j.cutShort {
		format = "inconclusive, as the search was cut short: " + format
	}
	j.stop(format, arguments...)
}

func (j *judge) stop(format string, arguments ...any) {
	report := fmt.Sprintf(format, arguments...)
	if len(j.trace) > 0 {
		report += "\nThe run ended with:"
	}
	for i, l := range j.trace {
		if i >= len(j.trace)-40 {
			report += "\n  " + l.String()
		}
	}
	j.t.Fatal(report)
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
func check(t *testing.T, name string, machines ...machine) {
	timeout := time.Duration(setting(t, "GCHOR_TIMEOUT_MS", 5000)) * time.Millisecond
	hold := time.Duration(setting(t, "GCHOR_HOLD_MS", 20)) * time.Millisecond
	j := &judge{t: t, component: component, test: side{component.fifo, machines}}
	j.maxSteps = setting(t, "GCHOR_MAX_STEPS", 10_000)
	j.played = j.test.start()
	j.assume([]configuration{component.start()})
	j.play()

	// Neither side ever blocks on a send within the step limit.
	inbox, outbox := make(chan Message, j.maxSteps), make(chan Message, j.maxSteps)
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
			return true
		default:
			return false
		}
	}
	// listen judges the next message. It is false if the component has returned or stays silent.
	messages := outbox
	listen := func(patience time.Duration) bool {
		timer := time.NewTimer(patience)
		defer timer.Stop()
		for waiting := true; waiting || len(messages) > 0; {
			select {
			case message, open := <-messages:
				if open {
					j.observe(message)
					return true
				}
				messages = nil
			case <-done:
				waiting = false
			case <-timer.C:
				waiting = false
			}
		}
		if returned() && crash != nil {
			j.stop("the component crashed: %v", crash)
		}
		return false
	}

	for len(j.held) > 0 || len(j.sends()) > 0 {
		if len(j.held) > 0 {
			for release := time.Now().Add(hold); time.Now().Before(release) && listen(time.Until(release)); {
			}
			if returned() {
				for listen(0) {
				}
				j.stop("the component returned before it was given `%s`", j.held[0])
			}
			l := j.deliver()
			message := Message{From: l.from, To: l.to, Name: l.name}
			message.Payload = payload(name, message)
			inbox <- message
		} else if !listen(timeout) {
			break
		}
	}

	switch {
	case j.mayEnd():
	case len(j.sends()) == 0:
		j.stop("inconclusive: the test cannot go on, though the component kept to its projection")
	case returned():
		j.fail("expected %s, but the component returned", j.expected())
	default:
		j.fail("expected %s, but the component was silent for %v (GCHOR_TIMEOUT_MS)", j.expected(), timeout)
	}

	closed = true
	close(inbox)
	if listen(timeout) {
		j.stop("inconclusive: the component went on after the time-out (GCHOR_TIMEOUT_MS)")
	}
}
