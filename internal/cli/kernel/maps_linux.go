package kernel

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/cilium/ebpf"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
)

// batchBytes is how much of an array one system call fetches.
const batchBytes = 1 << 20

func (p *program) Setup(setup wire.Setup) error {
	p.repeat = setup.Repeat
	for _, name := range slices.Sorted(maps.Keys(setup.Maps)) {
		m := p.maps[name]
		if m == nil {
			return fmt.Errorf("the kernel has no map %s", name)
		}
		for _, e := range setup.Maps[name] {
			if err := p.put(m, e); err != nil {
				return fmt.Errorf("the kernel's map %s, key %x: %w", name, e.Key, err)
			}
		}
	}
	return nil
}

func isPerCPU(m *ebpf.Map) bool {
	return m.Type() == ebpf.PerCPUArray || m.Type() == ebpf.PerCPUHash || m.Type() == ebpf.LRUCPUHash
}

func (p *program) put(m *ebpf.Map, e wire.Entry) error {
	if len(e.Key) == 0 {
		return m.Put(nil, e.Value)
	}
	if !isPerCPU(m) {
		return m.Put(e.Key, e.Value)
	}
	cpus, err := ebpf.PossibleCPU()
	if err != nil {
		return err
	}
	values := slices.Repeat([][]byte{make([]byte, len(e.Value))}, cpus)
	values[p.cpu] = e.Value
	return m.Put(e.Key, values)
}

// Dump leaves out a name that only this module's reader has, such as that of
// an empty section.
func (p *program) Dump(names []string) (wire.Maps, error) {
	contents := wire.Maps{}
	for _, name := range names {
		var err error
		if m := p.maps[name]; m != nil {
			contents[name], err = p.entries(m)
		}
		if err != nil {
			return nil, fmt.Errorf("the kernel's map %s: %w", name, err)
		}
	}
	return contents, nil
}

func (p *program) entries(m *ebpf.Map) ([]wire.Entry, error) {
	if m.Type() == ebpf.Array {
		if entries, err := usedSlots(m); !errors.Is(err, ebpf.ErrNotSupported) {
			return entries, err
		}
	}
	var entries []wire.Entry
	var key, value []byte
	var values [][]byte
	var into any = &value
	if isPerCPU(m) {
		into = &values
	}
	it := m.Iterate()
	for it.Next(&key, into) {
		if isPerCPU(m) {
			value = values[p.cpu]
		}
		if isArray := m.Type() == ebpf.Array || m.Type() == ebpf.PerCPUArray; !isArray || !wire.IsZero(value) {
			entries = append(entries, wire.Entry{Key: bytes.Clone(key), Value: bytes.Clone(value)})
		}
	}
	return entries, it.Err()
}

// usedSlots reads an array in batches: with two system calls a slot, one of
// many millions would take minutes.
func usedSlots(m *ebpf.Map) (entries []wire.Entry, err error) {
	size := int(m.ValueSize())
	keys := make([]uint32, batchBytes/size+1)
	// BatchLookup wants a slice with an element for each value, whose size is known only now.
	values := reflect.MakeSlice(reflect.SliceOf(reflect.ArrayOf(size, reflect.TypeFor[byte]())), len(keys), len(keys))
	for cursor := new(ebpf.MapBatchCursor); err == nil; {
		var n int
		n, err = m.BatchLookup(cursor, keys, values.Interface(), nil)
		for i := range n {
			if value := values.Index(i).Bytes(); !wire.IsZero(value) {
				entries = append(entries, wire.Entry{Key: binary.NativeEndian.AppendUint32(nil, keys[i]), Value: bytes.Clone(value)})
			}
		}
	}
	if errors.Is(err, ebpf.ErrKeyNotExist) {
		return entries, nil
	}
	return nil, err
}
