package gotype

import (
	"strconv"

	"github.com/cilium/ebpf/btf"
)

// maxSteps bounds FieldAt in unions of unions.
const maxSteps = 4096

// FieldAt finds the innermost part of t that is exactly size bytes at offset.
// The path has C's names of members, which may hold any bytes, and array
// indices in decimal; it is empty for the whole of a scalar. In a union the
// first member that fits counts. Bitfields are never found.
func FieldAt(t btf.Type, offset, size int) (path []string, ok bool) {
	steps := maxSteps
	return fieldAt(t, offset, size, &steps, nil)
}

func fieldAt(t btf.Type, offset, size int, steps *int, path []string) ([]string, bool) {
	total, sized := sizeOf(t)
	if !sized || offset < 0 || size <= 0 || size > total-offset || *steps <= 0 {
		return nil, false
	}
	*steps--
	if array, ok := btf.As[*btf.Array](t); ok {
		each := total / int(array.Nelems)
		if found, ok := fieldAt(array.Type, offset%each, size, steps, append(path, strconv.Itoa(offset/each))); ok {
			return found, true
		}
	}
	for _, m := range membersOf(t) {
		if *steps--; *steps <= 0 {
			break
		}
		inner := path
		if m.Name != "" {
			inner = append(path, m.Name)
		}
		if m.BitfieldSize == 0 {
			if found, ok := fieldAt(m.Type, offset-int(m.Offset/8), size, steps, inner); ok {
				return found, true
			}
		}
	}
	if offset == 0 && size == total {
		return path, true
	}
	return nil, false
}
