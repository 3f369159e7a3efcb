package rt

import "sync/atomic"

// trieIndex is a second way into a trie whose addresses have at most four
// bytes: a table with a cell for each value of a byte, and further tables below.
// It takes a quarter of the instructions that the tree does, but so much
// memory that a trie only has one while it stays within maxIndexTables.
type trieIndex [256]struct {
	best atomic.Pointer[trieNode] // the longest prefix that ends within this table's byte
	next atomic.Pointer[trieIndex]
}

const (
	maxIndexTables = 1024
	indexTableCost = 4096
	// reindexAt is the number of entries at which a trie that lost its index gets
	// one again. They need at most three tables each.
	reindexAt = maxIndexTables / 8
)

// longest takes a whole address, with its first byte lowest.
func (x *trieIndex) longest(addr uint32) (best *trieNode) {
	for ; x != nil; addr >>= 8 {
		cell := &x[byte(addr)]
		if n := cell.best.Load(); n != nil {
			best = n
		}
		x = cell.next.Load()
	}
	return best
}

func (x *trieIndex) empty() bool {
	for i := range x {
		if x[i].best.Load() != nil || x[i].next.Load() != nil {
			return false
		}
	}
	return true
}

// set makes leaf the answer for p, below the table x for byte depth, wherever
// no longer prefix is. It returns by how many the tables have grown.
func (x *trieIndex) set(depth uint32, p prefix, leaf *trieNode) (tables int) {
	least, most := p.span(depth)
	if p.bits <= 8*(depth+1) {
		for b := least; b <= most; b++ {
			if old := x[b].best.Load(); old == nil || old.length() <= p.bits {
				x[b].best.Store(leaf)
			}
		}
		return 0
	}
	next := &x[least].next
	if next.Load() == nil {
		next.Store(new(trieIndex))
		tables++
	}
	tables += next.Load().set(depth+1, p, leaf)
	if leaf == nil && next.Load().empty() {
		next.Store(nil)
		tables--
	}
	return tables
}

// lastByte is the byte within which a prefix of this length ends.
func lastByte(length uint32) uint32 { return (max(length, 1) - 1) / 8 }

// updateIndex follows a change of p in the tree, under mu.
func (t *Trie) updateIndex(p prefix) {
	index := t.index.Load()
	switch {
	case index != nil:
		var leaf *trieNode
		if n := t.longest(p); n != nil && lastByte(n.length()) == lastByte(p.bits) {
			leaf = n.leaf()
		}
		t.keepIndex(index, index.set(0, p, leaf))
	case t.maxBits <= 32 && (t.count == 1 || t.count == reindexAt):
		index = new(trieIndex)
		tables := 1
		t.root.Load().walk(func(n *trieNode) { tables += index.set(0, n.prefix(), n.leaf()) })
		t.keepIndex(index, tables)
	}
}

// keepIndex accounts for more tables, and drops the index if they are too many.
func (t *Trie) keepIndex(index *trieIndex, more int) {
	if t.indexTables+more <= maxIndexTables && t.memory.take(int64(more)*indexTableCost) {
		t.indexTables += more
	} else {
		t.memory.give(int64(t.indexTables) * indexTableCost)
		index, t.indexTables = nil, 0
	}
	if index != t.index.Load() {
		t.index.Store(index)
	}
}
