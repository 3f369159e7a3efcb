//go:build 386 || amd64 || arm64 || ppc64le || wasm

package rt

import (
	"math/bits"
	"runtime"
	"unsafe"
)

// These are the methods of words for hosts that are little-endian and allow a word at any address.

// Get reads w as little-endian. It is for generated code.
func (w *U16) Get() uint16 { return *(*uint16)(unsafe.Pointer(w)) }

// Set writes w as little-endian. It is for generated code.
func (w *U16) Set(v uint16) { *(*uint16)(unsafe.Pointer(w)) = v }

// Add is Set of the sum of Get and v. It is for generated code.
func (w *U16) Add(v uint16) { *(*uint16)(unsafe.Pointer(w)) += v }

// GetBE reads w as big-endian. It is for generated code.
func (w *U16) GetBE() uint16 { return bits.ReverseBytes16(*(*uint16)(unsafe.Pointer(w))) }

// SetBE writes w as big-endian. It is for generated code.
func (w *U16) SetBE(v uint16) { *(*uint16)(unsafe.Pointer(w)) = bits.ReverseBytes16(v) }

// Load is Get for memory that others may write. It is for generated code.
func (w *U16) Load() uint16 {
	runtime.KeepAlive(nil)
	return *(*uint16)(unsafe.Pointer(w))
}

// Store is Set for memory that others may read. It is for generated code.
func (w *U16) Store(v uint16) {
	runtime.KeepAlive(nil)
	*(*uint16)(unsafe.Pointer(w)) = v
}

// LoadBE is GetBE for memory that others may write. It is for generated code.
func (w *U16) LoadBE() uint16 {
	runtime.KeepAlive(nil)
	return bits.ReverseBytes16(*(*uint16)(unsafe.Pointer(w)))
}

// StoreBE is SetBE for memory that others may read. It is for generated code.
func (w *U16) StoreBE(v uint16) {
	runtime.KeepAlive(nil)
	*(*uint16)(unsafe.Pointer(w)) = bits.ReverseBytes16(v)
}

// Get reads w as little-endian. It is for generated code.
func (w *U32) Get() uint32 { return *(*uint32)(unsafe.Pointer(w)) }

// Set writes w as little-endian. It is for generated code.
func (w *U32) Set(v uint32) { *(*uint32)(unsafe.Pointer(w)) = v }

// Add is Set of the sum of Get and v. It is for generated code.
func (w *U32) Add(v uint32) { *(*uint32)(unsafe.Pointer(w)) += v }

// GetBE reads w as big-endian. It is for generated code.
func (w *U32) GetBE() uint32 { return bits.ReverseBytes32(*(*uint32)(unsafe.Pointer(w))) }

// SetBE writes w as big-endian. It is for generated code.
func (w *U32) SetBE(v uint32) { *(*uint32)(unsafe.Pointer(w)) = bits.ReverseBytes32(v) }

// Load is Get for memory that others may write. It is for generated code.
func (w *U32) Load() uint32 {
	runtime.KeepAlive(nil)
	return *(*uint32)(unsafe.Pointer(w))
}

// Store is Set for memory that others may read. It is for generated code.
func (w *U32) Store(v uint32) {
	runtime.KeepAlive(nil)
	*(*uint32)(unsafe.Pointer(w)) = v
}

// LoadBE is GetBE for memory that others may write. It is for generated code.
func (w *U32) LoadBE() uint32 {
	runtime.KeepAlive(nil)
	return bits.ReverseBytes32(*(*uint32)(unsafe.Pointer(w)))
}

// StoreBE is SetBE for memory that others may read. It is for generated code.
func (w *U32) StoreBE(v uint32) {
	runtime.KeepAlive(nil)
	*(*uint32)(unsafe.Pointer(w)) = bits.ReverseBytes32(v)
}

// Get reads w as little-endian. It is for generated code.
func (w *U64) Get() uint64 { return *(*uint64)(unsafe.Pointer(w)) }

// Set writes w as little-endian. It is for generated code.
func (w *U64) Set(v uint64) { *(*uint64)(unsafe.Pointer(w)) = v }

// Add is Set of the sum of Get and v. It is for generated code.
func (w *U64) Add(v uint64) { *(*uint64)(unsafe.Pointer(w)) += v }

// GetBE reads w as big-endian. It is for generated code.
func (w *U64) GetBE() uint64 { return bits.ReverseBytes64(*(*uint64)(unsafe.Pointer(w))) }

// SetBE writes w as big-endian. It is for generated code.
func (w *U64) SetBE(v uint64) { *(*uint64)(unsafe.Pointer(w)) = bits.ReverseBytes64(v) }

// Load is Get for memory that others may write. It is for generated code.
func (w *U64) Load() uint64 {
	runtime.KeepAlive(nil)
	return *(*uint64)(unsafe.Pointer(w))
}

// Store is Set for memory that others may read. It is for generated code.
func (w *U64) Store(v uint64) {
	runtime.KeepAlive(nil)
	*(*uint64)(unsafe.Pointer(w)) = v
}

// LoadBE is GetBE for memory that others may write. It is for generated code.
func (w *U64) LoadBE() uint64 {
	runtime.KeepAlive(nil)
	return bits.ReverseBytes64(*(*uint64)(unsafe.Pointer(w)))
}

// StoreBE is SetBE for memory that others may read. It is for generated code.
func (w *U64) StoreBE(v uint64) {
	runtime.KeepAlive(nil)
	*(*uint64)(unsafe.Pointer(w)) = bits.ReverseBytes64(v)
}
