package rt

// loans are the memory and the maps that got their address during the run.
//
// A loan keeps its memory from the collector, also after its key is deleted. So
// that a program cannot hoard memory that way, loans are counted against an
// allowance that all live values of its maps fit into. Those within it last for
// the run. Later ones get a second allowance, and beyond that the oldest of
// them is revoked: its address then faults.
//
//	number:  0 … lasting … | revoked | … recent …
type loans struct {
	lasting, recent loanList
	revoked         int
	numbers         map[*byte]int // by last byte, so that all tails of one piece share a region; the first few are searched
	handles         numbering[RawMap]
	dynptrs         numbering[dynptrTarget]
	walks           walks
}

type loanList struct {
	loans []loan
	cost  int64
}

type loan struct {
	mem                 []byte
	origin              int32 // the index in mem of offset 0, which is not 0 when a tail was lent first
	cost                int32
	readOnly, writeOnly bool // as the flags of its map say
}

const (
	// maxLoans is how many pieces of memory get an address in one run, and
	// maxHandles how many maps. Later ones get an address that faults.
	maxLoans   = 1 << 23
	maxHandles = 1 << 20

	loanOverhead = 96
	minAllowance = 4 << 20
)

func lastByteOf(mem []byte) *byte { return &mem[len(mem)-1] }

// numbered returns the loan that has a number, or nil.
func (ls *loans) numbered(number uint64) *loan {
	lasting := uint64(len(ls.lasting.loans))
	if number < lasting {
		return &ls.lasting.loans[number]
	}
	if i := number - lasting - uint64(ls.revoked); i < uint64(len(ls.recent.loans)) {
		return &ls.recent.loans[i]
	}
	return nil
}

func (ls *loans) numberOf(last *byte) (int, bool) {
	for i, l := range ls.lasting.loans[:min(len(ls.lasting.loans), searchedKeys)] {
		if lastByteOf(l.mem) == last {
			return i, true
		}
	}
	number, known := ls.numbers[last]
	return number, known
}

// add lends mem, and reports false if there is no number left for it.
func (ls *loans) add(mem []byte, memoryLimit int64) (int, bool) {
	number := len(ls.lasting.loans) + ls.revoked + len(ls.recent.loans)
	if number == maxLoans {
		return 0, false
	}
	l, allowance := loan{mem: mem, cost: loanOverhead}, max(memoryLimit, minAllowance)
	if int64(len(mem)) <= min(memoryLimit, maxValueSize) { // else it is the host's
		l.cost += int32(len(mem))
	}
	list := &ls.lasting
	if number > len(list.loans) || list.cost+int64(l.cost) > allowance {
		list = &ls.recent
		for len(list.loans) > 0 && list.cost+int64(l.cost) > allowance {
			ls.revokeOldest()
		}
	}
	list.loans, list.cost = append(list.loans, l), list.cost+int64(l.cost)
	if number >= searchedKeys || list == &ls.recent {
		if ls.numbers == nil {
			ls.numbers = map[*byte]int{}
		}
		ls.numbers[lastByteOf(mem)] = number
	}
	return number, true
}

func (ls *loans) revokeOldest() {
	oldest := &ls.recent.loans[0]
	delete(ls.numbers, lastByteOf(oldest.mem))
	ls.recent.cost -= int64(oldest.cost)
	*oldest = loan{}
	ls.recent.loans = ls.recent.loans[1:]
	ls.revoked++
}

// reset keeps the room that an ordinary run needs, and no more.
func (ls *loans) reset() {
	const keptRoom = 1 << 10
	ls.handles.reset()
	ls.dynptrs.reset()
	ls.walks.end(0)
	if len(ls.lasting.loans) > keptRoom || len(ls.recent.loans) > 0 {
		ls.lasting, ls.recent, ls.revoked, ls.numbers = loanList{}, loanList{}, 0, nil
		return
	}
	if len(ls.numbers) > 0 {
		clear(ls.numbers)
	}
	clear(ls.lasting.loans)
	ls.lasting = loanList{loans: ls.lasting.loans[:0]}
}

// lent returns this run's loans. Those of the last run are dropped here, so
// that Start need not.
func (r *Run) lent() *loans {
	if !r.hasLoans {
		r.forgetLoans()
	}
	return &r.loans
}

func (r *Run) forgetLoans() {
	r.loans.reset()
	r.hasLoans = true
}

// lend returns the address of memory that is not empty and has no fixed region.
func (r *Run) lend(mem []byte) uint64 {
	lent := r.lent()
	number, ok := lent.numberOf(lastByteOf(mem))
	if !ok {
		number, ok = lent.add(mem, r.object.memoryLimit)
	}
	if !ok {
		return noRegion << regionShift
	}
	l := lent.numbered(uint64(number))
	if more := len(mem) - len(l.mem); more > 0 {
		l.mem, l.origin = mem, l.origin+int32(more)
	}
	return regionAddr(lentRegions, number) + uint64(len(l.mem)-len(mem)-int(l.origin))
}

// protect applies the flags of m to the loan at an address, which is one of its values.
func (r *Run) protect(addr uint64, m RawMap) {
	region, _ := splitAddr(addr)
	if l := r.loans.numbered(region - lentRegions); l != nil {
		l.readOnly, l.writeOnly = m.denies(readOnlyToPrograms), m.denies(writeOnlyToPrograms)
	}
}

func (l *loan) check(write bool) error {
	switch {
	case write && l.readOnly:
		return ReadOnly
	case !write && l.writeOnly:
		return WriteOnly
	}
	return nil
}
