package diff

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/cilium/ebpf"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctext"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// fact is something that audit says of one version.
//
// The same source may be analysed more or less sharply, depending on its
// compiler: one build reads "variable hits", and another "section .bss". Such
// facts are in one group, and the vague one may stand for any other of it.
type fact struct {
	kind, text string
	group      string
	vague      bool
	possible   bool // it only cannot be ruled out
}

// anything starts the group of a fact that is vague about all groups of its verb.
const anything = "anything"

// missingFrom returns the facts of have that other lacks.
func missingFrom(other, have []fact, program string) (missing []Capability) {
	for _, f := range have {
		if slices.ContainsFunc(other, func(o fact) bool { return o.text == f.text }) {
			continue
		}
		mayBeOther := slices.ContainsFunc(other, func(o fact) bool {
			return f.group != "" && o.kind == f.kind && (o.group == anything || o.group == f.group && (o.vague || f.vague))
		})
		missing = append(missing, Capability{Program: program, Kind: f.kind, Text: f.text, Certain: !f.possible && !mayBeOther})
	}
	return missing
}

func compareCapabilities(before, after *version, pairs []pair) (gained, lost []Capability) {
	gained, lost = []Capability{}, []Capability{}
	add := func(old, new []fact, program string) {
		gained, lost = append(gained, missingFrom(old, new, program)...), append(lost, missingFrom(new, old, program)...)
	}
	add(objectFacts(before, after, pairs), objectFacts(after, before, pairs), "")
	for _, p := range pairs {
		add(programFacts(p[0].audit), programFacts(p[1].audit), p.name())
	}
	// Everything that a new program does is gained, and so on.
	for _, p := range unpaired(after, pairs) {
		add(nil, programFacts(p.audit), p.audit.Name)
	}
	for _, p := range unpaired(before, pairs) {
		add(programFacts(p.audit), nil, p.audit.Name)
	}
	return gained, lost
}

func unpaired(v *version, pairs []pair) []program {
	return slices.DeleteFunc(slices.Clone(v.programs), func(p program) bool {
		return slices.ContainsFunc(pairs, func(both pair) bool { return both[0] == p || both[1] == p })
	})
}

func objectFacts(v, other *version, pairs []pair) []fact {
	facts := []fact{{kind: "byte_order", text: v.audit.ByteOrder + "-endian byte order"}}
	if v.audit.License != "" {
		facts = append(facts, fact{kind: "license", text: "licence " + v.audit.License})
	}
	for _, p := range unpaired(v, pairs) {
		facts = append(facts, fact{kind: "program", text: "program " + p.audit.Name})
	}
	for _, m := range v.decls().Maps {
		if m.Binding == ir.MapDefined {
			facts = append(facts, fact{kind: "map", text: fmt.Sprintf("map %s: %s", text.Clean(m.Name), describeMap(m))})
		}
	}
	for _, shared := range sharedVariables(v.decls(), other.decls()) {
		if ours := shared[0].initial(); !bytes.Equal(ours, shared[1].initial()) {
			value := ctext.Format(shared[0].Type, ours, v.decls().BigEndian)
			facts = append(facts, fact{kind: "value", text: fmt.Sprintf("%s starts as %s", text.Clean(shared[0].Name), value)})
		}
	}
	return facts
}

func describeMap(m *ir.Map) string {
	s := fmt.Sprintf("%s of %d, key %d, value %d", ebpf.MapType(m.Kind), m.MaxEntries, m.KeySize, m.ValueSize)
	if m.Flags != 0 {
		s += fmt.Sprintf(", flags %#x", m.Flags)
	}
	return s
}

// variable is one with its section.
type variable struct {
	*ir.Var
	section *ir.Section
}

func (v variable) in(data []byte) []byte {
	value := make([]byte, v.Size)
	copy(value, data[min(v.Offset, len(data)):])
	return value
}

func (v variable) initial() []byte { return v.in(v.section.Data) }

// variablesOf leaves out constants that the compiler has named, such as printk's
// formats. A section without names is one variable.
func variablesOf(d *ir.Decls) (all []variable) {
	for _, s := range d.Sections {
		if len(s.Vars) == 0 && !s.ReadOnly {
			all = append(all, variable{&ir.Var{Name: s.Name, Size: s.Size}, s})
		}
		for _, v := range s.Vars {
			isInside := v.Offset >= 0 && v.Size > 0 && v.Size <= s.Size-v.Offset
			if isInside && !isCompilers(v.Name, s) {
				all = append(all, variable{v, s})
			}
		}
	}
	return all
}

