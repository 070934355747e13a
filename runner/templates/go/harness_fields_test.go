// The fields of messages: making up their values, and checking those that the component sends.

package protocol_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
)

// gchorAbsent is the value of a field that is not there.
type gchorAbsent struct{}

// A gchorField is an object, a new value of a type, the same as an earlier one, or else a constant.
type gchorField struct {
	Name       string
	Fields     []gchorField
	Type, Stem string
	Optional   bool
	Serial     int
	Same       []gchorSlot
	Constant   json.RawMessage
}

// A gchorSlot is a field of a remembered message.
type gchorSlot struct {
	Message int
	Path    []string
}

func (s gchorSlot) recall(memory []*gchorRecord) any {
	value := memory[s.Message].payload
	for _, name := range s.Path {
		value = gchorMember(value, name)
	}
	return value
}

func gchorMember(value any, name string) any {
	object, _ := value.(map[string]any)
	if member, found := object[name]; found {
		return member
	}
	return gchorAbsent{}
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

// gchorText is a value as JSON.
func gchorText(value any) string {
	if value == (gchorAbsent{}) {
		return "missing"
	}
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		return err.Error()
	}
	return strings.TrimSpace(text.String())
}

// gchorEqual compares numbers exactly, however they are written.
func gchorEqual(a, b any) bool {
	switch it := a.(type) {
	case int, float64, json.Number:
		x, _ := new(big.Rat).SetString(gchorText(a))
		y, isNumber := new(big.Rat).SetString(gchorText(b))
		return x != nil && isNumber && x.Cmp(y) == 0
	case []any:
		other, same := b.([]any)
		same = same && len(it) == len(other)
		for i := range it {
			same = same && gchorEqual(it[i], other[i])
		}
		return same
	case map[string]any:
		other, same := b.(map[string]any)
		same = same && len(it) == len(other)
		for name := range it {
			same = same && gchorEqual(it[name], gchorMember(b, name))
		}
		return same
	}
	return gchorText(a) == gchorText(b)
}

func gchorShow(value any) string {
	text := []rune(gchorText(value))
	if len(text) > 120 {
		return string(text[:120]) + "…"
	}
	return string(text)
}

// item is the field of a list's items.
func (f gchorField) item() gchorField {
	if f.Type == "list" {
		f.Type = "any"
	} else {
		f.Type = f.Type[len("list<") : len(f.Type)-1]
	}
	return f
}

func (f gchorField) admits(value any) bool {
	switch it := value.(type) {
	case gchorAbsent:
		return false
	case string:
		return f.Type == "any" || f.Type == "string"
	case int, json.Number:
		return f.Type == "any" || f.Type == "number" || f.Type == "int"
	case float64:
		return f.Type == "any" || f.Type == "number" || f.Type == "int" && it == math.Trunc(it)
	case bool:
		return f.Type == "any" || f.Type == "bool"
	case map[string]any:
		return f.Type == "any" || f.Type == "object"
	case []any:
		fits := strings.HasPrefix(f.Type, "list")
		for _, item := range it {
			fits = fits && f.item().admits(item)
		}
		return f.Type == "any" || fits
	}
	return f.Type == "any"
}

// misfit finds the first wrong field in value: its path, what it should be, and what it is.
func (f gchorField) misfit(value any, memory []*gchorRecord) (path []string, wanted string, actual any) {
	switch {
	case f.Fields != nil:
		if _, isObject := value.(map[string]any); !isObject {
			return nil, "of type object", value
		}
		for _, inner := range f.Fields {
			if path, wanted, actual := inner.misfit(gchorMember(value, inner.Name), memory); wanted != "" {
				return append([]string{inner.Name}, path...), wanted, actual
			}
		}
	case f.Type != "":
		if f.admits(value) || f.Optional && value == (gchorAbsent{}) {
			break
		}
		if wanted = "of type " + f.Type; f.Type == "any" {
			wanted = "present"
		}
	case f.Same != nil:
		for _, slot := range f.Same {
			// Many libraries write an absent value as null.
			if it := slot.recall(memory); gchorEqual(it, value) || it == (gchorAbsent{}) && value == nil {
				return nil, "", nil
			}
		}
		slot, shown := f.Same[0], "absent"
		if earlier := slot.recall(memory); earlier != (gchorAbsent{}) {
			shown = gchorShow(earlier)
		}
		source, field := memory[slot.Message], strings.Join(slot.Path, ".")
		wanted = fmt.Sprintf("%s, as `%s` was in `%s` (occurrence %d)", shown, field, source.label, source.occurrence)
	default:
		if constant, _ := gchorParse(f.Constant); !gchorEqual(constant, value) {
			wanted = gchorShow(constant)
		}
	}
	return nil, wanted, value
}

// objection says what is wrong with the payload of a step's message, if anything.
func (step *transition) objection(payload any, memory []*gchorRecord) string {
	if payload == nil {
		payload = map[string]any{}
	}
	if step.Fields == nil {
		return ""
	}
	path, wanted, actual := gchorField{Fields: step.Fields}.misfit(payload, memory)
	if wanted == "" {
		return ""
	}
	subject := "payload"
	if path != nil {
		subject = "field `" + strings.Join(path, ".") + "`"
	}
	return fmt.Sprintf("the %s of `%s` should be %s, but it is %s", subject, step.Message, wanted, gchorShow(actual))
}

// make returns a value that no other field or occurrence has, unless the field repeats one or wish has another.
func (f gchorField) make(wish any, occurrence, stride int, memory []*gchorRecord) any {
	number, isWished := occurrence*stride+f.Serial, wish != (gchorAbsent{})
	switch {
	case f.Fields != nil:
		made, isObject := wish.(map[string]any)
		if isWished && !isObject {
			return wish
		} else if !isObject {
			made = map[string]any{}
		}
		for _, inner := range f.Fields {
			made[inner.Name] = inner.make(gchorMember(made, inner.Name), occurrence, stride, memory)
			if made[inner.Name] == (gchorAbsent{}) {
				delete(made, inner.Name)
			}
		}
		return made
	case f.Same != nil:
		return f.Same[0].recall(memory)
	case f.Type == "":
		constant, _ := gchorParse(f.Constant)
		return constant
	case f.Optional && (wish == nil && f.Type != "any" || !isWished && occurrence%2 == 0):
		return gchorAbsent{}
	case isWished:
		return wish
	case strings.HasPrefix(f.Type, "list"):
		return []any{f.item().make(wish, occurrence, stride, memory)}
	case f.Type == "int":
		return number
	case f.Type == "number":
		return float64(number) + 0.5
	case f.Type == "bool":
		return (occurrence+f.Serial)%2 == 0
	case f.Type == "object":
		return map[string]any{"id": number}
	}
	return fmt.Sprintf("%s-%d", f.Stem, number)
}
