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
	if err := p.observe(setup.Fields); err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(setup.Maps)) {
		if p.maps[name] == nil {
			return fmt.Errorf("the kernel has no map %s", name)
		}
		for _, e := range setup.Maps[name] {
			if err := p.putIn(name, e); err != nil {
				return fmt.Errorf("the kernel's map %s, key %x: %w", name, e.Key, err)
			}
		}
	}
	return p.setVariables(setup)
}

// observe prepares to see events and the context, if they are compared.
func (p *program) observe(fields []wire.Field) (err error) {
	t, takesPackets := p.target.(*packetTarget)
	if !takesPackets || !p.compared {
		return nil
	}
	t.hasFields = len(fields) > 0
	t.context, err = contextFor(t.program.Type(), fields)
	if err != nil {
		return err
	}
	return p.openEvents(slices.Sorted(maps.Keys(p.maps)))
}

// setVariables sets again those in the sections that Maps has overwritten.
func (p *program) setVariables(setup wire.Setup) error {
	for _, v := range setup.Values {
		if setup.Maps[v.Section] == nil {
			continue
		}
		data, err := p.maps[v.Section].LookupBytes(uint32(0))
		if err == nil {
			copy(data[v.Offset:], v.Bytes)
			err = p.maps[v.Section].Put(uint32(0), data)
		}
		if err != nil {
			return fmt.Errorf("the kernel's variable %s: %w", v.Var, err)
		}
	}
	return nil
}

func (p *program) putIn(name string, e wire.Entry) error {
	outer, template := p.maps[name], p.templates[name].InnerMap
	switch {
	case template == nil:
		return p.put(outer, e)
	case e.Name != "":
		return outer.Put(e.Key, p.maps[e.Name])
	}
	inner, err := ebpf.NewMap(template)
	if err != nil {
		return err
	}
	defer inner.Close()
	for _, each := range e.Inner {
		if err := p.put(inner, each); err != nil {
			return fmt.Errorf("inner key %x: %w", each.Key, err)
		}
	}
	return outer.Put(e.Key, inner)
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
	if m.Type() == ebpf.Queue || m.Type() == ebpf.Stack {
		return popAll(m)
	}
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

func popAll(m *ebpf.Map) (elements []wire.Entry, err error) {
	for {
		var value []byte
		if err := m.LookupAndDelete(nil, &value); errors.Is(err, ebpf.ErrKeyNotExist) {
			return elements, nil
		} else if err != nil {
			return nil, err
		}
		elements = append(elements, wire.Entry{Value: value})
	}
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
