package object

import (
	"slices"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/dwarffile"
)

// passedParams returns what r1 and the following registers hold on entry.
//
// clang drops the parameters that a static function does not use, or that are
// the same at every call, and BTF still lists them. The rest move up, so the
// declaration holds only if the register of its last parameter is in use.
// Programs, callbacks and global functions are called from outside, so theirs are fixed.
func (f *Func) passedParams(debug *dwarffile.Func, fixed bool) []btf.FuncParam {
	if f.Source == nil || f.Err != nil {
		return nil
	}
	declared := f.Source.Proto.Params
	if f.Proto != nil {
		declared = f.Proto.Params
	}
	if debug != nil && debug.Reshaped {
		return f.locatedParams()
	}
	if fixed || len(declared) <= int(isa.R5) && f.readsOnEntry(isa.Register(len(declared))) {
		return declared
	}
	if located := f.locatedParams(); len(located) > 0 || len(declared) != 1 {
		return located
	}
	return declared
}

// calledFuncs returns the functions that are called directly.
func calledFuncs(funcs []*Func) map[*Func]bool {
	called := map[*Func]bool{}
	for _, f := range funcs {
		for _, i := range f.Code {
			if i.IsCall() && i.Ref != nil {
				called[i.Ref.Func] = true
			}
		}
	}
	return called
}

// locatedParams returns the parameters that DWARF places in registers on entry.
func (f *Func) locatedParams() (params []btf.FuncParam) {
	for _, l := range f.LocationsAt(f.Code[0].Index) {
		whole := !l.InMemory && l.Offset == 0 && l.Size == 0
		if !whole || l.Local.Param == 0 || l.Local.In != nil || l.Reg < isa.R1 || l.Reg > isa.R5 {
			continue
		}
		for len(params) < int(l.Reg) {
			params = append(params, btf.FuncParam{Type: &btf.Void{}})
		}
		params[l.Reg-isa.R1] = btf.FuncParam{Name: l.Local.Name, Type: l.Local.Type}
	}
	return params
}

// readsOnEntry reports whether an instruction reads what an argument register
// held on entry. Calls do not count, since it is not known what they read.
func (f *Func) readsOnEntry(reg isa.Register) bool {
	seen := make([]bool, len(f.Code))
	for work := []int{0}; len(work) > 0; {
		at := work[len(work)-1]
		work = work[:len(work)-1]
		i := f.Code[at]
		reads, writes := registerUse(i.Instruction)
		if slices.Contains(reads, reg) {
			return true
		}
		if seen[at] || i.IsCall() || writes && i.Dst == reg {
			continue
		}
		seen[at] = true
		if i.FallsThrough() {
			work = append(work, at+1)
		}
		if i.IsJump() {
			target, _ := find(f.Code, int64(i.Index+1+i.Displacement()))
			work = append(work, target)
		}
	}
	return false
}

// registerUse returns the registers that an instruction names and reads, and whether it writes Dst.
func registerUse(i isa.Instruction) (reads []isa.Register, writesDst bool) {
	switch class := i.Op.Class(); class {
	case isa.ClassLoad:
		return nil, true
	case isa.ClassLoadX:
		return []isa.Register{i.Src}, true
	case isa.ClassStore:
		return []isa.Register{i.Dst}, false
	case isa.ClassStoreX:
		return []isa.Register{i.Dst, i.Src}, false
	case isa.ClassALU, isa.ClassALU64:
		if i.Op.ALUOp() != isa.ALUMov {
			reads = append(reads, i.Dst)
		}
		writesDst = true
	default:
		reads = append(reads, i.Dst) // r0 where there is none
	}
	if i.Op.FromRegister() && !i.IsCall() {
		reads = append(reads, i.Src)
	}
	return reads, writesDst
}
