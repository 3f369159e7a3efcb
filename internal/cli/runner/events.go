package runner

import (
	"encoding/hex"
	"fmt"
	"io"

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

// describeEvent returns one line for people. What follows a record's type, as
// the packet does in a perf sample, stays in hex.
func describeEvent(d *ir.Decls, e wire.Event) string {
	if e.Map == "" {
		return "printk: " + text.Message(string(e.Data))
	}
	var t btf.Type
	size := len(e.Data)
	if m, _ := mapsfile.Find(d, e.Map); m != nil {
		t, size = recordType(m, size)
	}
	line := text.Clean(e.Map) + ": " + ctext.Format(t, e.Data[:size], d.BigEndian)
	if rest := e.Data[size:]; len(rest) > 0 {
		line += ", then " + ctext.Format(nil, rest, d.BigEndian)
	}
	return line
}

// recordType returns the type that a record of m starts with, or nil, and how much of it that is.
func recordType(m *ir.Map, length int) (btf.Type, int) {
	// The value of a perf event array is a file descriptor, unless it is declared as a struct.
	if _, isStruct := btf.As[*btf.Struct](m.Value); m.Value == nil || m.Kind == ir.MapPerfEventArray && !isStruct {
		return nil, length
	}
	size, err := btf.Sizeof(m.Value)
	if err != nil || size > length {
		return nil, length
	}
	return m.Value, size
}

// eventLog keeps the first events for the summary, and counts the rest.
type eventLog struct {
	lines []string
	total int
}

func (l *eventLog) add(s *session, number int, events []wire.Event) {
	l.total += len(events)
	for _, e := range events[:min(len(events), shownEvents-len(l.lines))] {
		line := describeEvent(&s.module.Decls, e)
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
