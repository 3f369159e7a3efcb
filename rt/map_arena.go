package rt

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"sync"
	"sync/atomic"
)

// Arena is a BPF_MAP_TYPE_ARENA: pages that programs allocate, and fill with
// structures that point at each other. The host reads and writes it by offset,
// which is a pointer less Base.
//
// As in Linux, a program's pointer is the low 32 bits of such an address. A
// load from a page that is not allocated gives 0, and a store there is dropped.
type Arena struct {
	mapBase
	pages []atomic.Pointer[extent] // nil where there is none

	mu   sync.Mutex
	free []pageRange // in order, and never adjacent
}

// pageRange is the pages from first up to end.
type pageRange struct{ first, end uint32 }

func (r pageRange) count() uint32 { return r.end - r.first }

// extent is pages that were allocated together, and lie in one piece.
type extent struct {
	mem   []byte
	first uint32
	live  uint32 // pages that have not been freed
	cost  int64
}

const maxArenaPages = 1 << 20

// NewArena makes an *Arena of MaxEntries pages of 4096 bytes at the address
// Extra. Pages take from the memory limit while they are allocated.
func NewArena(spec MapSpec) (RawMap, error) {
	a := &Arena{mapBase: newMapBase(spec, MapArena)}
	if spec.Extra%pageSize != 0 || uint64(uint32(spec.Extra))/pageSize+uint64(spec.MaxEntries) > maxArenaPages {
		return nil, a.errorf(ErrInvalid, "%d pages at %#x are not aligned, or cross a multiple of 4 GiB", spec.MaxEntries, spec.Extra)
	}
	if err := a.reserve(8 * int64(spec.MaxEntries)); err != nil {
		return nil, err
	}
	a.pages = make([]atomic.Pointer[extent], spec.MaxEntries)
	a.free = []pageRange{{0, spec.MaxEntries}}
	return a, nil
}

// Base returns the address of the arena's first byte, as pointers in it have it.
func (a *Arena) Base() uint64 { return a.spec.Extra }

// Size returns the size of the arena in bytes, allocated or not.
func (a *Arena) Size() int64 { return int64(len(a.pages)) * pageSize }

// UseArena makes m the object's arena, and puts the data section that is named
// globals, unless that is empty, into its first pages. It is for generated code.
func UseArena(b *Builder, m RawMap, globals string) {
	a, ok := m.(*Arena)
	if !ok {
		b.fail(fmt.Errorf("an arena cannot be a %T", m))
		return
	}
	b.object.arena = a.locate
	i := slices.IndexFunc(b.object.sections, func(s Section) bool { return s.Name == globals })
	if globals == "" || i < 0 {
		return
	}
	mem := b.object.sections[i].Data
	pages := pageRange{0, uint32(roundUp(len(mem), pageSize) / pageSize)}
	a.mu.Lock()
	defer a.mu.Unlock()
	if !a.claim(pages) {
		b.fail(a.errorf(ErrNoSpace, "its first %d pages are not free for the global variables", pages.end))
		return
	}
	a.install(pages, &extent{mem: mem})
}

// locate returns the piece of memory that holds the byte at a program's pointer, or nil.
func (a *Arena) locate(pointer uint32) (mem []byte, index int64) {
	offset := pointer - uint32(a.spec.Extra)
	if page := offset / pageSize; uint64(page) < uint64(len(a.pages)) {
		if e := a.pages[page].Load(); e != nil {
			return e.mem, int64(offset - e.first*pageSize)
		}
	}
	return nil, 0
}

// claim takes pages off the free list, if all of them are on it, under mu.
func (a *Arena) claim(pages pageRange) bool {
	i, _ := slices.BinarySearchFunc(a.free, pages.end, func(r pageRange, end uint32) int { return cmp.Compare(r.end, end) })
	if i == len(a.free) || a.free[i].first > pages.first {
		return false
	}
	rest := []pageRange{{a.free[i].first, pages.first}, {pages.end, a.free[i].end}}
	a.free = slices.Replace(a.free, i, i+1, slices.DeleteFunc(rest, func(r pageRange) bool { return r.count() == 0 })...)
	return true
}

// unclaim puts pages on the free list, whether or not some of them are there, under mu.
func (a *Arena) unclaim(pages pageRange) {
	from, _ := slices.BinarySearchFunc(a.free, pages.first, func(r pageRange, first uint32) int { return cmp.Compare(r.end, first) })
	to := from
	for ; to < len(a.free) && a.free[to].first <= pages.end; to++ {
		pages = pageRange{min(pages.first, a.free[to].first), max(pages.end, a.free[to].end)}
	}
	a.free = slices.Replace(a.free, from, to, pages)
}

// bestFit returns the start of the shortest free range that has n pages, under mu.
func (a *Arena) bestFit(n uint32) (pages pageRange, ok bool) {
	var best pageRange
	for _, r := range a.free {
		if r.count() >= n && (!ok || r.count() < best.count()) {
			best, ok = r, true
		}
	}
	return pageRange{best.first, best.first + n}, ok
}

