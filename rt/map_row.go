package rt

import "unsafe"

// Row is all the values of an array, or those of one CPU, each padded to a
// multiple of 8 bytes. They never move. It is for generated code.
type Row []byte

// Element is bpf_map_lookup_elem in a row whose values a T views. Their size is
// then a constant, and one comparison is all that it takes. It is for generated code.
func Element[T any](row *Row, index uint32) (value *T) {
	size := uint64(unsafe.Sizeof(*value))
	if at := uint64(index) * ((size + 7) &^ 7); at+size <= uint64(len(*row)) && unsafe.Alignof(*value) == 1 {
		value = (*T)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(*row)), at))
	}
	return value
}

// ValueAt is Lookup in the result of an array's Values. It is for generated code.
func ValueAt(values []byte, offset, size uint64) []byte {
	if offset >= uint64(len(values)) {
		return nil
	}
	return values[offset : offset+size : offset+size]
}
