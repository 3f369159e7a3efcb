package listing

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/ir/passes"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// Live holds the functions that a program can run, and for each, by block,
// whether the program can run that.
type Live map[*Func][]bool

// marker is an atomic on the lowest slot of the stack. No pass removes one that
// can run, and none assumes anything of the slot afterwards, so what they prove
// of the marked code holds for the original too.
var marker = isa.Instruction{
	Op:  isa.Opcode(isa.ClassStoreX) | isa.Opcode(isa.ModeAtomic),
	Dst: isa.R10, Offset: -ir.FrameSize, Imm: int32(isa.AtomicAdd),
}

type site struct {
	f     *Func
	block int
}

// Live finds what the named programs, or all, can run. The optimised IR does
// not show that, since a block may have been folded into others. So it puts a
// marker into each block, optimises that code, and sees which markers are left.
// Of a classic filter it finds only what a path leads to.
func (o *Object) Live(programs []string) (map[string]Live, error) {
	if f := o.bySource[nil]; f != nil {
		blocks := make([]bool, len(f.Blocks))
		for _, b := range f.Flow.Order {
			blocks[b] = true
		}
		return map[string]Live{f.Name: {f: blocks}}, nil
	}
	marked, sites := o.marked()
	m, err := lift.Module(marked, programs...)
	if err != nil {
		return nil, err
	}
	if err := passes.Run(m, passes.Options{}); err != nil {
		return nil, err
	}
	all := map[string]Live{}
	for _, p := range m.Programs {
		live := Live{}
		funcs, _ := ir.Reached(p.Func)
		for _, f := range funcs {
			for v := range f.Values() {
				if at, ok := sites[v.Pos.Line]; ok && v.Op == ir.OpAtomic {
					if live[at.f] == nil {
						live[at.f] = make([]bool, len(at.f.Blocks))
					}
					live[at.f][at.block] = true
				}
			}
		}
		all[p.Name] = live
	}
	return all, nil
}

// marked returns a copy of the input with markers, each known by a Line of its
// own. A marker shares the Index of the instruction behind it, so jumps land on it.
func (o *Object) marked() (*object.Object, map[*ir.Line]site) {
	obj, sites, copies := *o.source, map[*ir.Line]site{}, map[*object.Func]*object.Func{}
	obj.Funcs, obj.Programs = slices.Clone(obj.Funcs), slices.Clone(obj.Programs)
	for i, f := range obj.Funcs {
		obj.Funcs[i] = new(*f)
		copies[f] = obj.Funcs[i]
	}
	for i, p := range obj.Programs {
		obj.Programs[i] = new(*p)
		obj.Programs[i].Func = copies[p.Func]
	}
	for _, f := range o.Funcs {
		var code []object.Instruction
		for id, b := range f.Blocks {
			line := new(ir.Line)
			sites[line] = site{f, id}
			code = append(code, object.Instruction{Instruction: marker, Index: f.Insns[b.From].Index, Line: line})
			for _, insn := range f.Source.Code[b.From:b.To] {
				if insn.Ref != nil && insn.Ref.Func != nil {
					insn.Ref = new(*insn.Ref)
					insn.Ref.Func = copies[insn.Ref.Func]
				}
				code = append(code, insn)
			}
		}
		copies[f.Source].Code = code
	}
	return &obj, sites
}

// Callbacks returns the functions that the program does not run itself, though
// it takes their address where it does run, and those that they refer to. The
// host may call them, as Linux does a timer's.
func (l Live) Callbacks() map[*Func]bool {
	var roots []*Func
	for f, blocks := range l {
		for id, b := range f.Blocks {
			for i := b.From; i < b.To && blocks[id]; i++ {
				if callee := f.Insns[i].Callee; callee != nil && l[callee] == nil && !f.Source.Code[i].IsCall() {
					roots = append(roots, callee)
				}
			}
		}
	}
	callbacks := map[*Func]bool{}
	for _, f := range Reached(roots...) {
		callbacks[f] = true
	}
	return callbacks
}