func (a *Arena) install(pages pageRange, e *extent) {
	e.first, e.live = pages.first, pages.count()
	for i := pages.first; i < pages.end; i++ {
		a.pages[i].Store(e)
	}
}

// allocate gives memory to pages, and reports whether they were free and there was any, under mu.
func (a *Arena) allocate(pages pageRange) bool {
	size := int64(pages.count()) * pageSize
	if !a.claim(pages) {
		return false
	}
	if !a.memory.take(size) {
		a.unclaim(pages)
		return false
	}
	a.install(pages, &extent{mem: newValue(int(size), 8), cost: size})
	return true
}

// pagesAt returns n pages from a pointer on, if it is aligned and they lie in the arena.
func (a *Arena) pagesAt(pointer uint64, n uint32) (pageRange, bool) {
	first := (uint32(pointer) - uint32(a.spec.Extra)) / pageSize
	return pageRange{first, first + n}, pointer%pageSize == 0 && uint64(first)+uint64(n) <= uint64(len(a.pages))
}

// ArenaAllocPages is bpf_arena_alloc_pages. It is for generated code.
func ArenaAllocPages(m RawMap, pointer uint64, n uint32, node int32, flags uint64) uint64 {
	const anyNode = -1
	a, ok := m.(*Arena)
	if !ok || n == 0 || flags != 0 || node != anyNode && node != 0 {
		return 0
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	pages, ok := a.pagesAt(pointer, n)
	if pointer == 0 {
		pages, ok = a.bestFit(n)
	}
	if !ok || !a.allocate(pages) {
		return 0
	}
	return a.Base() + uint64(pages.first)*pageSize
}

// ArenaReservePages is bpf_arena_reserve_pages. It is for generated code.
func ArenaReservePages(m RawMap, pointer uint64, n uint32) int64 {
	a, ok := m.(*Arena)
	switch {
	case !ok:
		return -eINVAL
	case n == 0:
		return 0
	}
	pages, ok := a.pagesAt(pointer, n)
	if !ok {
		return -eINVAL
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	if !a.claim(pages) {
		return -eBUSY
	}
	return 0
}

// ArenaFreePages is bpf_arena_free_pages. It is for generated code.
func ArenaFreePages(m RawMap, pointer uint64, n uint32) {
	a, ok := m.(*Arena)
	if !ok || pointer == 0 || n == 0 {
		return
	}
	pages, ok := a.pagesAt(pointer&^(pageSize-1), 1)
	if !ok {
		return
	}
	pages.end = pages.first + min(n, a.spec.MaxEntries-pages.first)
	a.mu.Lock()
	defer a.mu.Unlock()
	for i := pages.first; i < pages.end; i++ {
		if e := a.pages[i].Swap(nil); e != nil {
			a.release(e)
		}
	}
	a.unclaim(pages)
}

// release counts one page of e as freed. Its memory goes only with the last.
func (a *Arena) release(e *extent) {
	e.live--
	if e.live == 0 {
		a.memory.give(e.cost)
	}
}

// ReadAt implements io.ReaderAt. Pages that are not allocated read as zeros.
func (a *Arena) ReadAt(p []byte, offset int64) (int, error) {
	return a.eachPage(p, offset, io.EOF, func(part []byte, pointer uint32) error {
		clear(part)
		if mem, index := a.locate(pointer); index < int64(len(mem)) {
			copyWords(part, mem[index:])
		}
		return nil
	})
}

// WriteAt implements io.WriterAt. It allocates the pages that it touches, as a
// process does through its mapping of an arena.
func (a *Arena) WriteAt(p []byte, offset int64) (int, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.eachPage(p, offset, ErrNoSpace, func(part []byte, pointer uint32) error {
		if page, _ := a.pagesAt(uint64(pointer), 1); a.pages[page.first].Load() == nil && !a.allocate(page) {
			return a.errorf(ErrNoMemory, "page %d is reserved, or passes the memory limit", page.first)
		}
		mem, index := a.locate(pointer)
		copyWords(mem[index:], part)
		return nil
	})
}

// eachPage cuts p, which is for the arena from offset on, where pages end.
func (a *Arena) eachPage(p []byte, offset int64, atEnd error, do func(part []byte, pointer uint32) error) (n int, _ error) {
	if offset < 0 {
		return 0, fmt.Errorf("offset %d in an arena: %w", offset, ErrInvalid)
	}
	for n < len(p) {
		at := offset + int64(n)
		if at >= a.Size() {
			return n, atEnd
		}
		part := p[n:min(len(p), n+int(pageSize-at%pageSize))]
		if err := do(part, uint32(a.Base())+uint32(at)); err != nil {
			return n, err
		}
		n += len(part)
	}
	return n, nil
}
