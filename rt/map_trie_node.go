package rt

import (
	"math/bits"
	"sync/atomic"
)

// A trie is a tree of prefixes, in which the children of a node are the
// shortest prefixes that it contains. The node picks among them by one byte of
// the address: the first that its own prefix does not fix wholly. Where two
// children would need the same value of that byte, a joint, which has no
// value, stands for the whole bytes that they share:
//
//	10.0.0.0/8 ─┬─ 1 ──────── 10.1.2.0/24 (joint) ─┬─ 3 ─ 10.1.2.3/32
//	            └─ 128…255 ── 10.128.0.0/9         └─ 4 ─ 10.1.2.4/32
//
// Each node checks its own prefix, so a parent only needs to know at which
// value of the byte each child starts, and a step may skip many bytes.
//
// Nodes do not change, except that one child can take the place of another.
// Any other change to the children makes a copy of the node, for the same leaf.
//
// A node is the start of a leaf or of a trieBranch. A leaf goes on with the tail
// of the address, padding to 8 bytes, and the value. It holds no pointer.
type trieNode struct {
	head     uint32
	bits     uint16
	tailSize uint8
	kind     nodeKind
}

type nodeKind uint8

const (
	leafNode   nodeKind = iota
	parentNode          // a branch that stands for its leaf
	jointNode           // a branch that takes only the address from its leaf
)

type trieBranch struct {
	trieNode
	leaf *trieNode
	fan  trieFan
}

// prefix is the first bits of an address. The address may go on beyond them.
type prefix struct {
	head uint32 // the first four bytes, big-endian
	bits uint32
	tail []byte // the others
}

const headSize = 4

// newLeaf returns a leaf with a value of zeros.
func newLeaf(p prefix, valueSize int) *trieNode {
	n := allocateLeaf(roundUp(len(p.tail), 8) + valueSize)
	n.head, n.bits, n.tailSize = p.head, uint16(p.bits), uint8(len(p.tail))
	copy(n.prefix().tail, p.tail)
	return n
}

func (n *trieNode) isJoint() bool { return n.kind == jointNode }

// leaf returns the leaf that has n's address, and its value if it has one.
func (n *trieNode) leaf() *trieNode {
	if n.kind == leafNode {
		return n
	}
	return n.branch().leaf
}

// children returns nil for a leaf.
func (n *trieNode) children() *trieFan {
	if n.kind == leafNode {
		return nil
	}
	return &n.branch().fan
}

// jointAt returns a joint without children, for the whole bytes among n's first length bits.
func (n *trieNode) jointAt(length uint32) *trieNode {
	joint := &trieBranch{trieNode: *n, leaf: n.leaf()}
	joint.bits, joint.kind = uint16(length&^7), jointNode
	return &joint.trieNode
}

func (n *trieNode) length() uint32 { return uint32(n.bits) }

func (n *trieNode) prefix() prefix {
	return prefix{n.head, n.length(), n.leaf().data(0, int(n.tailSize))}
}

// depth is the index of the byte by which n picks a child.
func (n *trieNode) depth() uint32 { return n.length() / 8 }

func (p prefix) byteAt(i uint32) uint {
	if i < headSize {
		return uint(byte(p.head >> (24 - 8*i)))
	}
	return uint(p.tail[i-headSize])
}

// span returns the least and the greatest value that byte i has within p,
// which fixes all earlier bytes.
func (p prefix) span(i uint32) (least, most uint) {
	free := uint(0xff) >> (p.bits - 8*i)
	b := p.byteAt(i)
	return b &^ free, b | free
}

// shared returns the length of the longest prefix that contains both p and q.
func (p prefix) shared(q prefix) uint32 {
	most := min(p.bits, q.bits)
	n := uint32(bits.LeadingZeros32(p.head ^ q.head))
	for i := 0; n == uint32(8*(headSize+i)) && n < most; i += 8 {
		n += uint32(bits.LeadingZeros64(bits.ReverseBytes64(paddedWord(p.tail[i:]) ^ paddedWord(q.tail[i:]))))
	}
	return min(n, most)
}

// trieFan is a node's children in address order.
type trieFan struct {
	nodes  []atomic.Pointer[trieNode]
	groups [32]fanGroup
}

// fanGroup covers eight values of the byte. Counting the bits of so few takes
// one load from a table, on any processor.
type fanGroup struct {
	starts uint8 // a bit for each value at which a child starts
	before uint8 // how many start in earlier groups
}

