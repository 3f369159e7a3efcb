package rt

import "sync/atomic"

// perCPU holds a block of memory for each CPU that has asked for one. The
// list is copied when it changes, so readers need no lock.
type perCPU struct{ atomic.Pointer[[][]byte] }

// noCPUs is the list that every perCPU starts with.
var noCPUs [][]byte

// of returns a CPU's block, or nil.
func (p *perCPU) of(cpu int) []byte {
	if rows := *p.Load(); uint(cpu) < uint(len(rows)) {
		return rows[cpu]
	}
	return nil
}

// add gives block to a CPU unless it has one, and returns the one it then has.
func (p *perCPU) add(cpu int, block []byte) []byte {
	for {
		old := p.Load()
		rows := make([][]byte, max(len(*old), cpu+1))
		copy(rows, *old)
		if rows[cpu] != nil {
			return rows[cpu]
		}
		rows[cpu] = block
		if p.CompareAndSwap(old, &rows) {
			return block
		}
	}
}

// read copies the value that pick finds in each CPU's block, or in initial
// for a CPU that has none.
func (p *perCPU) read(size int, initial []byte, pick func(block []byte) []byte) [][]byte {
	values := make([][]byte, max(NumCPU(), len(*p.Load())))
	for cpu := range values {
		block := p.of(cpu)
		if block == nil {
			block = initial
		}
		values[cpu] = make([]byte, size)
		copyWords(values[cpu], pick(block))
	}
	return values
}
