package rt

import (
	"bytes"
	"slices"
)

// keyCursor is how far an iteration has come. The zero value is the start.
type keyCursor struct {
	started bool
	places  []link // of a table: those still to visit
	index   uint32 // of an array
}

// nextKey copies the next key and reports whether there was one. A key that is
// present throughout is given once, whatever else happens to the table, because
// it keeps its place in the generation that the cursor started with.
func (t *table) nextKey(c *keyCursor, key []byte) bool {
	if !c.started {
		c.started, c.places = true, t.issuedPlaces()
	}
	for len(c.places) > 0 {
		e := c.places[0].load()
		c.places = c.places[1:]
		if e == nil {
			continue
		}
		copyWords(key, t.key(e))
		if t.find(key) != nil {
			return true
		}
	}
	return false
}

func (t *table) keys() []byte {
	keys, key := []byte{}, make([]byte, t.spec.KeySize)
	var cursor keyCursor
	for t.nextKey(&cursor, key) {
		keys = append(keys, key...)
	}
	return keys
}

func (t *table) sortedKeys() []byte {
	keys := slices.SortedFunc(slices.Chunk(t.keys(), int(t.spec.KeySize)), bytes.Compare)
	return bytes.Join(slices.CompactFunc(keys, bytes.Equal), nil)
}

// valueWatcher is told when a map's values come and go, maybe under the map's locks.
type valueWatcher interface {
	stored(key, value []byte)
	dropped(value []byte)
}

// watch installs a watcher unless there is one, and returns the one there is.
func (t *table) watch(create func() valueWatcher) valueWatcher {
	if watcher := t.watcher.Load(); watcher != nil {
		return *watcher
	}
	defer t.writers.release(t.writers.holdAll())
	if t.watcher.Load() == nil {
		watcher := create()
		for _, link := range t.current.Load().places {
			if link.to != nil {
				watcher.stored(t.key(link.to), t.value(link.to))
			}
		}
		t.watcher.Store(&watcher)
	}
	return *t.watcher.Load()
}
