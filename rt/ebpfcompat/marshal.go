package ebpfcompat

import (
	"bytes"
	"encoding"
	"encoding/binary"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"unsafe"

	"github.com/cilium/ebpf"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

var errNil = errors.New("nil holds no key or value")

func isNil(v any) bool {
	value := reflect.ValueOf(v)
	return v == nil || (value.Kind() == reflect.Pointer || value.Kind() == reflect.UnsafePointer) && value.IsNil()
}

// marshal returns the bytes of v, which must be so many.
func marshal(v any, size uint32, order binary.ByteOrder) (data []byte, err error) {
	if isNil(v) {
		return nil, errNil
	}
	switch v := v.(type) {
	case unsafe.Pointer:
		data = unsafe.Slice((*byte)(v), size)
	case encoding.BinaryMarshaler:
		data, err = v.MarshalBinary()
	case string:
		data = []byte(v)
	default:
		data, err = binary.Append(nil, order, v)
	}
	if err == nil && len(data) != int(size) {
		return nil, fmt.Errorf("%T has %d bytes, and must have %d", v, len(data), size)
	}
	return data, err
}

// unmarshal fills what out points to from all of data.
func unmarshal(out any, data []byte, order binary.ByteOrder) error {
	if isNil(out) {
		return errNil
	}
	switch out := out.(type) {
	case unsafe.Pointer:
		copy(unsafe.Slice((*byte)(out), len(data)), data)
	case encoding.BinaryUnmarshaler:
		return out.UnmarshalBinary(data)
	case *string:
		*out = string(data)
	case *[]byte:
		*out = bytes.Clone(data)
	default:
		if size := binary.Size(out); size != len(data) {
			return fmt.Errorf("%T is not a type of %d bytes", out, len(data))
		}
		_, err := binary.Decode(data, order, out)
		return err
	}
	return nil
}

// possibleCPUs is the length of a per-CPU slice. Callers ask the library for it,
// which does not know it on every system.
func possibleCPUs() int {
	n, err := ebpf.PossibleCPU()
	if err != nil {
		return rt.NumCPU()
	}
	return n
}

func marshalPerCPU(v any, size uint32, order binary.ByteOrder) (values [][]byte, err error) {
	slice := reflect.ValueOf(v)
	if slice.Kind() != reflect.Slice || slice.Len() > possibleCPUs() {
		return nil, fmt.Errorf("a per-CPU value is a slice of at most %d elements, and not this %T", possibleCPUs(), v)
	}
	values = make([][]byte, slice.Len())
	for i := range values {
		values[i], err = marshal(slice.Index(i).Interface(), size, order)
		if err != nil {
			return nil, err
		}
	}
	return values, nil
}

// unmarshalPerCPU fills a slice, or makes one for a pointer. There are more
// values than CPUs only if more contexts than that have run programs.
func unmarshalPerCPU(out any, values [][]byte, order binary.ByteOrder) error {
	n, zero := possibleCPUs(), make([]byte, len(values[0]))
	for len(values) > n && bytes.Equal(values[len(values)-1], zero) {
		values = values[:len(values)-1]
	}
	values = append(values, slices.Repeat([][]byte{zero}, max(n-len(values), 0))...)

	slice := reflect.ValueOf(out)
	if slice.Kind() == reflect.Pointer && slice.Elem().Kind() == reflect.Slice {
		slice = slice.Elem()
		slice.Set(reflect.MakeSlice(slice.Type(), len(values), len(values)))
	}
	if slice.Kind() != reflect.Slice || slice.Len() != len(values) {
		return fmt.Errorf("a per-CPU value needs a slice of %d elements or a pointer to a slice, and not this %T", len(values), out)
	}
	for i, data := range values {
		element := slice.Index(i)
		if element.Kind() != reflect.Pointer {
			element = element.Addr()
		} else if element.IsNil() {
			element.Set(reflect.New(element.Type().Elem()))
		}
		if err := unmarshal(element.Interface(), data, order); err != nil {
			return err
		}
	}
	return nil
}
