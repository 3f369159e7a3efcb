package lift

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// contextual returns the functions that lift differently for different
// contexts, and their callers.
func contextual(obj *object.Object) map[*object.Func]bool {
	found, callers := map[*object.Func]bool{}, map[*object.Func][]*object.Func{}
	for _, f := range obj.Funcs {
		for _, insn := range f.Code {
			if insn.Ref != nil && insn.Ref.Func != nil {
				callers[insn.Ref.Func] = append(callers[insn.Ref.Func], f)
			}
		}
	}
	var mark func(f *object.Func)
	mark = func(f *object.Func) {
		if !found[f] {
			found[f] = true
			for _, caller := range callers[f] {
				mark(caller)
			}
		}
	}
	for _, f := range obj.Funcs {
		if slices.ContainsFunc(f.Code, dependsOnContext) {
			mark(f)
		}
	}
	return found
}

func dependsOnContext(insn object.Instruction) bool {
	switch {
	case insn.Op.Class() == isa.ClassLoad:
		return insn.Op != isa.OpLoadWide
	case insn.Op.Class() != isa.ClassJump || insn.Op.JumpOp() != isa.JumpCall || insn.Ref != nil:
		return false
	case insn.Op.FromRegister() || insn.Imm == helperLoop || insn.Imm == helperForEach:
		return true // the callee may be any
	}
	h := linux.HelperByID(insn.Imm)
	return h != nil && slices.ContainsFunc(h.Impls, func(impl linux.Impl) bool { return impl.Context != linux.AnyContext })
}

// shareContexts gives a function its callers' context when they all have the same.
func shareContexts(m *ir.Module) {
	roots := map[linux.Context][]*ir.Func{}
	for _, p := range m.Programs {
		roots[p.Type.Context()] = append(roots[p.Type.Context()], p.Func)
	}
	seen := map[*ir.Func]bool{}
	for context, entries := range roots {
		funcs, _ := ir.Reached(entries...)
		for _, f := range funcs {
			if f.Context = context; seen[f] {
				f.Context = linux.AnyContext
			}
			seen[f] = true
		}
	}
}
