package rt

// iterable is a kind of map that bpf_for_each_map_elem works on.
type iterable interface {
	nextKey(c *keyCursor, key []byte) bool
}

// walks are the calls of bpf_for_each_map_elem that are under way, the innermost last.
type walks struct {
	active []walk
	room   []byte // for keys. None is written twice, since a callback may keep its pointer
}

type walk struct {
	cursor keyCursor
	listed []byte // the keys still to come, of a map that is not iterable
}

// StartWalk begins bpf_for_each_map_elem. It returns a number for NextKey and
// EndWalk, or an error. It is for generated code.
func StartWalk(run *Run, m RawMap) int64 {
	var started walk
	if _, ok := m.(iterable); !ok {
		started.listed = MapKeys(run, m)
		if started.listed == nil {
			return -eINVAL
		}
	}
	w := &run.lent().walks
	w.active = append(w.active, started)
	return int64(len(w.active) - 1)
}

// NextKey returns the next key of a walk, or nil. It is for generated code.
func NextKey(run *Run, m RawMap, number uint64) []byte {
	const roomSize = 1024
	w, size := &run.lent().walks, int(m.KeySize())
	current := &w.active[number]
	source, ok := m.(iterable)
	if !ok {
		return cut(&current.listed, size)
	}
	if len(w.room) < size {
		w.room = make([]byte, max(size, roomSize))
	}
	if !source.nextKey(&current.cursor, w.room[:size]) {
		return nil
	}
	return cut(&w.room, size)
}

// cut takes the first n bytes off *b, or returns nil if there are none or too few.
func cut(b *[]byte, n int) (first []byte) {
	if n > 0 && n <= len(*b) {
		first, *b = (*b)[:n:n], (*b)[n:]
	}
	return first
}

// EndWalk ends a walk. It is for generated code.
func EndWalk(run *Run, number uint64) { run.lent().walks.end(number) }

func (w *walks) end(number uint64) {
	clear(w.active[number:])
	w.active = w.active[:number]
}
