package compile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// Assembly returns the instructions of the chosen programs and of the functions
// that they refer to. It needs no translation to succeed.
func (p *Pipeline) Assembly() (string, error) {
	obj, err := p.Object()
	if err != nil {
		return "", err
	}
	if len(p.in.Programs) == 0 {
		return obj.Assembly(), nil
	}
	var names []string
	for _, program := range obj.Programs {
		names = append(names, program.Name)
	}
	for _, name := range p.in.Programs {
		if !slices.Contains(names, name) {
			return "", p.named(fmt.Errorf("no program %q; there are %s", name, strings.Join(names, ", ")))
		}
	}
	return subset(obj, p.in.Programs).Assembly(), nil
}

// subset returns obj with only the named programs and functions, and the
// functions that those refer to.
func subset(obj *object.Object, names []string) *object.Object {
	named, reached := map[string]bool{}, map[*object.Func]bool{}
	for _, name := range names {
		named[name] = true
	}
	part := &object.Object{Decls: obj.Decls, Missing: obj.Missing}
	var work []*object.Func
	reach := func(f *object.Func) {
		if f != nil && !reached[f] {
			reached[f], work = true, append(work, f)
		}
	}
	for _, program := range obj.Programs {
		if named[program.Name] {
			part.Programs = append(part.Programs, program)
			reach(program.Func)
		}
	}
	for _, f := range obj.Funcs {
		if named[f.Name] {
			reach(f)
		}
	}
	for i := 0; i < len(work); i++ {
		for _, insn := range work[i].Code {
			if insn.Ref != nil {
				reach(insn.Ref.Func)
			}
		}
	}
	part.Funcs = slices.DeleteFunc(slices.Clone(obj.Funcs), func(f *object.Func) bool { return !reached[f] })
	return part
}

// checkGroups refuses the first instruction outside groups in the functions
// that m was lifted from, whether it can be reached or not.
func checkGroups(obj *object.Object, m *ir.Module, groups []isa.Group) error {
	if len(groups) == 0 {
		return nil
	}
	if slices.ContainsFunc(obj.Programs, func(p *object.Program) bool { return p.Func == nil }) {
		return errors.New("--groups applies to eBPF, and this is a classic filter")
	}
	var names []string
	for _, f := range m.Funcs {
		names = append(names, f.Name)
	}
	for _, f := range subset(obj, names).Funcs {
		for _, insn := range f.Code {
			needed := insn.Group()
			if !slices.ContainsFunc(groups, func(g isa.Group) bool { return g.Includes(needed) }) {
				return fmt.Errorf("function %s: instruction %d (%s) is in group %s, which --groups leaves out", f.Name, insn.Index, insn.Instruction, needed)
			}
		}
	}
	return nil
}
