package runner

import (
	"encoding/hex"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/mapsfile"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctext"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// shownEvents is the most events that a summary lists.
const shownEvents = 100

// eventLines are the events of one input as JSON.
type eventLines struct {
	Events []record `json:"events,omitempty"`
	Printk []string `json:"printk,omitempty"`
}

type record struct {
	Map  string `json:"map"`
	Data string `json:"data"`
}

func eventLinesOf(events []wire.Event) (lines eventLines) {
	for _, e := range events {
		if e.Map == "" {
			lines.Printk = append(lines.Printk, string(e.Data))
		} else {
			lines.Events = append(lines.Events, record{e.Map, hex.EncodeToString(e.Data)})
		}
	}
	return lines
}

// DescribeEvent returns one line for people. What follows a record's type, as
// the packet does in a perf sample, stays in hex.
func DescribeEvent(m *ir.Module, e wire.Event) string {
	if e.Map == "" {
		return "printk: " + text.Message(string(e.Data))
	}
	t, size := recordType(m, e)
	line := text.Clean(e.Map) + ": " + ctext.Format(t, e.Data[:size], m.BigEndian)
	if rest := e.Data[size:]; len(rest) > 0 {
		line += ", then " + ctext.Format(nil, rest, m.BigEndian)
	}
	return line
}

// recordType returns the type that a record starts with, and how much of it that
// is. It is the one that the map declares, or else the only one of the module's
// events that has the record's size, or else its only event. Without any it is nil.
func recordType(m *ir.Module, e wire.Event) (btf.Type, int) {
	table, _ := mapsfile.Find(&m.Decls, e.Map)
	if table == nil {
		return nil, len(e.Data)
	}
	candidates := slices.DeleteFunc(slices.Clone(m.Events), func(t btf.Type) bool { return sizeOf(t) != len(e.Data) })
	// The value of a perf event array is a file descriptor, unless it is declared as a struct.
	_, isStruct := btf.As[*btf.Struct](table.Value)
	switch {
	case isStruct || table.Value != nil && table.Kind != ir.MapPerfEventArray:
		candidates = []btf.Type{table.Value}
	case len(candidates) == 0:
		candidates = m.Events
	}
	if len(candidates) != 1 || sizeOf(candidates[0]) > len(e.Data) {
		return nil, len(e.Data)
	}
	return candidates[0], sizeOf(candidates[0])
}

// sizeOf is too much for any record if t has no size.
func sizeOf(t btf.Type) int {
	size, err := btf.Sizeof(t)
	if err != nil {
		return math.MaxInt
	}
	return size
}

// eventLog keeps the first events for the summary, and counts the rest.
type eventLog struct {
	lines []string
	total int
}

func (l *eventLog) add(s *session, number int, events []wire.Event) {
	l.total += len(events)
	for _, e := range events[:min(len(events), shownEvents-len(l.lines))] {
		line := DescribeEvent(s.module, e)
		if s.isSeveral() {
			line = fmt.Sprintf("%s %d: %s", s.unit(), number, line)
		}
		l.lines = append(l.lines, line)
	}
}

func (l *eventLog) print(w io.Writer) {
	fmt.Fprintf(w, "\n%s\n", plural(l.total, "event"))
	for _, line := range l.lines {
		fmt.Fprintf(w, "  %s\n", line)
	}
	if rest := l.total - len(l.lines); rest > 0 {
		fmt.Fprintf(w, "  and %d more, which --json lists\n", rest)
	}
}
