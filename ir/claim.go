package ir

import "github.com/cilium/ebpf/btf"

// Claim says what C object an instruction reaches, by the word of the input.
// It may choose how the access is written, never what it does.
type Claim struct {
	Type   btf.Type
	Offset int    // in the object, of the first byte that is reached
	Name   string // of the variable that is the object or points to it; may be empty

	// Field is set if a CO-RE relocation names the member.
	Field *KernelField
}

// IsView reports whether v is a buffer that only stands for a C object within
// other memory. It reaches no byte itself; the accesses to it do.
func (v *Value) IsView() bool { return v.Op == OpBuffer && v.Aux == 0 }

// Viewed returns the memory that v is a view of, and else v.
func (v *Value) Viewed() *Value {
	for v.IsView() {
		v = v.Args[0]
	}
	return v
}

// Text returns the line of source at p, or nothing.
func (p Pos) Text() string {
	if p.Line == nil {
		return ""
	}
	return p.Line.Text
}
