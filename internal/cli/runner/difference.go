package runner

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// shownBytes is how many bytes are shown from the first that differs.
const shownBytes = 16

// difference is where the sides disagree: the result of an input, a field or
// record after it, or else an entry of a map.
type difference struct {
	Input  int    `json:"input,omitempty"` // counted from 1
	Data   string `json:"data,omitempty"`
	Map    string `json:"map,omitempty"`
	Key    string `json:"key,omitempty"`
	Field  string `json:"field,omitempty"`
	Record int    `json:"record,omitempty"` // of this input in Map, counted from 1
	Go     side   `json:"go"`
	Kernel side   `json:"kernel"`

	place, ours, theirs string // for people
}

func (d *difference) String() string {
	lines := fmt.Sprintf("%s differs\n  Go:     %s\n  kernel: %s\n", d.place, d.ours, d.theirs)
	if d.Input > 0 {
		lines += fmt.Sprintf("  input:  %s\n", d.Data)
	}
	return lines
}

// side has a result or an entry's value. It is empty where the entry is absent.
type side struct {
	*line
	Value string `json:"value,omitempty"`
}

// resultDifference returns nil if the results agree.
func resultDifference(t ir.ProgramType, input []byte, got, want wire.Result) *difference {
	after := func(r wire.Result) []byte {
		if r.Changed {
			return r.Data
		}
		return input
	}
	sameBytes := bytes.Equal(after(got), after(want))
	if got.Fault == "" && got.Ret == want.Ret && sameBytes {
		return nil
	}
	describe := func(r wire.Result) string {
		if r.Fault != "" {
			return "fault: " + text.Message(r.Fault)
		}
		s := verdict(t, r.Ret)
		if got.Ret != want.Ret && verdict(t, got.Ret) == verdict(t, want.Ret) {
			s += fmt.Sprintf(" (%d)", r.Ret)
		}
		if !sameBytes {
			s += ", " + excerpt(after(r), firstDifferent(after(got), after(want)))
		}
		return s
	}
	return &difference{Go: side{line: new(lineOf(got))}, Kernel: side{line: new(lineOf(want))}, ours: describe(got), theirs: describe(want)}
}

// mapDifference takes sorted entries, and returns nil if they agree.
func mapDifference(decls *ir.Decls, name string, got, want []wire.Entry) *difference {
	for len(got) > 0 && len(want) > 0 && bytes.Equal(got[0].Key, want[0].Key) && bytes.Equal(got[0].Value, want[0].Value) {
		got, want = got[1:], want[1:]
	}
	var first wire.Entry
	switch {
	case len(got) == 0 && len(want) == 0:
		return nil
	case len(got) == 0 || len(want) > 0 && bytes.Compare(want[0].Key, got[0].Key) < 0:
		first = want[0]
	default:
		first = got[0]
	}
	valueIn := func(entries []wire.Entry) []byte {
		if len(entries) > 0 && bytes.Equal(entries[0].Key, first.Key) {
			return entries[0].Value
		}
		return nil
	}
	ours, theirs := valueIn(got), valueIn(want)
	d := &difference{
		Map: name, Key: hex.EncodeToString(first.Key), place: fmt.Sprintf("map %s, key %x", text.Clean(name), first.Key),
		Go: side{Value: hex.EncodeToString(ours)}, Kernel: side{Value: hex.EncodeToString(theirs)},
	}
	describe := func(value []byte) string {
		if value == nil {
			return "no entry, or in an array all zeros"
		}
		var parts []string
		for _, r := range entryRows(decls, name, []wire.Entry{{Key: first.Key, Value: value}}) {
			parts = append(parts, r.key()+" = "+r.value())
		}
		return text.Clean(strings.Join(parts, ", ")) + "; " + excerpt(value, firstDifferent(ours, theirs))
	}
	d.ours, d.theirs = describe(ours), describe(theirs)
	return d
}

func firstDifferent(a, b []byte) (i int) {
	for i < min(len(a), len(b)) && a[i] == b[i] {
		i++
	}
	return i
}

func excerpt(data []byte, from int) string {
	return fmt.Sprintf("%s, from byte %d: %x", plural(len(data), "byte"), from, data[from:min(len(data), from+shownBytes)])
}
