package rt

import (
	"math/bits"
	"runtime"
	"sync/atomic"
)

// index finds a table's entries by their hash. It is a row of groups, each one
// cache line. The high bits of a hash pick its home group, and the low bits
// make a tag, which the group keeps beside the pointer:
//
//	control:  lock | passed=1 | -- -- -- 9c -- e1 83
//	slots:                                ↓     ↓  ↓   entries
//
// So a look-up reads one group, compares seven tags at once, and nearly always
// visits no entry but its own. Most entries are in the slot that their hash
// favours, which a processor can fetch without waiting for the tags.
//
// An entry whose home is full goes to the next
// group with room, and is counted in each that it passed. A search goes on only
// from a group that some entry has passed, and a deletion leaves no tombstone.
//
// Whoever changes a key holds the lock of its home group. That guards the key,
// not the group: entries of other homes may claim its slots meanwhile.
type index []group

type group struct {
	_       [0]atomic.Uint64 // aligns control on every host
	control uint64
	slots   [groupSize]link
}

const (
	groupSize = 7

	eachTag   = 0x00_01_01_01_01_01_01_01
	tagInUse  = 0x80
	onePassed = 1 << 56
	allPassed = 0x7f * onePassed // a count that reaches this stays
	groupLock = 1 << 63
)

// newIndex fills a large index to four slots in seven, and a small one, where room is cheap, to one.
func newIndex(entries int) index { return make(index, 1+max(entries/4, min(entries, 2048))) }

func (x index) home(hash uint32) int { return int(uint64(hash) * uint64(len(x)) >> 32) }

func (x index) after(i int) int {
	if i+1 == len(x) {
		return 0
	}
	return i + 1
}

func tagOf(hash uint32) uint64 { return uint64(uint8(hash) | tagInUse) }

// slotSet has the top bit of a byte set for each slot in it.
type slotSet uint64

func (s slotSet) first() int    { return bits.TrailingZeros64(uint64(s)) >> 3 }
func (s slotSet) rest() slotSet { return s & (s - 1) }

// choice returns the favourite slot of a hash if the set has it, and else its first.
func (s slotSet) choice(hash uint32) int {
	if slot := favouriteSlot(hash); s>>(8*slot)&tagInUse != 0 {
		return int(slot)
	}
	return s.first()
}

// tagged returns the slots that have a hash's tag, and rarely others behind the first.
func tagged(control uint64, hash uint32) slotSet {
	difference := control ^ tagOf(hash)*eachTag
	return slotSet((difference - eachTag) &^ difference & (tagInUse * eachTag))
}

func untagged(control uint64) slotSet { return slotSet(^control & (tagInUse * eachTag)) }

func (g *group) load() uint64 { return atomic.LoadUint64(&g.control) }

// favouriteSlot is where in a group an entry goes if it can. It is below groupSize.
func favouriteSlot(hash uint32) uint { return uint(uint8(hash>>7)) * groupSize >> 8 }

// lacks reports whether it is certain that no entry of this home has the hash.
func (g *group) lacks(hash uint32) bool {
	control := g.load()
	return uint64(tagged(control, hash))|control&allPassed == 0
}

func (g *group) tryLock() bool {
	control := g.load()
	return control&groupLock == 0 && atomic.CompareAndSwapUint64(&g.control, control, control|groupLock)
}

func (g *group) lock() {
	for !g.tryLock() {
		runtime.Gosched()
	}
}

func (g *group) unlock() { atomic.AndUint64(&g.control, ^uint64(groupLock)) }

// countPassed adds 1 or -1 to the number of entries that have passed g.
func (g *group) countPassed(delta int64) {
	for {
		control := g.load()
		if control&allPassed == allPassed || atomic.CompareAndSwapUint64(&g.control, control, control+uint64(delta)*onePassed) {
			return
		}
	}
}

// position is a slot of an index.
type position struct{ group, slot int }

// search returns the entry with a hash that wanted accepts, or nil.
func (x index) search(hash uint32, wanted func(*entry) bool) (*entry, position) {
	i := x.home(hash)
	for range x {
		g := &x[i]
		control := g.load()
		for slots := tagged(control, hash); slots != 0; slots = slots.rest() {
			if e := g.slots[slots.first()].load(); e != nil && wanted(e) {
				return e, position{i, slots.first()}
			}
		}
		if control&allPassed == 0 {
			break
		}
		i = x.after(i)
	}
	return nil, position{}
}

// add needs the lock of e's home. An index has more slots than its table has places.
func (x index) add(e *entry) {
	hash := e.hash.Load()
	home := x.home(hash)
	for i := home; ; i = x.after(i) {
		g := &x[i]
		for slots := untagged(g.load()); slots != 0; {
			slot := slots.choice(hash)
			if g.slots[slot].claim(e) {
				x.countPassed(home, i, 1)
				atomic.AddUint64(&g.control, tagOf(hash)<<(8*slot))
				return
			}
			slots &^= tagInUse << (8 * slot)
		}
	}
}

// remove needs the lock of the entry's home.
func (x index) remove(hash uint32, at position) {
	g := &x[at.group]
	atomic.AndUint64(&g.control, ^(0xff << (8 * at.slot)))
	g.slots[at.slot].store(nil)
	x.countPassed(x.home(hash), at.group, -1)
}

func (x index) countPassed(from, to int, delta int64) {
	for i := from; i != to; i = x.after(i) {
		x[i].countPassed(delta)
	}
}

// addUnshared is add for an index that nobody else can see yet.
func (x index) addUnshared(e *entry) {
	hash := e.hash.Load()
	i := x.home(hash)
	for ; untagged(x[i].control) == 0; i = x.after(i) {
		if x[i].control&allPassed != allPassed {
			x[i].control += onePassed
		}
	}
	slot := untagged(x[i].control).choice(hash)
	x[i].slots[slot].to = e
	x[i].control |= tagOf(hash) << (8 * slot)
}
