package rt

import (
	"reflect"
	"sync/atomic"
	"unsafe"
)

// entry is the header of a block that goes on with a key and then a value, each
// padded with zeros to whole words. A look-up so finds all three in one place.
type entry struct {
	_     [0]atomic.Uint64 // aligns what follows, on every host
	extra unsafe.Pointer   // what the kind keeps besides bytes: see extraOf
	hash  atomic.Uint32
	place atomic.Uint32 // a place
}

const entryHeaderSize = int(unsafe.Sizeof(entry{}))

// entryType returns the type of a block with size bytes behind the header. The
// collector must know the pointer in the header, so a slice of words would not do.
func entryType(size int) reflect.Type {
	return reflect.StructOf([]reflect.StructField{
		{Name: "Header", Type: reflect.TypeFor[entry]()},
		{Name: "Words", Type: reflect.ArrayOf(roundUp(size, 8)/8, reflect.TypeFor[uint64]())},
	})
}

func newEntry(block reflect.Type) *entry { return (*entry)(reflect.New(block).UnsafePointer()) }

// extraOf returns an entry's pointer. All entries of a table have the same X.
func extraOf[X any](e *entry) *atomic.Pointer[X] {
	return (*atomic.Pointer[X])(unsafe.Pointer(&e.extra))
}

// cpusOf is extraOf for a per-CPU hash.
func cpusOf(e *entry) *perCPU { return (*perCPU)(unsafe.Pointer(&e.extra)) }

// bytes returns size bytes of the block, counted from the end of the header.
func (e *entry) bytes(offset, size uint32) []byte {
	return (*[maxValueSize]byte)(unsafe.Add(unsafe.Pointer(e), entryHeaderSize+int(offset)))[:size:size]
}

// word returns the i-th word of the key. A reader that is slow enough can meet
// the entry as it is given to another key, and then merely finds no match.
//
//go:norace
func (e *entry) word(i int) uint64 {
	return native64(*(*uint64)(unsafe.Add(unsafe.Pointer(e), entryHeaderSize+8*i)))
}

//go:norace
func (e *entry) setWord(i int, word uint64) {
	*(*uint64)(unsafe.Add(unsafe.Pointer(e), entryHeaderSize+8*i)) = native64(word)
}

// link is an atomic.Pointer[entry] that may be assigned plainly while no reader
// can see it. An atomic store would wait for each cache miss of a rebuild in turn.
type link struct{ to *entry }

func (l *link) load() *entry {
	return (*entry)(atomic.LoadPointer((*unsafe.Pointer)(unsafe.Pointer(l))))
}

func (l *link) store(e *entry) {
	atomic.StorePointer((*unsafe.Pointer)(unsafe.Pointer(l)), unsafe.Pointer(e))
}

// claim stores e if the link is nil.
func (l *link) claim(e *entry) bool {
	return atomic.CompareAndSwapPointer((*unsafe.Pointer)(unsafe.Pointer(l)), nil, unsafe.Pointer(e))
}

// at is &x[i] for what home returns, which is always in range.
func (x index) at(i int) *group {
	return (*group)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(x)), i*int(unsafe.Sizeof(group{}))))
}

// favourite returns the entry in the favourite slot of a hash, or nil.
func (g *group) favourite(hash uint32) *entry {
	return (*link)(unsafe.Add(unsafe.Pointer(&g.slots), uintptr(favouriteSlot(hash))*unsafe.Sizeof(link{}))).load()
}

// hasFavourite reports whether the favourite slot of a hash has its tag. It is
// only a hint: the entry's key, or lacks, has the last word.
//
//go:norace
func (g *group) hasFavourite(hash uint32) bool {
	firstByte := uint(native64(7<<56) & 7) // of control, in memory
	return *(*uint8)(unsafe.Add(unsafe.Pointer(&g.control), favouriteSlot(hash)^firstByte)) == uint8(hash)|tagInUse
}
