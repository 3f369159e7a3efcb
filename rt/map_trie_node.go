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
type trieNode struct {
	head     uint64
	bits     uint32
	tailSize uint16
	joint    bool
	children atomic.Pointer[trieFan] // nil if there are none
	data     []byte                  // the value, unless a joint, then the tail
}

// prefix is the first bits of an address. The address may go on beyond them.
type prefix struct {
	head uint64 // the first eight bytes, big-endian
	tail []byte // the others
	bits uint32
}

func newTrieNode(p prefix, valueSize int) *trieNode {
	n, data := newWithRoom[trieNode](valueSize + len(p.tail))
	n.head, n.bits, n.tailSize, n.data = p.head, p.bits, uint16(len(p.tail)), data
	copy(data[valueSize:], p.tail)
	return n
}

// newJoint returns a joint for the whole bytes among p's first length bits.
func newJoint(p prefix, length uint32) *trieNode {
	p.bits = length &^ 7
	n := newTrieNode(p, 0)
	n.joint = true
	return n
}

func (n *trieNode) prefix() prefix {
	return prefix{n.head, n.data[len(n.data)-int(n.tailSize):], n.bits}
}

// depth is the index of the byte by which n picks a child.
func (n *trieNode) depth() uint32 { return n.bits / 8 }

func (p prefix) byteAt(i uint32) uint {
	if i < 8 {
		return uint(byte(p.head >> (56 - 8*i)))
	}
	return uint(p.tail[i-8])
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
	n := uint32(bits.LeadingZeros64(p.head ^ q.head))
	for i := 0; n == uint32(64+8*i) && n < most; i++ {
		n += uint32(bits.LeadingZeros8(p.tail[i] ^ q.tail[i]))
	}
	return min(n, most)
}

// trieFan is a node's children in address order. Only a child's replacement
// changes a fan; any other change makes a new one.
type trieFan struct {
	starts [4]uint64 // bit b is set if a child starts at byte value b
	before [4]uint8  // how many start in the earlier words
	nodes  []atomic.Pointer[trieNode]
}

// rank counts the children that start at or before byte value b.
func (f *trieFan) rank(b uint) int {
	return int(f.before[b>>6&3]) + bits.OnesCount64(f.starts[b>>6&3]<<(^b&63))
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

// overlapping returns which of n's children share a value of its byte with p.
func (n *trieNode) overlapping(p prefix) (i, j int) {
	fan := n.children.Load()
	if fan == nil {
		return 0, 0
	}
	least, most := p.span(n.depth())
	i, j = fan.rank(least), fan.rank(most)
	if i > 0 {
		if _, end := fan.nodes[i-1].Load().prefix().span(n.depth()); end >= least {
			i--
		}
	}
	return i, j
}

// splice replaces n's children from i up to j by nodes.
func (n *trieNode) splice(i, j int, nodes ...*trieNode) {
	old := n.children.Load()
	if old == nil {
		old = &trieFan{}
	}
	starts := old.starts
	flip := func(child *trieNode) {
		b, _ := child.prefix().span(n.depth())
		starts[b>>6] ^= 1 << (b & 63)
	}
	for k := i; k < j; k++ {
		flip(old.nodes[k].Load())
	}
	for _, child := range nodes {
		flip(child)
	}
	if len(nodes) == 1 && starts == old.starts {
		old.nodes[i].Store(nodes[0])
		return
	}
	count := len(old.nodes) - (j - i) + len(nodes)
	if count == 0 {
		n.children.Store(nil)
		return
	}
	fan := &trieFan{starts: starts, nodes: make([]atomic.Pointer[trieNode], count)}
	for w := 1; w < len(starts); w++ {
		fan.before[w] = fan.before[w-1] + uint8(bits.OnesCount64(starts[w-1]))
	}
	copy(fan.nodes, old.nodes[:i])
	for k, child := range nodes {
		fan.nodes[i+k].Store(child)
	}
	copy(fan.nodes[i+len(nodes):], old.nodes[j:])
	n.children.Store(fan)
}

// with adds a new node to the tree at n, and returns what takes n's place.
func (n *trieNode) with(added *trieNode) *trieNode {
	if n == nil {
		return added
	}
	p := added.prefix()
	switch shared := p.shared(n.prefix()); {
	case shared == n.bits && shared == p.bits:
		added.children.Store(n.children.Load())
		return added
	case shared == p.bits:
		return added.adopt(n)
	case shared < n.bits:
		return newJoint(p, shared).adopt(n).with(added)
	}
	fan := n.children.Load()
	i, j := n.overlapping(p)
	if j-i == 1 {
		added = fan.nodes[i].Load().with(added)
	} else {
		added.adopt(fan.list(i, j)...)
	}
	n.splice(i, j, added)
	return n
}

// adopt gives a new node its children.
func (n *trieNode) adopt(children ...*trieNode) *trieNode {
	if len(children) > 0 {
		n.splice(0, 0, children...)
	}
	return n
}

// without removes p from the tree at n, which has it, and returns what takes
// n's place: nil if nothing does.
func (n *trieNode) without(p prefix) *trieNode {
	if n.bits != p.bits {
		i, j := n.overlapping(p)
		switch rest := n.children.Load().nodes[i].Load().without(p); {
		case rest == nil:
			n.splice(i, j)
		case rest.joint && rest.depth() == n.depth():
			fan := rest.children.Load()
			n.splice(i, j, fan.list(0, fan.len())...)
		default:
			n.splice(i, j, rest)
		}
		if !n.joint || n.children.Load().len() > 1 {
			return n
		}
	}
	switch fan := n.children.Load(); fan.len() {
	case 0:
		return nil
	case 1:
		return fan.nodes[0].Load()
	default:
		joint := newJoint(p, p.bits)
		joint.children.Store(fan)
		return joint
	}
}

// walk visits the nodes that have values, each after those it contains, as Linux does.
func (n *trieNode) walk(visit func(*trieNode)) {
	fan := n.children.Load()
	for i := range fan.len() {
		fan.nodes[i].Load().walk(visit)
	}
	if !n.joint {
		visit(n)
	}
}
