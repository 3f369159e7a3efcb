package rt

import "unsafe"

// A trie of a million prefixes is mostly leaves, so a leaf has no pointer to its
// data, nor a branch's fields. The node's kind says what follows it.

const trieNodeSize = int(unsafe.Sizeof(trieNode{}))

// allocateLeaf returns a leaf with size bytes of data. Go aligns such a block to 8 bytes on every host.
func allocateLeaf(size int) *trieNode {
	block := make([]uint64, roundUp(trieNodeSize+size, 8)/8)
	return (*trieNode)(unsafe.Pointer(&block[0]))
}

// data returns bytes of a leaf, counted from the end of the node.
func (n *trieNode) data(offset, size int) []byte {
	return (*[maxValueSize]byte)(unsafe.Add(unsafe.Pointer(n), trieNodeSize+offset))[:size:size]
}

// branch returns the branch that starts with n, which is no leaf.
func (n *trieNode) branch() *trieBranch { return (*trieBranch)(unsafe.Pointer(n)) }
