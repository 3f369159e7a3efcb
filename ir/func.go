package ir

import (
	"iter"
	"slices"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/graph"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
)

// FrameSize is the size of a call's stack frame. The frame pointer is at its end.
const FrameSize = 512

// Func is a function.
type Func struct {
	Name    string
	Program *Program       // nil unless the function is an entry point
	Whole   *Func          // the function that this one was cut from for its size, or nil
	Context linux.Context  // AnyContext when programs with different ones share it
	Proto   *btf.FuncProto // has the parameters that are really passed, as far as they are certain
	Source  *SourceFunc    // as it was declared; nil when unknown
	Blocks  []*Block       // the entry first; nothing jumps to it
	Results []Type
	Arrays  []Array // the parts of the frame that are in memory

	FrameLocals []FrameLocal

	// FrameLent says that part of the frame is given a tagged address, though
	// not by OpFrameAddress. Either way the run must own the frame.
	FrameLent bool

	// Disassemble returns the input's instruction at a slot, or "" if the
	// function has none there.
	Disassemble func(insn int) string

	leaves    map[leafKey]*Value
	numValues int
}

// Array is a part of a stack frame. One that a pass has added starts at FrameSize.
type Array struct {
	Start, Size int
	Name        string   // a suggestion
	CType       btf.Type // the C object that it is claimed to be, or nil
}

type leafKey struct {
	op  Op
	typ Type
	aux int64
}

// NewFunc returns a function of one empty block, with its whole frame in memory.
func NewFunc(name string) *Func {
	f := &Func{Name: name, Arrays: []Array{{Size: FrameSize}}, leaves: map[leafKey]*Value{}}
	f.NewBlock()
	return f
}

// Params returns the parameters of f.
func (f *Func) Params() []*Value { return f.Blocks[0].Params }

// NumValues returns a bound on the IDs of the values of f.
func (f *Func) NumValues() int { return f.numValues }

// NewBlock adds an empty block.
func (f *Func) NewBlock() *Block {
	b := &Block{ID: len(f.Blocks)}
	f.Blocks = append(f.Blocks, b)
	return b
}

// NewValue returns a value that the caller must put into a block.
func (f *Func) NewValue(op Op, t Type, args ...*Value) *Value {
	f.numValues++
	return &Value{ID: f.numValues - 1, Op: op, Type: t, Args: args, Range: RangeOf(t)}
}

// CopyValue returns a value like v, which the caller must put into a block.
func (f *Func) CopyValue(v *Value) *Value {
	w := *v
	w.ID, w.Args = f.numValues, slices.Clone(v.Args)
	f.numValues++
	return &w
}

// NewParam adds a parameter to b. The caller must add its argument to each edge.
func (f *Func) NewParam(b *Block, t Type) *Value {
	p := f.NewValue(OpParam, t)
	p.Block = b
	b.Params = append(b.Params, p)
	return p
}

// Leaf returns the one value of f with this operation, type and Aux.
func (f *Func) Leaf(op Op, t Type, aux int64) *Value {
	key := leafKey{op, t, aux}
	v := f.leaves[key]
	if v == nil {
		v = f.NewValue(op, t)
		v.Aux = aux
		v.Range = Infer(v, nil)
		f.leaves[key] = v
	}
	return v
}

// Const returns the integer c.
func (f *Func) Const(c uint64) *Value { return f.Leaf(OpConst, TypeInt, int64(c)) }

// Values yields the values in the blocks of f, without their parameters.
func (f *Func) Values() iter.Seq[*Value] {
	return func(yield func(*Value) bool) {
		for _, b := range f.Blocks {
			for _, v := range b.Values {
				if !yield(v) {
					return
				}
			}
		}
	}
}

// Flow analyses the control-flow graph, whose nodes are the IDs of the blocks.
func (f *Func) Flow() *graph.Flow { return graph.Analyze(f.successors()) }

func (f *Func) successors() [][]int {
	succs, all := make([][]int, len(f.Blocks)), make([]int, 0, 2*len(f.Blocks))
	for i, b := range f.Blocks {
		for _, e := range b.Succs {
			all = append(all, e.To.ID)
		}
		succs[i] = all[len(all)-len(b.Succs):]
	}
	return succs
}

// Tidy drops unreachable blocks and replaced values, and puts the blocks in
// reverse postorder, in which definitions come before their uses.
func (f *Func) Tidy() {
	order := graph.Order(f.successors())
	blocks := make([]*Block, len(order))
	replaced := func(v *Value) bool { return v.Op == OpReplaced }
	for i, id := range order {
		b := f.Blocks[id]
		blocks[i], b.ID = b, i
		b.Values = slices.DeleteFunc(b.Values, replaced)
		for use := range b.Uses() {
			*use = (*use).Resolved()
		}
	}
	f.Blocks = blocks
}

// Incoming returns the edges into each block, by ID.
func (f *Func) Incoming() [][]*Edge {
	counts := make([]int, len(f.Blocks))
	for _, b := range f.Blocks {
		for _, e := range b.Succs {
			counts[e.To.ID]++
		}
	}
	incoming := graph.Lists[*Edge](counts)
	for _, b := range f.Blocks {
		for i, e := range b.Succs {
			incoming[e.To.ID] = append(incoming[e.To.ID], &b.Succs[i])
		}
	}
	return incoming
}

// UseCounts returns how often each value is used, by ID.
func (f *Func) UseCounts() []int {
	counts := make([]int, f.numValues)
	for _, b := range f.Blocks {
		for use := range b.Uses() {
			counts[(*use).ID]++
		}
	}
	return counts
}
