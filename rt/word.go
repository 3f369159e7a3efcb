//go:build 386 || amd64 || arm64 || ppc64le || wasm

package rt

import (
	"math/bits"
	"unsafe"
)

// The word accessors do what encoding/binary does. Large generated functions
// use them, because there Go inlines only callees that cost 20 or less.
// These hosts are little-endian and allow a word at any address.

// LE16 reads a little-endian number. It is for generated code.
func LE16(b []byte) uint16 { return *(*uint16)(unsafe.Pointer((*[2]byte)(b))) }

// PutLE16 writes a little-endian number. It is for generated code.
func PutLE16(b []byte, v uint16) { *(*uint16)(unsafe.Pointer((*[2]byte)(b))) = v }

// LE32 reads a little-endian number. It is for generated code.
func LE32(b []byte) uint32 { return *(*uint32)(unsafe.Pointer((*[4]byte)(b))) }

// PutLE32 writes a little-endian number. It is for generated code.
func PutLE32(b []byte, v uint32) { *(*uint32)(unsafe.Pointer((*[4]byte)(b))) = v }

// LE64 reads a little-endian number. It is for generated code.
func LE64(b []byte) uint64 { return *(*uint64)(unsafe.Pointer((*[8]byte)(b))) }

// PutLE64 writes a little-endian number. It is for generated code.
func PutLE64(b []byte, v uint64) { *(*uint64)(unsafe.Pointer((*[8]byte)(b))) = v }

// BE16 reads a big-endian number. It is for generated code.
func BE16(b []byte) uint16 { return bits.ReverseBytes16(*(*uint16)(unsafe.Pointer((*[2]byte)(b)))) }

// PutBE16 writes a big-endian number. It is for generated code.
func PutBE16(b []byte, v uint16) { *(*uint16)(unsafe.Pointer((*[2]byte)(b))) = bits.ReverseBytes16(v) }

// BE32 reads a big-endian number. It is for generated code.
func BE32(b []byte) uint32 { return bits.ReverseBytes32(*(*uint32)(unsafe.Pointer((*[4]byte)(b)))) }

// PutBE32 writes a big-endian number. It is for generated code.
func PutBE32(b []byte, v uint32) { *(*uint32)(unsafe.Pointer((*[4]byte)(b))) = bits.ReverseBytes32(v) }

// BE64 reads a big-endian number. It is for generated code.
func BE64(b []byte) uint64 { return bits.ReverseBytes64(*(*uint64)(unsafe.Pointer((*[8]byte)(b)))) }

// PutBE64 writes a big-endian number. It is for generated code.
func PutBE64(b []byte, v uint64) { *(*uint64)(unsafe.Pointer((*[8]byte)(b))) = bits.ReverseBytes64(v) }
