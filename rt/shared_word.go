//go:build 386 || amd64 || arm64 || ppc64le || wasm

package rt

import (
	"math/bits"
	"runtime"
	"unsafe"
)

// These are the word accessors for shared memory; see shared.go.

// Load16 reads a little-endian number that others may write. It is for generated code.
func Load16(b []byte) uint16 {
	runtime.KeepAlive(nil)
	return *(*uint16)(unsafe.Pointer((*[2]byte)(b)))
}

// Store16 writes a little-endian number that others may read. It is for generated code.
func Store16(b []byte, v uint16) {
	runtime.KeepAlive(nil)
	*(*uint16)(unsafe.Pointer((*[2]byte)(b))) = v
}

// Load32 reads a little-endian number that others may write. It is for generated code.
func Load32(b []byte) uint32 {
	runtime.KeepAlive(nil)
	return *(*uint32)(unsafe.Pointer((*[4]byte)(b)))
}

// Store32 writes a little-endian number that others may read. It is for generated code.
func Store32(b []byte, v uint32) {
	runtime.KeepAlive(nil)
	*(*uint32)(unsafe.Pointer((*[4]byte)(b))) = v
}

// Load64 reads a little-endian number that others may write. It is for generated code.
func Load64(b []byte) uint64 {
	runtime.KeepAlive(nil)
	return *(*uint64)(unsafe.Pointer((*[8]byte)(b)))
}

// Store64 writes a little-endian number that others may read. It is for generated code.
func Store64(b []byte, v uint64) {
	runtime.KeepAlive(nil)
	*(*uint64)(unsafe.Pointer((*[8]byte)(b))) = v
}

// Load16BE reads a big-endian number that others may write. It is for generated code.
func Load16BE(b []byte) uint16 {
	runtime.KeepAlive(nil)
	return bits.ReverseBytes16(*(*uint16)(unsafe.Pointer((*[2]byte)(b))))
}

// Store16BE writes a big-endian number that others may read. It is for generated code.
func Store16BE(b []byte, v uint16) {
	runtime.KeepAlive(nil)
	*(*uint16)(unsafe.Pointer((*[2]byte)(b))) = bits.ReverseBytes16(v)
}

// Load32BE reads a big-endian number that others may write. It is for generated code.
func Load32BE(b []byte) uint32 {
	runtime.KeepAlive(nil)
	return bits.ReverseBytes32(*(*uint32)(unsafe.Pointer((*[4]byte)(b))))
}

// Store32BE writes a big-endian number that others may read. It is for generated code.
func Store32BE(b []byte, v uint32) {
	runtime.KeepAlive(nil)
	*(*uint32)(unsafe.Pointer((*[4]byte)(b))) = bits.ReverseBytes32(v)
}

// Load64BE reads a big-endian number that others may write. It is for generated code.
func Load64BE(b []byte) uint64 {
	runtime.KeepAlive(nil)
	return bits.ReverseBytes64(*(*uint64)(unsafe.Pointer((*[8]byte)(b))))
}

// Store64BE writes a big-endian number that others may read. It is for generated code.
func Store64BE(b []byte, v uint64) {
	runtime.KeepAlive(nil)
	*(*uint64)(unsafe.Pointer((*[8]byte)(b))) = bits.ReverseBytes64(v)
}
