package fake

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// The kinds of map that the kernel supplies, as enum bpf_map_type numbers them.
const (
	stackTrace          rt.MapKind = 7
	cgroupArray         rt.MapKind = 8
	sockMap             rt.MapKind = 15
	sockHash            rt.MapKind = 18
	oldCgroupStorage    rt.MapKind = 19
	reuseportArray      rt.MapKind = 20
	perCPUCgroupStorage rt.MapKind = 21
	socketStorage       rt.MapKind = 24
	inodeStorage        rt.MapKind = 28
	taskStorage         rt.MapKind = 29
	cgroupStorage       rt.MapKind = 32
)

// tableKind has the rules of a kind of map.
type tableKind struct {
	indexed   bool   // keys are below MaxEntries
	sockets   bool   // values are cookies
	unbounded bool   // MaxEntries does not count
	valueSize uint32 // if the object leaves it to its loader
}

var tableKinds = map[rt.MapKind]tableKind{
	stackTrace:          {indexed: true, valueSize: 8 * maxFrames},
	cgroupArray:         {indexed: true, valueSize: 4},
	sockMap:             {indexed: true, sockets: true, valueSize: 8},
	reuseportArray:      {indexed: true, sockets: true, valueSize: 8},
	sockHash:            {sockets: true, valueSize: 8},
	oldCgroupStorage:    {unbounded: true},
	perCPUCgroupStorage: {unbounded: true},
	socketStorage:       {unbounded: true},
	inodeStorage:        {unbounded: true},
	taskStorage:         {unbounded: true},
	cgroupStorage:       {unbounded: true},
}

const (
	maxKeySize     = 512
	maxValueSize   = 1 << 16
	maxTableBytes  = 16 << 20
	defaultEntries = 1024 // if the object leaves the number to its loader
)

// table is the rt.MapStore of each of those kinds.
type table struct {
	tableKind
	kernel *Kernel
	spec   rt.MapSpec

	mu      sync.Mutex
	entries map[string]entry
}

type entry struct {
	value  []byte
	socket *socket
}

func (k *Kernel) newTable(spec rt.MapSpec) (rt.RawMap, error) {
	kind := tableKinds[spec.Kind]
	spec.ValueSize = cmp.Or(spec.ValueSize, kind.valueSize)
	if kind.indexed {
		spec.KeySize = cmp.Or(spec.KeySize, 4)
	}
	if !kind.unbounded {
		spec.MaxEntries = cmp.Or(spec.MaxEntries, defaultEntries)
	}
	if spec.KeySize == 0 || spec.KeySize > maxKeySize || kind.indexed && spec.KeySize != 4 ||
		spec.ValueSize == 0 || spec.ValueSize > maxValueSize || kind.sockets && spec.ValueSize != 4 && spec.ValueSize != 8 {
		return nil, fmt.Errorf("map %q: type %d cannot have keys of %d bytes and values of %d: %w", spec.Name, spec.Kind, spec.KeySize, spec.ValueSize, rt.ErrInvalid)
	}
	return rt.NewHostMap(spec, &table{tableKind: kind, kernel: k, spec: spec, entries: map[string]entry{}}), nil
}

func tableOf(m rt.RawMap, kinds ...rt.MapKind) *table {
	if host, ok := m.(*rt.HostMap); ok && slices.Contains(kinds, m.Spec().Kind) {
		t, _ := host.Store().(*table)
		return t
	}
	return nil
}

func tableAt(call rt.HostCall, arg int, kinds ...rt.MapKind) (*table, error) {
	if t := tableOf(call.Map(call.Args[arg]), kinds...); t != nil {
		return t, nil
	}
	return nil, notA(fmt.Sprint("one of the fake kernel's maps of type ", kinds[0]), call.Args[arg])
}

// encode returns a number in so many bytes. Any beyond 8 are zeros, at the end.
func (t *table) encode(number uint64, size uint32) []byte {
	data := make([]byte, size)
	n := copy(data, binary.LittleEndian.AppendUint64(nil, number))
	if t.spec.BigEndian {
		slices.Reverse(data[:n])
	}
	return data
}

func (t *table) decode(data []byte) uint64 {
	var word [8]byte
	n := copy(word[:], data)
	if t.spec.BigEndian {
		slices.Reverse(word[:n])
	}
	return binary.LittleEndian.Uint64(word[:])
}

func (t *table) entry(key []byte) entry {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.entries[string(key)]
}

// Get returns the value as the host sees it, which for a socket is its cookie.
func (t *table) Get(key []byte) []byte { return t.entry(key).value }

// Lookup implements rt.MapStore.
func (t *table) Lookup(key []byte) []byte {
	e := t.entry(key)
	if e.socket != nil {
		return t.kernel.viewOf(e.socket, t.spec.BigEndian)
	}
	return e.value
}

// Update implements rt.MapStore.
func (t *table) Update(key, value []byte, flags uint64) error {
	e := entry{value: value}
	if t.sockets {
		e.socket = t.kernel.socketByCookie(t.decode(value))
		if e.socket == nil {
			return fmt.Errorf("the fake kernel has no socket with the cookie %d (%w)", t.decode(value), eBADF)
		}
	}
	if _, errno := t.put(key, e, flags); errno != 0 {
		return errno
	}
	return nil
}

// put returns the value as it is stored.
func (t *table) put(key []byte, e entry, flags uint64) ([]byte, rt.Errno) {
	t.mu.Lock()
	defer t.mu.Unlock()
	switch _, present := t.entries[string(key)]; {
	case flags > rt.UpdateExist:
		return nil, eINVAL
	case t.indexed && t.decode(key) >= uint64(t.spec.MaxEntries):
		return nil, e2BIG
	case present && flags == rt.UpdateNoExist:
		return nil, eEXIST
	case present:
	case flags == rt.UpdateExist:
		return nil, eNOENT
	case !t.unbounded && uint64(len(t.entries)) >= uint64(t.spec.MaxEntries):
		return nil, e2BIG
	case len(t.entries) >= maxTableBytes/int(t.spec.KeySize+t.spec.ValueSize):
		return nil, eNOMEM
	}
	// Go aligns a multiple of 8 bytes for atomics.
	stored := make([]byte, (t.spec.ValueSize+7)&^7)[:t.spec.ValueSize:t.spec.ValueSize]
	copy(stored, e.value)
	t.entries[string(key)] = entry{stored, e.socket}
	return stored, 0
}

// Delete implements rt.MapStore.
func (t *table) Delete(key []byte) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if _, present := t.entries[string(key)]; !present {
		return rt.ErrKeyNotExist
	}
	delete(t.entries, string(key))
	return nil
}

// Keys implements rt.MapStore.
func (t *table) Keys() (keys [][]byte) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for key := range maps.Keys(t.entries) {
		keys = append(keys, []byte(key))
	}
	slices.SortFunc(keys, bytes.Compare)
	return keys
}

// HoldsSockets reports whether m is a fake kernel's sockmap, sockhash or reuseport array.
func HoldsSockets(m rt.RawMap) bool { return tableOf(m, socketKinds...) != nil }

var socketKinds = []rt.MapKind{sockMap, sockHash, reuseportArray}
