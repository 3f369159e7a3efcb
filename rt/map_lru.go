package rt

// entryQueue lists a table's entries from the oldest on. An LRU map evicts
// from its front, giving a second chance to an entry that was used.
type entryQueue[X any] struct {
	entries []*entry[X] // nil where one was removed
	front   int         // all before it are nil
	live    int64
}

func (q *entryQueue[X]) all(yield func(*entry[X]) bool) {
	for _, e := range q.entries[q.front:] {
		if e != nil && !yield(e) {
			return
		}
	}
}

func (q *entryQueue[X]) push(e *entry[X]) {
	if len(q.entries) == cap(q.entries) && q.live <= int64(len(q.entries)/2) {
		q.closeGaps()
	}
	e.place = uint32(len(q.entries))
	q.entries = append(q.entries, e)
	q.live++
}

func (q *entryQueue[X]) closeGaps() {
	kept := q.entries[:0]
	for e := range q.all {
		e.place = uint32(len(kept))
		kept = append(kept, e)
	}
	clear(q.entries[len(kept):])
	q.entries, q.front = kept, 0
}

func (q *entryQueue[X]) replace(old, e *entry[X]) {
	e.place = old.place
	q.entries[e.place] = e
}

func (q *entryQueue[X]) remove(e *entry[X]) {
	q.entries[e.place] = nil
	q.live--
}

// victim picks the entry to evict from a queue that is not empty. It goes
// round at most once, however fast readers mark entries again.
func (q *entryQueue[X]) victim() *entry[X] {
	for chances := q.live; ; chances-- {
		for q.entries[q.front] == nil {
			q.front++
		}
		e := q.entries[q.front]
		if chances == 0 || !e.used.Load() {
			return e
		}
		e.used.Store(false)
		q.remove(e)
		q.push(e)
	}
}
