package rt

import (
	"encoding/binary"
	"iter"
	"math/bits"
	"sync"
	"sync/atomic"
)

// Trie is a BPF_MAP_TYPE_LPM_TRIE. A key is a 32-bit prefix length followed by
// an address, most significant byte first.
// Its Lookup, Update and Delete methods take their keys as those of Hash do.
type Trie struct {
	index   atomic.Pointer[trieIndex] // may be nil
	whole   uint32                    // maxBits as a key has it
	root    atomic.Pointer[trieNode]
	valueAt int // in a leaf's data
	maxBits uint32
	mapBase

	_           [cacheLine]byte // keeps writers off the lines that readers need
	mu          sync.Mutex
	count       uint32
	indexTables int
}

const (
	prefixLenSize   = 4
	maxTrieAddrSize = 256
	// trieOverhead is a node's header, and its share of fans and joints.
	trieOverhead = 96
)

// NewLPMTrie makes an empty *Trie.
func NewLPMTrie(spec MapSpec) (RawMap, error) {
	spec.HasSpinLock = false
	t := &Trie{maxBits: 8 * (spec.KeySize - prefixLenSize), mapBase: newMapBase(spec, MapLPMTrie)}
	if err := t.checkSpec(sizeRange{prefixLenSize + 1, prefixLenSize + maxTrieAddrSize}, anyValue); err != nil {
		return nil, err
	}
	t.valueAt = roundUp(max(int(spec.KeySize)-prefixLenSize-headSize, 0), 8)
	t.whole = t.ordered(t.maxBits)
	return t, nil
}

func (t *Trie) prefixOf(key []byte) prefix {
	addr := key[prefixLenSize:]
	return prefix{bits.ReverseBytes32(uint32(paddedWord(addr))), t.readUint32(key), addr[min(headSize, len(addr)):]}
}

func (t *Trie) prefixOf8(k uint64) prefix {
	return prefix{head: bits.ReverseBytes32(uint32(k >> 32)), bits: t.ordered(uint32(k))}
}

// Lookup is bpf_map_lookup_elem: it returns the value of the longest prefix
// that contains the key, or nil. It is for generated code.
func (t *Trie) Lookup(key []byte) []byte {
	if len(key) <= 8 {
		return t.Lookup8(paddedWord(key))
	}
	return t.value(t.longest(t.prefixOf(key)))
}

// Lookup8 is Lookup. It is for generated code.
func (t *Trie) Lookup8(k uint64) []byte {
	if index := t.index.Load(); index != nil && uint32(k) == t.whole {
		return t.value(index.longest(uint32(k >> 32)))
	}
	return t.value(t.longest8(k))
}

// longest8 is longest for a key of one word: it makes no calls and stays in registers.
func (t *Trie) longest8(k uint64) (best *trieNode) {
	head, length := bits.ReverseBytes32(uint32(k>>32)), t.ordered(uint32(k))
	if length > t.maxBits {
		return nil
	}
	for n := t.root.Load(); n != nil && n.length() <= length && uint64(n.head^head)>>((32-n.bits)&63) == 0; {
		if !n.isJoint() {
			best = n
		}
		n = n.child(uint(k >> 32 >> (n.bits & 56) & 0xff))
	}
	return best
}

func (t *Trie) longest(p prefix) (best *trieNode) {
	if p.bits > t.maxBits {
		return nil
	}
	for n := t.root.Load(); n != nil && p.shared(n.prefix()) == n.length(); n = n.child(p.byteAt(n.depth())) {
		if !n.isJoint() {
			best = n
		}
		if n.length() == p.bits {
			break
		}
	}
	return best
}

// child returns the only child that may contain an address with this byte, or nil.
func (n *trieNode) child(b uint) *trieNode {
	if fan := n.children(); fan != nil {
		if i := uint(fan.rank(b) - 1); i < uint(len(fan.nodes)) {
			return fan.nodes[i].Load()
		}
	}
	return nil
}

