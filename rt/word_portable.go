//go:build !(386 || amd64 || arm64 || ppc64le || wasm)

package rt

import "encoding/binary"

// These are the word accessors for hosts that are big-endian or need words aligned.

// LE16 reads a little-endian number. It is for generated code.
func LE16(b []byte) uint16 { return binary.LittleEndian.Uint16(b) }

// PutLE16 writes a little-endian number. It is for generated code.
func PutLE16(b []byte, v uint16) { binary.LittleEndian.PutUint16(b, v) }

// LE32 reads a little-endian number. It is for generated code.
func LE32(b []byte) uint32 { return binary.LittleEndian.Uint32(b) }

// PutLE32 writes a little-endian number. It is for generated code.
func PutLE32(b []byte, v uint32) { binary.LittleEndian.PutUint32(b, v) }

// LE64 reads a little-endian number. It is for generated code.
func LE64(b []byte) uint64 { return binary.LittleEndian.Uint64(b) }

// PutLE64 writes a little-endian number. It is for generated code.
func PutLE64(b []byte, v uint64) { binary.LittleEndian.PutUint64(b, v) }

// BE16 reads a big-endian number. It is for generated code.
func BE16(b []byte) uint16 { return binary.BigEndian.Uint16(b) }

// PutBE16 writes a big-endian number. It is for generated code.
func PutBE16(b []byte, v uint16) { binary.BigEndian.PutUint16(b, v) }

// BE32 reads a big-endian number. It is for generated code.
func BE32(b []byte) uint32 { return binary.BigEndian.Uint32(b) }

// PutBE32 writes a big-endian number. It is for generated code.
func PutBE32(b []byte, v uint32) { binary.BigEndian.PutUint32(b, v) }

// BE64 reads a big-endian number. It is for generated code.
func BE64(b []byte) uint64 { return binary.BigEndian.Uint64(b) }

// PutBE64 writes a big-endian number. It is for generated code.
func PutBE64(b []byte, v uint64) { binary.BigEndian.PutUint64(b, v) }
