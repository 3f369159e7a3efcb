//go:build !(386 || amd64 || arm64 || ppc64le || wasm)

package rt

// These are the methods of words for hosts that are big-endian or need words aligned.

// Get reads w as little-endian. It is for generated code.
func (w *U16) Get() uint16 { return LE16(w[:]) }

// Set writes w as little-endian. It is for generated code.
func (w *U16) Set(v uint16) { PutLE16(w[:], v) }

// Add is Set of the sum of Get and v. It is for generated code.
func (w *U16) Add(v uint16) { w.Set(w.Get() + v) }

// GetBE reads w as big-endian. It is for generated code.
func (w *U16) GetBE() uint16 { return BE16(w[:]) }

// SetBE writes w as big-endian. It is for generated code.
func (w *U16) SetBE(v uint16) { PutBE16(w[:], v) }

// Load is Get for memory that others may write. It is for generated code.
func (w *U16) Load() uint16 { return Load16(w[:]) }

// Store is Set for memory that others may read. It is for generated code.
func (w *U16) Store(v uint16) { Store16(w[:], v) }

// LoadBE is GetBE for memory that others may write. It is for generated code.
func (w *U16) LoadBE() uint16 { return Load16BE(w[:]) }

// StoreBE is SetBE for memory that others may read. It is for generated code.
func (w *U16) StoreBE(v uint16) { Store16BE(w[:], v) }

// Get reads w as little-endian. It is for generated code.
func (w *U32) Get() uint32 { return LE32(w[:]) }

// Set writes w as little-endian. It is for generated code.
func (w *U32) Set(v uint32) { PutLE32(w[:], v) }

// Add is Set of the sum of Get and v. It is for generated code.
func (w *U32) Add(v uint32) { w.Set(w.Get() + v) }

// GetBE reads w as big-endian. It is for generated code.
func (w *U32) GetBE() uint32 { return BE32(w[:]) }

// SetBE writes w as big-endian. It is for generated code.
func (w *U32) SetBE(v uint32) { PutBE32(w[:], v) }

// Load is Get for memory that others may write. It is for generated code.
func (w *U32) Load() uint32 { return Load32(w[:]) }

// Store is Set for memory that others may read. It is for generated code.
func (w *U32) Store(v uint32) { Store32(w[:], v) }

// LoadBE is GetBE for memory that others may write. It is for generated code.
func (w *U32) LoadBE() uint32 { return Load32BE(w[:]) }

// StoreBE is SetBE for memory that others may read. It is for generated code.
func (w *U32) StoreBE(v uint32) { Store32BE(w[:], v) }

// Get reads w as little-endian. It is for generated code.
func (w *U64) Get() uint64 { return LE64(w[:]) }

// Set writes w as little-endian. It is for generated code.
func (w *U64) Set(v uint64) { PutLE64(w[:], v) }

// Add is Set of the sum of Get and v. It is for generated code.
func (w *U64) Add(v uint64) { w.Set(w.Get() + v) }

// GetBE reads w as big-endian. It is for generated code.
func (w *U64) GetBE() uint64 { return BE64(w[:]) }

// SetBE writes w as big-endian. It is for generated code.
func (w *U64) SetBE(v uint64) { PutBE64(w[:], v) }

// Load is Get for memory that others may write. It is for generated code.
func (w *U64) Load() uint64 { return Load64(w[:]) }

// Store is Set for memory that others may read. It is for generated code.
func (w *U64) Store(v uint64) { Store64(w[:], v) }

// LoadBE is GetBE for memory that others may write. It is for generated code.
func (w *U64) LoadBE() uint64 { return Load64BE(w[:]) }

// StoreBE is SetBE for memory that others may read. It is for generated code.
func (w *U64) StoreBE(v uint64) { Store64BE(w[:], v) }
