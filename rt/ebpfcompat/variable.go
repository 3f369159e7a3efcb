package ebpfcompat

import (
	"encoding/binary"
	"fmt"

	"github.com/cilium/ebpf"
)

// Variable has the methods of an *ebpf.Variable. Give a constant its value with
// rt.WithValue, where that library has VariableSpec.Set.
type Variable struct {
	name  string
	order binary.ByteOrder
	get   func() []byte
	set   func([]byte) error // nil for a constant
}

// Size returns the variable's size in bytes.
func (v *Variable) Size() uint32 { return uint32(len(v.get())) }

// ReadOnly reports whether the variable is a constant.
func (v *Variable) ReadOnly() bool { return v.set == nil }

// Get copies the value to out, a pointer to something of its size.
func (v *Variable) Get(out any) error {
	return failure("variable "+v.name, unmarshal(out, v.get(), v.order))
}

// Set changes the value. For a constant it fails with ebpf.ErrReadOnly.
func (v *Variable) Set(in any) error {
	if v.ReadOnly() {
		return fmt.Errorf("variable %s: %w", v.name, ebpf.ErrReadOnly)
	}
	data, err := marshal(in, v.Size(), v.order)
	if err == nil {
		err = v.set(data)
	}
	return failure("variable "+v.name, err)
}
