package rt

import "iter"

// MapKind is a Linux map type, numbered as enum bpf_map_type.
type MapKind uint32

// The kinds that rt implements. Each has a constructor of the type
// func(MapSpec) (RawMap, error), and NewInertMap stands in for all others.
const (
	MapHash           MapKind = 1  // NewHash: a *Hash
	MapArray          MapKind = 2  // NewArray: an *Array
	MapProgArray      MapKind = 3  // NewProgArray: a *ProgArray
	MapPerfEventArray MapKind = 4  // NewPerfEventArray: a *PerfEventArray
	MapPerCPUHash     MapKind = 5  // NewPerCPUHash: a *PerCPUHash
	MapPerCPUArray    MapKind = 6  // NewPerCPUArray: a *PerCPUArray
	MapLRUHash        MapKind = 9  // NewLRUHash: a *Hash
	MapLRUPerCPUHash  MapKind = 10 // NewLRUPerCPUHash: a *PerCPUHash
	MapLPMTrie        MapKind = 11 // NewLPMTrie: a *Trie
	MapArrayOfMaps    MapKind = 12 // NewArrayOfMaps: a *MapOfMaps
	MapHashOfMaps     MapKind = 13 // NewHashOfMaps: a *MapOfMaps
	MapDevMap         MapKind = 14 // NewDevMap
	MapCPUMap         MapKind = 16 // NewCPUMap
	MapXSKMap         MapKind = 17 // NewXSKMap
	MapQueue          MapKind = 22 // NewQueue: a *Queue
	MapStack          MapKind = 23 // NewStack: a *Queue
	MapDevMapHash     MapKind = 25 // NewDevMapHash
	MapRingBuf        MapKind = 27 // NewRingBuf: a *RingBuf
	MapBloomFilter    MapKind = 30 // NewBloomFilter: a *BloomFilter
	MapUserRingBuf    MapKind = 31 // NewUserRingBuf: a *UserRingBuf
	MapArena          MapKind = 33 // NewArena: an *Arena
)

// The flags of an update.
const (
	UpdateAny     = 0 // create or replace
	UpdateNoExist = 1 // only create
	UpdateExist   = 2 // only replace
	UpdateLock    = 4 // hold the value's spin lock while copying
)

// The flags of a map that change what it does.
const (
	zeroSeed            = 1 << 6
	readOnlyToPrograms  = 1 << 7
	writeOnlyToPrograms = 1 << 8
)

// MapSpec describes a map to a constructor.
type MapSpec struct {
	Name       string
	Kind       MapKind // set by the constructor, except by NewInertMap
	KeySize    uint32
	ValueSize  uint32
	MaxEntries uint32
	Flags      uint32 // BPF_F_*; most are only kept
	Extra      uint64 // map_extra, whose meaning depends on the kind
	BigEndian  bool   // the byte order of indices, prefix lengths and redirect targets

	// HasSpinLock says that values have a struct bpf_spin_lock, at SpinLockOffset.
	HasSpinLock    bool
	SpinLockOffset uint32

	// Inner is the template of a map of maps. Without one, the first map
	// that is stored decides the shape of the others.
	Inner *MapSpec

	// Memory is what the map draws on. If nil, it has DefaultMemoryLimit to itself.
	Memory *MemoryLimit
}

// RawMap is a map of any kind, with keys and values as bytes. Its methods are
// the host's side: they copy, they fail as Linux's system call does, with an
// error that is or wraps an Errno, and they may be called while programs run.
type RawMap interface {
	Spec() MapSpec
	KeySize() uint32
	ValueSize() uint32

	// Get returns a copy of a key's value. A per-CPU map gives that of CPU 0.
	Get(key []byte) ([]byte, error)
	// Put stores a value, under flags such as UpdateAny. A per-CPU map
	// stores it for every CPU, including those of contexts made later.
	Put(key, value []byte, flags uint64) error
	// Remove deletes a key.
	Remove(key []byte) error
	// All yields copies of the keys and values, in an order that is the
	// same on every host. The map may be changed meanwhile.
	All() iter.Seq2[[]byte, []byte]

	// The program's side. Sizes are the caller's to check, and no
	// implementation may keep key or value: see unescaped.
	lookup(cpu int, key []byte) []byte
	update(cpu int, key, value []byte, flags uint64) int64
	delete(key []byte) int64
	denies(flags uint32) bool
	keys() []byte // nil if programs cannot iterate
}

// PerCPUMap is a RawMap with a value for each CPU.
type PerCPUMap interface {
	RawMap
	// GetPerCPU returns copies of a key's values, at least NumCPU of them.
	GetPerCPU(key []byte) ([][]byte, error)
	// PutPerCPU stores values[i] for CPU i, and zeros for all later CPUs.
	PutPerCPU(key []byte, values [][]byte, flags uint64) error
}