func isCompilers(name string, s *ir.Section) bool { return s.ReadOnly && strings.Contains(name, ".") }

// sharedVariables returns those that have one name and size in both, wherever they lie.
func sharedVariables(a, b *ir.Decls) (shared [][2]variable) {
	byName := map[string]variable{}
	for _, v := range variablesOf(b) {
		byName[v.Name] = v
	}
	for _, v := range variablesOf(a) {
		if other, ok := byName[v.Name]; ok && other.Size == v.Size {
			shared = append(shared, [2]variable{v, other})
		}
	}
	return shared
}

func programFacts(p *audit.Program) []fact {
	facts := []fact{{kind: "type", text: "type " + p.Type}}
	if p.Section != "" {
		facts = append(facts, fact{kind: "section", text: "section " + p.Section})
	}
	for _, u := range p.Memory {
		facts = append(facts, useFacts(u)...)
	}
	for _, u := range p.Fields {
		// Memory has the context's already, and what has no name depends on the compiler.
		if (u.Kind != "context" || p.Type == "other") && !strings.Contains(u.Name, " ") {
			u.Kind += "_field"
			facts = append(facts, useFacts(u)...)
		}
	}
	for _, c := range p.Calls {
		call := fact{kind: "call", text: "calls " + c.Name}
		if len(c.Marks) > 0 {
			call.text += " (" + strings.ReplaceAll(strings.Join(c.Marks, ", "), "_", " ") + ")"
		}
		facts = append(facts, call)
	}
	for _, t := range p.TailCalls {
		facts = append(facts, tailCallFacts(t)...)
	}
	// A seccomp filter's actions are compared call by call.
	if p.Seccomp == nil {
		facts = append(facts, returnFacts(p.Returns)...)
	}
	return slices.Compact(facts)
}

// places has the group of each kind of audit.Use that is in one, and whether it is vague.
var places = map[string]fact{
	"packet": {group: "packet"}, "input": {group: "packet"}, "length": {group: "packet", vague: true},
	"field": {group: "context"}, "context": {group: "context", vague: true},
	"variable": {group: "data"}, "section": {group: "data", vague: true},
	"map": {group: "map"}, "inner_map": {group: "map"}, "untraced": {group: anything, possible: true},
	// These are named by debug information or by inference, where those of the kernel are named by relocations.
	"header_field": {possible: true}, "context_field": {possible: true},
}

var placeNames = map[string]string{
	"length": "the length", "packet": "the packet", "input": "the input", "context": "the context", "metadata": "the metadata",
	"field": "context field", "inner_map": "maps in", "untraced": "memory at untraced addresses",
	"header_field": "header field", "context_field": "context field", "kernel_field": "kernel field",
}

func useFacts(u audit.Use) (facts []fact) {
	// The compiler names its constants, and decides which go into memory at all.
	isConstant := u.Write == audit.No && (u.Kind == "variable" && strings.Contains(u.Name, ".") || strings.HasPrefix(u.Name, ".rodata"))
	if isConstant {
		return nil
	}
	for _, access := range []struct {
		verb   string
		answer audit.Answer
	}{{"read", u.Read}, {"write", u.Write}} {
		if access.answer != audit.No {
			f := places[u.Kind]
			f.kind, f.possible = access.verb, f.possible || access.answer == audit.Maybe
			f.text = strings.TrimSpace(fmt.Sprintf("%ss %s %s", access.verb, cmp.Or(placeNames[u.Kind], u.Kind), u.Name))
			facts = append(facts, f)
		}
	}
	return facts
}

func tailCallFacts(t audit.TailCall) []fact {
	f := fact{kind: "tail_call", group: anything, text: "tail-calls through a computed map"}
	if t.Map != nil {
		f.group, f.vague, f.text = *t.Map, true, "tail-calls any slot of "+*t.Map
	}
	if t.Map != nil && t.Index != nil {
		f.vague, f.text = false, fmt.Sprintf("tail-calls slot %d of %s", *t.Index, *t.Map)
	}
	facts := []fact{f}
	for _, target := range t.Targets {
		f.vague, f.text = false, "tail-calls program "+target.Program
		facts = append(facts, f)
	}
	return facts
}

func returnFacts(r audit.Returns) (facts []fact) {
	for _, v := range r.Values {
		facts = append(facts, fact{kind: "return", group: "result", text: "returns " + cmp.Or(v.Name, fmt.Sprint(v.Value))})
	}
	if r.Computed != nil {
		facts = append(facts, fact{kind: "return", group: "result", vague: true, possible: true, text: "returns a computed value"})
	}
	return facts
}
