package lift

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// reaching returns the functions with an instruction that matches, and their callers.
func reaching(obj *object.Object, matches func(object.Instruction) bool) map[*object.Func]bool {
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
		if slices.ContainsFunc(f.Code, matches) {
			mark(f)
		}
	}
	return found
}

// named returns the helper that an instruction calls, or the built-in kfunc that it refers to, or nil.
func named(insn object.Instruction) *linux.Helper {
	switch {
	case insn.Ref != nil && insn.Ref.Extern != nil:
		return linux.KfuncByName(insn.Ref.Extern.Name)
	case insn.Ref == nil && insn.IsCall() && !insn.Op.FromRegister():
		return linux.HelperByID(insn.Imm)
	}
	return nil
}

// callsAny reports whether an instruction may call any helper or any callback.
func callsAny(insn object.Instruction) bool {
	if h := named(insn); h != nil {
		return h.Effects&linux.CallsBack != 0
	}
	return insn.Op.Class() == isa.ClassJump && insn.Op.JumpOp() == isa.JumpCall && insn.Op.FromRegister()
}

func dependsOnContext(insn object.Instruction) bool {
	isLegacyLoad := insn.Op.Class() == isa.ClassLoad && insn.Op != isa.OpLoadWide
	h := named(insn)
	return isLegacyLoad || callsAny(insn) ||
		h != nil && slices.ContainsFunc(h.Impls, func(impl linux.Impl) bool { return impl.Context != linux.AnyContext })
}

func dependsOnVariant(insn object.Instruction) bool {
	h := named(insn)
	return h != nil && h.Varies()
}

func variantOf(p *object.Program) linux.Variant {
	switch p.Type {
	case ir.ProgramSocket, ir.ProgramCgroupSKB:
		return linux.ReadOnlySKB
	case ir.ProgramOtherSKB:
		return linux.SectionVariant(p.Section)
	}
	return linux.Usual
}

// hasInnerTailCall reports whether a function that another calls makes a tail call.
func hasInnerTailCall(obj *object.Object) bool {
	tailCalls := reaching(obj, func(insn object.Instruction) bool {
		h := named(insn)
		return h != nil && h.Name == "tail_call"
	})
	return slices.ContainsFunc(obj.Funcs, func(f *object.Func) bool {
		return slices.ContainsFunc(f.Code, func(insn object.Instruction) bool { return insn.Ref != nil && tailCalls[insn.Ref.Func] })
	})
}

// shareContexts gives a function its callers' context when they all have the same.
func shareContexts(m *ir.Module) {
	roots := map[linux.Context][]*ir.Func{}
	for _, p := range m.Programs {
		roots[p.Type.Context()] = append(roots[p.Type.Context()], p.Func)
	}
	for _, t := range m.Timers {
		roots[linux.AnyContext] = append(roots[linux.AnyContext], t.Func)
	}
	seen := map[*ir.Func]bool{}
	for context, entries := range roots {
		funcs, _ := ir.Reached(entries...)
		for _, f := range funcs {
			f.Context = context
			if seen[f] {
				f.Context = linux.AnyContext
			}
			seen[f] = true
		}
	}
}
