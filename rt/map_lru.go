package rt

// An LRU map evicts by the clock algorithm. A hand goes round the places and
// takes the first entry that was not used since it last came by; the new key
// gets that place, and so a whole round. Writers share the hand by taking
// stretches of the round.

// touch marks an entry as used, without writing to one that is marked already.
func (e *entry) touch() {
	if place(e.place.Load())&used == 0 {
		e.place.Or(uint32(used))
	}
}

// evict gives c's writer the place of another entry. It goes round at most
// twice, however fast readers mark entries again.
func (t *table) evict(c *change) bool {
	w, round := c.writer, uint64(len(c.places))
	for step := range 2 * round {
		if w.hand == w.end {
			stretch := min(round/8+1, maxBatch)
			w.end = t.supply.hand.Add(stretch)
			w.hand = w.end - stretch
		}
		e := c.places[w.hand%round].load()
		w.hand++
		switch {
		case e == nil:
		case step < round && place(e.place.Load())&used != 0:
			e.place.And(^uint32(used))
		case t.tryEvict(c, e):
			return true
		}
	}
	return false
}

// tryEvict does not wait for the victim's lock, since c holds one already.
func (t *table) tryEvict(c *change, victim *entry) bool {
	hash := victim.hash.Load()
	if home := &c.index[c.index.home(hash)]; home != c.home {
		if !home.tryLock() {
			return false
		}
		defer home.unlock()
	}
	// Until now another writer could take the victim, and even reuse it.
	found, at := c.index.search(hash, func(e *entry) bool { return e == victim })
	if found == nil || victim.hash.Load() != hash {
		return false
	}
	c.writer.places = append(c.writer.places, t.unlink(c, victim, at)&^used)
	return true
}