func (t *Trie) value(n *trieNode) []byte {
	if n == nil {
		return nil
	}
	return n.leaf().data(t.valueAt, int(t.spec.ValueSize))
}

func (t *Trie) has(p prefix) bool {
	n := t.longest(p)
	return n != nil && n.length() == p.bits
}

func (t *Trie) entryCost() int64 { return trieOverhead + int64(t.valueAt) + int64(t.spec.ValueSize) }

// Update is bpf_map_update_elem. It is for generated code.
func (t *Trie) Update(key, value []byte, flags uint64) int64 {
	return t.store(t.prefixOf(key), value, flags)
}

// Update8 is Update. It is for generated code.
func (t *Trie) Update8(k uint64, value []byte, flags uint64) int64 {
	return t.store(t.prefixOf8(k), value, flags)
}

func (t *Trie) store(p prefix, value []byte, flags uint64) int64 {
	if flags > UpdateExist || p.bits > t.maxBits {
		return -eINVAL
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	present := t.has(p)
	switch result := checkPresence(present, flags); {
	case result != 0:
		return result
	case present:
	case t.count == t.spec.MaxEntries:
		return -eNOSPC
	case !t.memory.take(t.entryCost()):
		return -eNOMEM
	default:
		t.count++
	}
	n := newLeaf(p, int(t.spec.ValueSize))
	copyWords(t.value(n), value)
	t.setRoot(t.root.Load().with(n), p)
	return 0
}

// Delete is bpf_map_delete_elem. It is for generated code.
func (t *Trie) Delete(key []byte) int64 { return t.deletePrefix(t.prefixOf(key)) }

// Delete8 is Delete. It is for generated code.
func (t *Trie) Delete8(k uint64) int64 { return t.deletePrefix(t.prefixOf8(k)) }

func (t *Trie) deletePrefix(p prefix) int64 {
	if p.bits > t.maxBits {
		return -eINVAL
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.has(p) {
		return -eNOENT
	}
	t.count--
	t.memory.give(t.entryCost())
	t.setRoot(t.root.Load().without(p), p)
	return 0
}

// setRoot completes a change of p.
func (t *Trie) setRoot(root *trieNode, p prefix) {
	if root != t.root.Load() {
		t.root.Store(root)
	}
	t.updateIndex(p)
}

// Get implements RawMap. Like Lookup, it finds the longest prefix that contains the key.
func (t *Trie) Get(key []byte) ([]byte, error) {
	if err := t.checkKey(key); err != nil {
		return nil, err
	}
	return t.readValue(t.Lookup(key))
}

// Put implements RawMap.
func (t *Trie) Put(key, value []byte, flags uint64) error {
	if err := t.checkPut(key, flags, value); err != nil {
		return err
	}
	return hostError(t.Update(key, value, flags))
}

// Remove implements RawMap.
func (t *Trie) Remove(key []byte) error {
	if err := t.checkKey(key); err != nil {
		return err
	}
	return hostError(t.Delete(key))
}

// All implements RawMap. A prefix comes after those that it contains.
func (t *Trie) All() iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		for _, n := range t.nodes() {
			key := binary.BigEndian.AppendUint32(t.appendUint32(nil, n.length()), n.head)
			key = append(key, n.prefix().tail...)[:t.spec.KeySize]
			value := make([]byte, t.spec.ValueSize)
			copyWords(value, t.value(n))
			if !yield(key, value) {
				return
			}
		}
	}
}

func (t *Trie) nodes() []*trieNode {
	t.mu.Lock()
	defer t.mu.Unlock()
	nodes := make([]*trieNode, 0, t.count)
	if root := t.root.Load(); root != nil {
		root.walk(func(n *trieNode) { nodes = append(nodes, n) })
	}
	return nodes
}

func (t *Trie) lookup(_ int, key []byte) []byte { return t.Lookup(key) }
func (t *Trie) delete(key []byte) int64         { return t.Delete(key) }

func (t *Trie) update(_ int, key, value []byte, flags uint64) int64 {
	return t.Update(key, value, flags)
}
