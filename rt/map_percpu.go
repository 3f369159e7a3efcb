package rt

import "sync/atomic"

// perCPU holds a block of memory for each CPU that has asked for one. The
// list is copied when it changes, so readers need no lock.
type perCPU struct{ atomic.Pointer[[][]byte] }

func blocksIn(list *[][]byte) [][]byte {
	if list == nil {
		return nil
	}
	return *list
}

// of returns a CPU's block, or nil.
func (p *perCPU) of(cpu int) []byte {
	if blocks := p.Load(); blocks != nil && uint(cpu) < uint(len(*blocks)) {
		return (*blocks)[cpu]
	}
	return nil
}

// add gives block to a CPU unless it has one, and returns the one it then has.
func (p *perCPU) add(cpu int, block []byte) []byte {
	cpuNumbers.noteValues(cpu)
	for {
		old := p.Load()
		blocks := make([][]byte, max(len(blocksIn(old)), cpu+1))
		copy(blocks, blocksIn(old))
		if blocks[cpu] != nil {
			return blocks[cpu]
		}
		blocks[cpu] = block
		if p.CompareAndSwap(old, &blocks) {
			return block
		}
	}
}

func (p *perCPU) clear() {
	for _, block := range blocksIn(p.Load()) {
		clearWords(block)
	}
}

// read copies the value that pick finds in each CPU's block, or in initial
// for a CPU that has none.
func (p *perCPU) read(size int, initial []byte, pick func(block []byte) []byte) [][]byte {
	values := make([][]byte, max(NumCPU(), len(blocksIn(p.Load()))))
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