// rank counts the children that start at or before byte value b.
func (f *trieFan) rank(b uint) int {
	g := f.groups[b>>3&31]
	return int(g.before) + bits.OnesCount8(g.starts<<(^b&7))
}

func (f *trieFan) len() int {
	if f == nil {
		return 0
	}
	return len(f.nodes)
}

func (f *trieFan) list(i, j int) []*trieNode {
	var nodes []*trieNode
	for ; i < j; i++ {
		nodes = append(nodes, f.nodes[i].Load())
	}
	return nodes
}

// withFan returns what stands for n with other children.
func (n *trieNode) withFan(fan *trieFan) *trieNode {
	if fan.len() == 0 && !n.isJoint() {
		return n.leaf()
	}
	branch := &trieBranch{trieNode: *n, leaf: n.leaf()}
	if fan != nil {
		branch.fan = *fan
	}
	if !n.isJoint() {
		branch.kind = parentNode
	}
	return &branch.trieNode
}

// overlapping returns which of n's children share a value of its byte with p.
func (n *trieNode) overlapping(p prefix) (i, j int) {
	if n.children().len() == 0 {
		return 0, 0
	}
	least, most := p.span(n.depth())
	i, j = n.children().rank(least), n.children().rank(most)
	if i > 0 {
		if _, end := n.children().nodes[i-1].Load().prefix().span(n.depth()); end >= least {
			i--
		}
	}
	return i, j
}

// splice replaces n's children from i up to j by nodes, and returns what takes n's place.
func (n *trieNode) splice(i, j int, nodes ...*trieNode) *trieNode {
	var old trieFan
	if n.children() != nil {
		old = *n.children()
	}
	fan := trieFan{groups: old.groups}
	flip := func(child *trieNode) {
		b, _ := child.prefix().span(n.depth())
		fan.groups[b>>3].starts ^= 1 << (b & 7)
	}
	for k := i; k < j; k++ {
		flip(old.nodes[k].Load())
	}
	for _, child := range nodes {
		flip(child)
	}
	if fan.groups == old.groups { // the same starts, so one for one or none for none
		if len(nodes) == 1 && old.nodes[i].Load() != nodes[0] {
			old.nodes[i].Store(nodes[0])
		}
		return n
	}
	for g, earlier := range fan.groups[:len(fan.groups)-1] {
		fan.groups[g+1].before = earlier.before + uint8(bits.OnesCount8(earlier.starts))
	}
	fan.nodes = make([]atomic.Pointer[trieNode], len(old.nodes)-(j-i)+len(nodes))
	copy(fan.nodes, old.nodes[:i])
	for k, child := range nodes {
		fan.nodes[i+k].Store(child)
	}
	copy(fan.nodes[i+len(nodes):], old.nodes[j:])
	return n.withFan(&fan)
}

// with adds a new leaf to the tree at n, and returns what takes n's place.
func (n *trieNode) with(leaf *trieNode) *trieNode {
	if n == nil {
		return leaf
	}
	p := leaf.prefix()
	switch shared := p.shared(n.prefix()); {
	case shared == p.bits && shared < n.length():
		return leaf.splice(0, 0, n)
	case shared < n.length():
		return leaf.jointAt(shared).splice(0, 0, n).with(leaf)
	case shared == p.bits:
		return leaf.withFan(n.children())
	}
	i, j := n.overlapping(p)
	if j-i == 1 {
		return n.splice(i, j, n.children().nodes[i].Load().with(leaf))
	}
	return n.splice(i, j, leaf.splice(0, 0, n.children().list(i, j)...))
}

// without removes p from the tree at n, which has it, and returns what takes
// n's place: nil if nothing does.
func (n *trieNode) without(p prefix) *trieNode {
	if n.length() == p.bits {
		n = n.jointAt(n.length()).withFan(n.children())
	} else {
		i, j := n.overlapping(p)
		switch rest := n.children().nodes[i].Load().without(p); {
		case rest == nil:
			n = n.splice(i, j)
		case rest.isJoint() && rest.depth() == n.depth():
			n = n.splice(i, j, rest.children().list(0, rest.children().len())...)
		default:
			n = n.splice(i, j, rest)
		}
	}
	switch {
	case !n.isJoint() || n.children().len() > 1:
		return n
	case n.children().len() == 0:
		return nil
	}
	return n.children().nodes[0].Load()
}

// walk visits the nodes that have values, each after those it contains, as Linux does.
func (n *trieNode) walk(visit func(*trieNode)) {
	for i := range n.children().len() {
		n.children().nodes[i].Load().walk(visit)
	}
	if !n.isJoint() {
		visit(n)
	}
}
