package rt

import (
	"runtime"
	"unsafe"
)

// Generated code reads a C object through a view: a Go struct of bytes and of
// the words below, laid over memory. Only a type that needs no alignment can be
// one, and such a type holds no pointer. So whatever the bytes are, a view
// reaches them and nothing else.
//
// These functions are written to cost Go's inliner 20 at most, which is all
// that it allows in a large function.

// U16 is a number of two bytes at any address. It is for generated code.
type U16 [2]byte

// U32 is a number of four bytes at any address. It is for generated code.
type U32 [4]byte

// U64 is a number of eight bytes at any address. It is for generated code.
type U64 [8]byte

// View returns the start of b as a T. It returns nil if b is too short, or if T
// is not made of bytes. It is for generated code.
func View[T any](b []byte) (view *T) {
	if len(b) >= int(unsafe.Sizeof(*view)) && unsafe.Alignof(*view) == 1 {
		view = (*T)(unsafe.Pointer(unsafe.SliceData(b)))
	}
	return view
}

// ViewAt returns the bytes of b from an offset on as a T. It panics if they are
// too few, or if T is not made of bytes. It is for generated code.
func ViewAt[T any](b []byte, offset int) (view *T) {
	// The divisor is 1 or 0. A test of the alignment would cost more.
	_ = b[offset+int((unsafe.Sizeof(*view)-1)/(1/unsafe.Alignof(*view)))]
	return (*T)(unsafe.Pointer(&b[offset]))
}

// BytesOf returns the memory of a view, which is not nil. It returns nil if T is
// not made of bytes. It is for generated code.
func BytesOf[T any](view *T) (b []byte) {
	if unsafe.Alignof(*view) == 1 {
		// Unlike unsafe.Slice, this needs no test that the end has an address.
		b = (*[MaxInput]byte)(unsafe.Pointer(view))[:unsafe.Sizeof(*view):unsafe.Sizeof(*view)]
	}
	return b
}

// BytesOrNil is BytesOf for a view that may be nil. Go then knows no length, and
// checks each access. It is for generated code.
func BytesOrNil[T any](view *T) (b []byte) {
	if view != nil {
		b = BytesOf(view)
	}
	return b
}

// LoadByte reads a byte that others may write. It is for generated code.
func LoadByte(b *uint8) uint8 {
	runtime.KeepAlive(nil)
	return *b
}

// StoreByte writes a byte that others may read. It is for generated code.
func StoreByte(b *uint8, v uint8) {
	runtime.KeepAlive(nil)
	*b = v
}

// AtomicAdd adds v to the little-endian number and returns the old one. It is for generated code.
func (w *U32) AtomicAdd(v uint32) uint32 { return AtomicAdd32(w[:], v) }

// AtomicAdd adds v to the little-endian number and returns the old one. It is for generated code.
func (w *U64) AtomicAdd(v uint64) uint64 { return AtomicAdd64(w[:], v) }
