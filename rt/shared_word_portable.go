//go:build !(386 || amd64 || arm64 || ppc64le || wasm)

package rt

import (
	"encoding/binary"
	"runtime"
)

// These are the word accessors for shared memory; see shared.go.

// Load16 reads a little-endian number that others may write. It is for generated code.
func Load16(b []byte) uint16 {
	runtime.KeepAlive(nil)
	return binary.LittleEndian.Uint16(b)
}

// Store16 writes a little-endian number that others may read. It is for generated code.
func Store16(b []byte, v uint16) {
	runtime.KeepAlive(nil)
	binary.LittleEndian.PutUint16(b, v)
}

// Load32 reads a little-endian number that others may write. It is for generated code.
func Load32(b []byte) uint32 {
	runtime.KeepAlive(nil)
	return binary.LittleEndian.Uint32(b)
}

// Store32 writes a little-endian number that others may read. It is for generated code.
func Store32(b []byte, v uint32) {
	runtime.KeepAlive(nil)
	binary.LittleEndian.PutUint32(b, v)
}

// Load64 reads a little-endian number that others may write. It is for generated code.
func Load64(b []byte) uint64 {
	runtime.KeepAlive(nil)
	return binary.LittleEndian.Uint64(b)
}

// Store64 writes a little-endian number that others may read. It is for generated code.
func Store64(b []byte, v uint64) {
	runtime.KeepAlive(nil)
	binary.LittleEndian.PutUint64(b, v)
}

// Load16BE reads a big-endian number that others may write. It is for generated code.
func Load16BE(b []byte) uint16 {
	runtime.KeepAlive(nil)
	return binary.BigEndian.Uint16(b)
}

// Store16BE writes a big-endian number that others may read. It is for generated code.
func Store16BE(b []byte, v uint16) {
	runtime.KeepAlive(nil)
	binary.BigEndian.PutUint16(b, v)
}

// Load32BE reads a big-endian number that others may write. It is for generated code.
func Load32BE(b []byte) uint32 {
	runtime.KeepAlive(nil)
	return binary.BigEndian.Uint32(b)
}

// Store32BE writes a big-endian number that others may read. It is for generated code.
func Store32BE(b []byte, v uint32) {
	runtime.KeepAlive(nil)
	binary.BigEndian.PutUint32(b, v)
}

// Load64BE reads a big-endian number that others may write. It is for generated code.
func Load64BE(b []byte) uint64 {
	runtime.KeepAlive(nil)
	return binary.BigEndian.Uint64(b)
}

// Store64BE writes a big-endian number that others may read. It is for generated code.
func Store64BE(b []byte, v uint64) {
	runtime.KeepAlive(nil)
	binary.BigEndian.PutUint64(b, v)
}
