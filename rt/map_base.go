package rt

import (
	"encoding/binary"
	"fmt"
	"iter"
	"math/bits"
	"slices"
)

// Limits of the sizes in a MapSpec.
const (
	maxKeySize    = 512     // a key must fit a program's stack
	maxValueSize  = 1 << 30 // keeps every size and offset within 32 bits
	maxPerCPUSize = 32 << 10
)

// mapBase is embedded in every map. It holds the spec, and refuses each
// operation that the kind does not define.
type mapBase struct {
	spec   MapSpec
	memory *MemoryLimit
}

func newMapBase(spec MapSpec, kind MapKind) mapBase {
	spec.Kind = kind
	memory := spec.Memory
	if memory == nil {
		memory = NewMemoryLimit(DefaultMemoryLimit)
	}
	return mapBase{spec: spec, memory: memory}
}

// NewInertMap makes a stand-in for a kind of map that rt lacks, so that its
// object can still run. It is always empty, and refuses every change.
func NewInertMap(spec MapSpec) (RawMap, error) {
	base := newMapBase(spec, spec.Kind)
	return &base, nil
}

// Spec returns the map's description.
func (b *mapBase) Spec() MapSpec { return b.spec }

// KeySize returns the size of a key in bytes.
func (b *mapBase) KeySize() uint32 { return b.spec.KeySize }

// ValueSize returns the size of a value in bytes.
func (b *mapBase) ValueSize() uint32 { return b.spec.ValueSize }

// Get fails: this kind of map has no values that are bytes.
func (b *mapBase) Get([]byte) ([]byte, error) { return nil, b.unsupported() }

// Put fails: this kind of map has no values that are bytes.
func (b *mapBase) Put(_, _ []byte, _ uint64) error { return b.unsupported() }

// Remove fails: keys cannot be deleted from this kind of map.
func (b *mapBase) Remove([]byte) error { return b.unsupported() }

// All yields nothing: this kind of map has no values that are bytes.
func (b *mapBase) All() iter.Seq2[[]byte, []byte] { return func(func(_, _ []byte) bool) {} }

func (b *mapBase) lookup(int, []byte) []byte                 { return nil }
func (b *mapBase) update(_ int, _, _ []byte, _ uint64) int64 { return -eINVAL }
func (b *mapBase) delete([]byte) int64                       { return -eINVAL }
func (b *mapBase) keys() []byte                              { return nil }

// denies reports whether the map has any of some flags, such as readOnlyToPrograms.
func (b *mapBase) denies(flags uint32) bool { return b.spec.Flags&flags != 0 }

func (b *mapBase) errorf(errno Errno, format string, args ...any) error {
	return fmt.Errorf("map %q: %s: %w", b.spec.Name, fmt.Sprintf(format, args...), errno)
}

func (b *mapBase) unsupported() error {
	return b.errorf(ErrNotSupported, "map type %d", b.spec.Kind)
}

// sizeRange is the least and the greatest size that a kind allows.
type sizeRange struct{ least, most uint32 }

var (
	indexKey    = sizeRange{4, 4}
	anyKey      = sizeRange{1, maxKeySize}
	anyValue    = sizeRange{1, maxValueSize}
	perCPUValue = sizeRange{1, maxPerCPUSize}
)

// checkSpec refuses sizes that the kind cannot work with. It lets MaxEntries
// be zero, which loaders fill in: such a map holds nothing.
func (b *mapBase) checkSpec(key, value sizeRange) error {
	if err := b.checkRange("key", b.spec.KeySize, key); err != nil {
		return err
	}
	if err := b.checkRange("value", b.spec.ValueSize, value); err != nil {
		return err
	}
	if at := b.spec.SpinLockOffset; b.spec.HasSpinLock && (at%4 != 0 || uint64(at)+4 > uint64(b.spec.ValueSize)) {
		return b.errorf(ErrInvalid, "no spin lock fits at offset %d of a value", at)
	}
	return nil
}

func (b *mapBase) checkRange(what string, size uint32, want sizeRange) error {
	switch {
	case size >= want.least && size <= want.most:
		return nil
	case want.least == want.most:
		return b.errorf(ErrInvalid, "%s size is %d, must be %d", what, size, want.least)
	}
	return b.errorf(ErrInvalid, "%s size is %d, must be %d to %d", what, size, want.least, want.most)
}

// reserve charges the memory that a map needs from the start.
func (b *mapBase) reserve(bytes int64) error {
	if !b.memory.take(bytes) {
		return b.errorf(ErrNoMemory, "needs %d bytes, and %d of %d are in use", bytes, b.memory.used.Load(), b.memory.limit)
	}
	return nil
}

func (b *mapBase) checkKey(key []byte) error {
	if len(key) != int(b.spec.KeySize) {
		return b.errorf(ErrInvalid, "key has %d bytes, must have %d", len(key), b.spec.KeySize)
	}
	return nil
}

// checkPut makes the checks that the system call makes before it asks the map.
func (b *mapBase) checkPut(key []byte, flags uint64, values ...[]byte) error {
	if flags&UpdateLock != 0 && !b.spec.HasSpinLock {
		return b.errorf(ErrInvalid, "UpdateLock needs a value with a spin lock")
	}
	for _, value := range values {
		if len(value) != int(b.spec.ValueSize) {
			return b.errorf(ErrInvalid, "value has %d bytes, must have %d", len(value), b.spec.ValueSize)
		}
	}
	return b.checkKey(key)
}

// readUint32 reads the first four bytes in the object's byte order.
func (b *mapBase) readUint32(p []byte) uint32 { return b.ordered(binary.LittleEndian.Uint32(p)) }

func (b *mapBase) appendUint32(p []byte, n uint32) []byte {
	return binary.LittleEndian.AppendUint32(p, b.ordered(n))
}

// ordered converts between little-endian and the object's byte order.
func (b *mapBase) ordered(n uint32) uint32 {
	if b.spec.BigEndian {
		return bits.ReverseBytes32(n)
	}
	return n
}

// entriesOf yields each key that keys lists and m still has, with its value.
func entriesOf(m RawMap, keys func() []byte) iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		for key := range slices.Chunk(keys(), int(m.KeySize())) {
			if value, err := m.Get(key); err == nil && !yield(key, value) {
				return
			}
		}
	}
}

// checkPresence applies UpdateNoExist and UpdateExist.
func checkPresence(present bool, flags uint64) int64 {
	flags &^= UpdateLock
	switch {
	case present && flags == UpdateNoExist:
		return -eEXIST
	case !present && flags == UpdateExist:
		return -eNOENT
	}
	return 0
}
