// Package effects says what a program reads, writes, calls and returns.
//
// It works on optimised IR and errs on one side only: what it does not list,
// the program cannot do. Callees and the callbacks of timers are included; the targets of tail calls are
// programs of their own, and are not.
package effects

import (
	"cmp"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Summary describes one program.
type Summary struct {
	Uses      []Use    // by kind, then name
	Members   []Member // by name
	Calls     []Call   // by kind, then name
	TailCalls []TailCall
	Returns   Returns
	Loops     []Loop
	Stack     Stack

	// Accesses counts the loads, stores and buffers that are still in memory,
	// and Unknown lists those among them that have no known region.
	Accesses int
	Unknown  []Unknown
}

// Access is a set of ways in which a place is used.
type Access uint8

// Read and Write mean that some instruction does so. MayRead and MayWrite mean
// only that it cannot be ruled out, and are never set beside their certain form.
const (
	Read Access = 1 << iota
	Write
	MayRead
	MayWrite
)

const certain = Read | Write

func (a Access) doubted() Access { return a&^certain | a&certain<<2 }

// Kind is the kind of a Place.
type Kind uint8

// The kinds of place. A function's own stack is none.
const (
	Packet       Kind = iota // or the input of a program that has no packet
	PacketLength             // listed only when Packet is not
	Metadata
	Context // all of it, or a part that has no name
	Field
	Map
	InnerMap // any map within the named one
	Variable
	Section // all of it, or a part that belongs to no variable
	Extern
	Anywhere // at an address that could not be traced; what that may reach is listed too
)

// Noun says what a place of kind k is to a program of type t. Its name, if any, follows.
func (k Kind) Noun(t ir.ProgramType) string {
	data := "packet"
	if t == ir.ProgramOther {
		data = "context"
	} else if t.Context() == linux.BytesContext && !t.IsClassic() {
		data = "input"
	}
	return [...]string{
		data, data + "'s length", "metadata", "context", "context field", "map", "maps in",
		"variable", "section", "extern", "memory at untraced addresses",
	}[k]
}

// Place is something that holds data.
type Place struct {
	Kind Kind
	Name string // as the input claims it
}

// Use says how a place is used.
type Use struct {
	Place
	Access Access
}

// CallKind tells apart what a program calls outside its object.
type CallKind uint8

// The kinds of call.
const (
	Helper CallKind = iota
	Kfunc
	Computed // callx of a number that only the run knows
)

// Call is a helper or kfunc.
type Call struct {
	Kind    CallKind
	Name    string
	Host    bool // it does whatever the host binds to it
	Effects linux.Effects
}

// TailCall is a way of passing control to another program.
type TailCall struct {
	Map   *ir.Map // nil when only the run knows it
	Index int64   // or AnyIndex
}

// AnyIndex is the Index of a tail call that computes it.
const AnyIndex = -1

// Targets returns the programs that t reaches until the host changes its map.
func (t TailCall) Targets() (slots []ir.Slot) {
	if t.Map == nil {
		return nil
	}
	for _, slot := range t.Map.Slots {
		if slot.Map == nil && (t.Index == AnyIndex || t.Index == int64(slot.Key)) {
			slots = append(slots, slot)
		}
	}
	return slots
}

// Site is an instruction.
type Site struct {
	Func *ir.Func // never a part
	ir.Pos
}

// Unknown is an access with no known region.
type Unknown struct {
	Site
	Writes bool
}

// Of returns how a place is used.
func (s *Summary) Of(p Place) Access {
	if i, ok := slices.BinarySearchFunc(s.Uses, p, func(u Use, p Place) int { return comparePlaces(u.Place, p) }); ok {
		return s.Uses[i].Access
	}
	return 0
}

func comparePlaces(a, b Place) int {
	return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Name, b.Name))
}

// Of describes the program p of m, in time near linear in the code that p reaches.
func Of(m *ir.Module, p *ir.Program) *Summary {
	own, recursive := ir.Reached(p.Func)
	funcs := m.Caused(p)
	a := &analysis{
		Summary: &Summary{Stack: stackOf(own, recursive)},
		module:  m, program: p, sources: findSources(funcs), members: newMembers(m),
		uses: map[Place]Access{}, spans: map[demand]grown{}, calls: map[Call]bool{}, tailCalls: map[TailCall]bool{},
	}
	for _, f := range funcs {
		for v := range f.Values() {
			a.members.function, a.members.operation = f, v
			a.value(f, v)
		}
		a.Loops = append(a.Loops, loopsOf(f)...)
	}
	a.members.operation = nil
	a.trace()
	a.Returns = a.sources.returnsOf(p.Func)
	a.finish()
	return a.Summary
}

type analysis struct {
	*Summary
	module  *ir.Module
	program *ir.Program
	sources sources
	members members

	uses      map[Place]Access
	calls     map[Call]bool
	tailCalls map[TailCall]bool

	spans   map[demand]grown
	work    []demand
	exposed []*ir.Value // memory, and maps whose values, have an address during the run
	allMaps Access      // what anyMap has spread

	dynptrs        []*ir.Value // the calls that make one
	throughDynptrs Access
}

func (a *analysis) finish() {
	a.Members = a.members.sorted()
	if a.uses[Place{Kind: Packet}]&certain != 0 {
		delete(a.uses, Place{Kind: PacketLength})
	}
	for place, access := range a.uses {
		a.Uses = append(a.Uses, Use{place, access &^ (access & certain).doubted()})
	}
	slices.SortFunc(a.Uses, func(x, y Use) int { return comparePlaces(x.Place, y.Place) })
	slices.SortStableFunc(a.Calls, func(x, y Call) int { return cmp.Or(cmp.Compare(x.Kind, y.Kind), cmp.Compare(x.Name, y.Name)) })
}

func whole(f *ir.Func) *ir.Func { return cmp.Or(f.Whole, f) }
