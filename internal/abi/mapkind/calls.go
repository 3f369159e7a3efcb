package mapkind

import "github.com/bpf2go-src/bpf2go-src/ir"

// The flags of a map that limit what programs may do with it.
const (
	readOnlyToPrograms  = 1 << 7
	writeOnlyToPrograms = 1 << 8
)

// Denied returns the accesses to a map's values that its flags deny programs.
func Denied(m *ir.Map) (denied ir.Access) {
	if m.Flags&readOnlyToPrograms != 0 {
		denied |= ir.AccessWrite
	}
	if m.Flags&writeOnlyToPrograms != 0 {
		denied |= ir.AccessRead
	}
	return denied
}

// HasMethodFor reports whether a method of m's type in rt can do a look-up,
// update or delete. The others need the run or a check, and go through rt's helpers.
func HasMethodFor(m *ir.Map, call *ir.Value) bool {
	kind := Of(m)
	switch {
	case !kind.IsDirect() || kind.Storage == Array && (m.KeySize != 4 || call.Op == ir.OpDelete):
		return false
	case call.Op == ir.OpLookup:
		return true
	}
	// A key in words shows that the flags were known to be harmless, when it was made.
	return Denied(m)&ir.AccessWrite == 0 && (!call.MayLock() || call.Args[1].Type == ir.TypeInt)
}

// WordKeySize returns the size up to which all methods of a hash or trie take a key as words.
func (k Kind) WordKeySize() uint32 {
	return [...]uint32{Hash: 16, Trie: 8}[k.Storage]
}

// TakesKeyView reports whether m has a look-up that takes the words of its key and nothing else.
func TakesKeyView(m *ir.Map) bool {
	const longestHashKey = 40
	kind := Of(m)
	if kind.Storage == Hash {
		return !kind.IsPerCPU() && m.KeySize <= longestHashKey
	}
	return m.KeySize <= kind.WordKeySize()
}
