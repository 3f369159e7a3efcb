package rt

import (
	"encoding/binary"
	"fmt"
	"slices"
)

// Const is a variable that programs can only read, and that WithValue sets
// before they run. T has the variable's size, or is []byte.
type Const[T any] struct {
	mem       []byte
	bigEndian bool
}

// Var is a global variable. T has the variable's size, or is []byte. Get and
// Set are atomic for 4 and 8 bytes; otherwise they race with running programs.
type Var[T any] struct{ Const[T] }

// AddConst names mem, a part of a section, and gives it the value of a WithValue.
// It is for generated code.
func AddConst[T any](b *Builder, name string, mem []byte) Const[T] {
	c := Const[T]{mem: mem, bigEndian: b.object.bigEndian}
	b.object.variables = append(b.object.variables, listedVariable{name: name, value: Const[[]byte](c)})
	what := named("variable", name)
	if value, ok := b.values.take(what); ok {
		data, err := encodeLoosely(value, len(mem), c.bigEndian)
		if err != nil {
			b.fail(fmt.Errorf("%s: %w", what, err))
		}
		copy(mem, data)
	}
	return c
}

// AddFixed is AddConst for a constant that is compiled into the programs. It is for generated code.
func AddFixed[T any](b *Builder, name string, mem []byte) Const[T] {
	compiled := slices.Clone(mem)
	c := AddConst[T](b, name, mem)
	if !slices.Equal(mem, compiled) {
		b.fail(fmt.Errorf("%s is compiled in by gen --set, and cannot have another value", named("variable", name)))
	}
	return c
}

// AddVar is AddConst for a variable that can be written. It is for generated code.
func AddVar[T any](b *Builder, name string, mem []byte) Var[T] {
	v := Var[T]{AddConst[T](b, name, mem)}
	b.object.variables[len(b.object.variables)-1].writable = true
	return v
}

// Get returns a copy of the value.
func (c Const[T]) Get() T {
	var data []byte
	switch len(c.mem) {
	case 4:
		data = binary.LittleEndian.AppendUint32(nil, AtomicLoad32(c.mem))
	case 8:
		data = binary.LittleEndian.AppendUint64(nil, AtomicLoad64(c.mem))
	default:
		data = slices.Clone(c.mem)
	}
	return must(decode[T](data, c.bigEndian))
}

// Set changes the value. It fails only for a []byte of the wrong length.
func (v Var[T]) Set(value T) error {
	data := must(encode(value, v.bigEndian))
	switch {
	case len(data) != len(v.mem):
		return fmt.Errorf("value has %d bytes, must have %d: %w", len(data), len(v.mem), ErrInvalid)
	case len(data) == 4:
		AtomicSwap32(v.mem, binary.LittleEndian.Uint32(data))
	case len(data) == 8:
		AtomicSwap64(v.mem, binary.LittleEndian.Uint64(data))
	default:
		copy(v.mem, data)
	}
	return nil
}

// must is for errors that only a type parameter of the wrong size can cause,
// which generated code never has.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
