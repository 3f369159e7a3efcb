package ir

import "iter"

// Exit says how a block ends.
type Exit uint8

// The ways to end a block.
const (
	ExitJump   Exit = iota // to its one successor
	ExitBranch             // to the first successor if Control is true, else to the second
	ExitReturn             // with Results
	ExitFault              // with Fault
)

// Block is a basic block. It has parameters where other forms of SSA have
// phis, and each edge into it brings their arguments.
type Block struct {
	ID     int // its index in Blocks, once the function is tidied
	Params []*Value
	Values []*Value

	Exit    Exit
	Control *Value
	Succs   []Edge
	Results []*Value
	Fault   Fault
	Pos     Pos // of the exit
}

// Edge leads to a block.
type Edge struct {
	To   *Block
	Args []*Value
}

// Jump ends b with a jump.
func (b *Block) Jump(e Edge) {
	b.Exit, b.Control, b.Results, b.Succs = ExitJump, nil, nil, []Edge{e}
}

// Branch ends b with a choice.
func (b *Block) Branch(condition *Value, yes, no Edge) {
	b.Exit, b.Control, b.Results, b.Succs = ExitBranch, condition, nil, []Edge{yes, no}
}

// Return ends b with a return.
func (b *Block) Return(results ...*Value) {
	b.Exit, b.Control, b.Results, b.Succs = ExitReturn, nil, results, nil
}

// Fail ends b with a fault.
func (b *Block) Fail(fault Fault) {
	b.Exit, b.Control, b.Results, b.Succs, b.Fault = ExitFault, nil, nil, nil, fault
}

// ExitUses yields each place where the exit of b holds a value.
func (b *Block) ExitUses() iter.Seq[**Value] {
	return func(yield func(**Value) bool) {
		if b.Control != nil && !yield(&b.Control) {
			return
		}
		for i := range b.Results {
			if !yield(&b.Results[i]) {
				return
			}
		}
		for _, e := range b.Succs {
			for i := range e.Args {
				if !yield(&e.Args[i]) {
					return
				}
			}
		}
	}
}

// Uses yields each place where the values or the exit of b hold a value.
func (b *Block) Uses() iter.Seq[**Value] {
	return func(yield func(**Value) bool) {
		for _, v := range b.Values {
			for i := range v.Args {
				if !yield(&v.Args[i]) {
					return
				}
			}
		}
		b.ExitUses()(yield)
	}
}
