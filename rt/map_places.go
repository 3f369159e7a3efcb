package rt

import (
	"sync"
	"sync/atomic"
)

// place is twice the number of one of a table's places, plus used.
type place uint32

// used says that the entry was looked up since eviction last passed it. It stays set unless the map is LRU.
const used place = 1

func (p place) index() int { return int(p >> 1) }

const (
	maxPlaces = 1<<31 - 1
	minPlaces = 8
	// A table with at most keptPlaces does not shrink, so that a few keys can come and go without allocation.
	keptPlaces = 256
)

// supply has the places that neither an entry nor a writer has.
type supply struct {
	_       [cacheLine]byte
	out     atomic.Int64 // how many it lacks; each is charged to the memory limit
	stocked atomic.Bool  // writers may have places beyond their present change

	_        [cacheLine]byte
	hand     atomic.Uint64 // how many places eviction has inspected
	mu       sync.Mutex
	issued   int     // places from this one on were never used
	returned []place // the others
}

func (t *table) maxEntries() int64 { return min(int64(t.spec.MaxEntries), maxPlaces) }

// stockSize is how many places a writer takes or keeps. As the table fills it
// falls to one, so that the last places are not left with idle writers.
func (t *table) stockSize() int {
	if !t.writers.areShared() {
		return 1
	}
	return int(max(min((t.maxEntries()-t.supply.out.Load())/maxBatch, int64(t.writers.batch)), 1))
}

// obtainPlace sees that c's writer has a place. If it fails, makeRoom may help.
func (t *table) obtainPlace(c *change) bool {
	if len(c.writer.places) > 0 {
		return true
	}
	if t.supply.out.Load() < t.maxEntries() {
		if n := t.charge(t.stockSize()); n > 0 {
			return t.restock(c, n)
		}
	}
	return t.lru && !t.supply.stocked.Load() && t.evict(c)
}

// charge takes the memory for n entries, or else for one, and returns how many that was.
func (t *table) charge(n int) int {
	switch {
	case t.memory.take(int64(n) * t.entryCost()):
		return n
	case t.memory.take(t.entryCost()):
		return 1
	}
	return 0
}

// restock gives c's writer up to n places, which are charged already.
func (t *table) restock(c *change, n int) bool {
	s, w := &t.supply, c.writer
	s.mu.Lock()
	for len(w.places) < n && len(s.returned) > 0 {
		last := len(s.returned) - 1
		w.places, s.returned = append(w.places, s.returned[last]), s.returned[:last]
	}
	for len(w.places) < n && s.issued < len(c.places) {
		w.places = append(w.places, place(s.issued)<<1)
		s.issued++
	}
	if len(w.places) > 1 {
		s.noteStock()
	}
	out := s.out.Add(int64(len(w.places)))
	s.mu.Unlock()
	if lacking := n - len(w.places); lacking > 0 {
		t.memory.give(int64(lacking) * t.entryCost())
	}
	// The first evictions must find entries to reuse as well.
	for t.lru && out == t.maxEntries() && w.retired.count < t.writers.batch {
		w.retired.put(newEntry(t.blockType), t.writers.batch)
	}
	return len(w.places) > 0
}

func (s *supply) noteStock() {
	if !s.stocked.Load() {
		s.stocked.Store(true)
	}
}

// givePlace takes back the place of a deleted entry. Eviction may be about to
// pass it, so its next key starts as used.
func (t *table) givePlace(w *writer, at place) {
	w.places = append(w.places, at|used)
	switch size := t.stockSize(); {
	case size == 1:
		t.returnPlaces(w, 0)
	case len(w.places) > 2*size:
		t.returnPlaces(w, size)
	default:
		t.supply.noteStock()
	}
}

// returnPlaces leaves a writer with so many places.
func (t *table) returnPlaces(w *writer, kept int) {
	s, n := &t.supply, int64(len(w.places)-kept)
	s.mu.Lock()
	s.returned = append(s.returned, w.places[kept:]...)
	s.out.Add(-n)
	s.mu.Unlock()
	w.places = w.places[:kept]
	t.memory.give(n * t.entryCost())
}

// settle stops all changes and takes back the writers' places. It returns the
// writers, which the caller must release, and the number of entries.
func (t *table) settle() ([]*writer, int) {
	all := t.writers.holdAll()
	for _, w := range all {
		t.returnPlaces(w, 0)
	}
	t.supply.stocked.Store(false)
	return all, int(t.supply.out.Load())
}

// makeRoom returns 0 if an update that got no place should try again, and else its result.
func (t *table) makeRoom() int64 {
	if !t.lru && t.supply.out.Load() == t.maxEntries() && !t.supply.stocked.Load() {
		return -e2BIG // as below, but a flood of new keys stops no other change
	}
	all, entries := t.settle()
	defer t.writers.release(all)
	full := int64(entries) == t.maxEntries()
	switch {
	case !full && t.memory.has(t.entryCost()):
		if entries == len(t.current.Load().places) {
			t.rebuild(entries + 1)
		}
		return 0
	case t.lru && entries > 0:
		return 0
	case full:
		return -e2BIG
	}
	return -eNOMEM
}

func (t *table) isSparse() bool {
	places := len(t.current.Load().places)
	return places > keptPlaces && t.supply.out.Load() < int64(places/4)
}

// shrinkIfSparse keeps the index and the places within what the entries are charged for them.
func (t *table) shrinkIfSparse() {
	if !t.isSparse() {
		return
	}
	all, entries := t.settle()
	defer t.writers.release(all)
	if t.isSparse() {
		t.rebuild(entries + entries/2)
	}
}

// rebuild makes a generation with at least so many places, after settle. The
// sizes are the largest one halved, so that the last step is a whole one.
func (t *table) rebuild(least int) {
	size := t.maxEntries()
	for half := (size + 1) / 2; half >= int64(max(least, minPlaces)); half = (size + 1) / 2 {
		size = half
	}
	next := &generation{index: newIndex(int(size)), places: make([]link, size), keyRoom: t.valueAt}
	count := 0
	for _, link := range t.current.Load().places {
		e := link.to
		if e == nil {
			continue
		}
		if old := place(e.place.Load()); old.index() != count {
			e.place.Store(uint32(place(count)<<1 | old&used))
		}
		next.places[count].to = e
		next.index.addUnshared(e)
		count++
	}
	t.supply.mu.Lock()
	defer t.supply.mu.Unlock()
	t.supply.issued, t.supply.returned = count, nil
	t.current.Store(next)
}

// issuedPlaces returns the places that may have an entry now.
func (t *table) issuedPlaces() []link {
	t.supply.mu.Lock()
	defer t.supply.mu.Unlock()
	return t.current.Load().places[:t.supply.issued]
}
