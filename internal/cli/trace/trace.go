// Package trace turns the steps that a driver reports of a run into its path
// through the source.
package trace

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/mapsfile"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctext"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/probe"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Line is a line of source that a run came to, with what happened there.
type Line struct {
	Source string   `json:"source"` // file:line; empty where a long path is cut off
	Text   string   `json:"text"`
	Tests  []string `json:"tests,omitempty"` // what held, such as "64 >= 42"
	Calls  []Call   `json:"calls,omitempty"`

	line *ir.Line
}

// Call is a call of a helper or kfunc. Keys and values are in hex.
type Call struct {
	Name   string  `json:"name"`
	Map    string  `json:"map,omitempty"`
	Key    string  `json:"key,omitempty"`
	Value  string  `json:"value,omitempty"` // that the key had; left out if it was absent
	Slot   *uint32 `json:"slot,omitempty"`  // of a tail call
	Result *int64  `json:"result,omitempty"`

	text string // for people, without the result
}

// Decoder reads the steps of one module's runs.
type Decoder struct {
	module *ir.Module
	sites  probe.Sites
	blocks map[int]*ir.CountedBlock // by counter
	tested map[*ir.Line]bool
}

// NewDecoder takes a module with the sites at which it is observed.
func NewDecoder(m *ir.Module, sites probe.Sites) *Decoder {
	d := &Decoder{module: m, sites: sites, blocks: map[int]*ir.CountedBlock{}, tested: map[*ir.Line]bool{}}
	for _, f := range m.Coverage.Funcs {
		for i, b := range f.Blocks {
			d.blocks[b.Counter] = &f.Blocks[i]
			if b.Branch != nil {
				d.tested[b.Branch.Line] = true
			}
		}
	}
	return d
}

// Path returns the lines that a run went through.
func (d *Decoder) Path(steps []wire.Step) (path []Line) {
	for i, step := range steps {
		switch step.Kind {
		case wire.Passed:
			if b := d.blocks[step.Site]; b != nil {
				path = d.enter(path, b, steps[i+1:])
			}
		case wire.CutOff:
			path = append(path, Line{Text: fmt.Sprintf("the path is cut off after %d steps", wire.MaxSteps)})
		case wire.Faulted:
		default:
			if len(path) == 0 {
				path = append(path, Line{})
			}
			d.note(&path[len(path)-1], step)
		}
	}
	return path
}

// enter adds the lines of a block, each where the last of its instructions
// stands. A condition is shown only where it is tested, and not where the
// compiler has put a load for it.
func (d *Decoder) enter(path []Line, b *ir.CountedBlock, rest []wire.Step) []Line {
	code := b.Code
	if at := slices.IndexFunc(rest, endsBlock); at >= 0 && rest[at].Kind == wire.Faulted {
		if last := slices.IndexFunc(code, func(pos ir.Pos) bool { return pos.Insn == rest[at].Site }); last >= 0 {
			code = code[:last+1]
		}
	}
	var lines []*ir.Line
	for i, pos := range slices.Backward(code) {
		line, isLast := pos.Line, i == len(code)-1
		if i == len(b.Code)-1 && b.Branch != nil {
			line = b.Branch.Line
		}
		if line != nil && (isLast || !d.tested[line]) && !slices.Contains(lines, line) {
			lines = append(lines, line)
		}
	}
	for _, line := range slices.Backward(lines) {
		if len(path) == 0 || path[len(path)-1].line != line {
			path = append(path, Line{Source: text.Clean(fmt.Sprintf("%s:%d", line.File, line.Number)), Text: text.Clean(line.Text), line: line})
		}
	}
	return path
}

func endsBlock(step wire.Step) bool { return step.Kind == wire.Passed || step.Kind == wire.Faulted }

func (d *Decoder) note(l *Line, step wire.Step) {
	if step.Kind == wire.Compared {
		l.Tests = append(l.Tests, relation(d.sites.Comparisons[step.Site], step.X, step.Y))
		return
	}
	site := d.sites.Calls[step.Site]
	call := Call{Name: text.Clean(site.Name), text: text.Clean(site.Name)}
	switch {
	case step.Kind == wire.Accessing:
		d.describeAccess(&call, step)
	case site.Slot:
		call.Slot = new(uint32(step.X))
		call.text += fmt.Sprint(" to slot ", *call.Slot)
	case site.Keyed:
		l.Calls[len(l.Calls)-1].Result = new(int64(step.X))
		return
	default:
		call.Result = new(int64(step.X))
	}
	l.Calls = append(l.Calls, call)
}

func (d *Decoder) describeAccess(call *Call, step wire.Step) {
	m, _ := mapsfile.Find(&d.module.Decls, step.Map)
	if m == nil {
		m = new(ir.Map)
	}
	call.Map, call.Key, call.Value = text.Clean(step.Map), hex.EncodeToString(step.Key), hex.EncodeToString(step.Value)
	verb, found := "is", "absent"
	if !strings.Contains(call.Name, "lookup") {
		verb = "was" // before the call changed it
	}
	if step.X != 0 {
		found = "a map"
	} else if len(step.Value) > 0 {
		found = ctext.Format(m.Value, step.Value, d.module.BigEndian)
	}
	call.text += fmt.Sprintf(": %s[%s] %s %s", call.Map, ctext.Format(m.Key, step.Key, d.module.BigEndian), verb, found)
}

// relation says how two numbers stood to each other, in the terms of a test.
func relation(op ir.Op, x, y uint64) string {
	holds, otherwise := "==", "!="
	switch op {
	case ir.OpNe:
		holds, otherwise = "!=", "=="
	case ir.OpLt, ir.OpSignedLt:
		holds, otherwise = "<", ">="
	case ir.OpLe, ir.OpSignedLe:
		holds, otherwise = "<=", ">"
	}
	if ir.Eval(&ir.Value{Op: op}, x, y) == 0 {
		holds = otherwise
	}
	return spellWord(int64(x)) + " " + holds + " " + spellWord(int64(y))
}

// spellWord gives errors and sizes in decimal, and what may be an address or a code in hex.
func spellWord(n int64) string {
	const largestPlain = 1<<16 - 1
	if n < -largestPlain || n > largestPlain {
		return fmt.Sprintf("%#x", uint64(n))
	}
	return fmt.Sprint(n)
}

// String gives the line for people, and below it what happened there.
func (l Line) String() string {
	var b strings.Builder
	if l.Source != "" {
		b.WriteString(l.Source + ": ")
	}
	b.WriteString(l.Text + "\n")
	for _, call := range l.Calls {
		b.WriteString("    → " + call.text)
		if call.Result != nil {
			b.WriteString(", returns " + spellWord(*call.Result))
		}
		b.WriteString("\n")
	}
	if len(l.Tests) > 0 {
		b.WriteString("    ? " + text.Clean(strings.Join(l.Tests, ", ")) + "\n")
	}
	return b.String()
}
