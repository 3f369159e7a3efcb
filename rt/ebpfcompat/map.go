package ebpfcompat

import (
	"encoding/binary"
	"errors"
	"fmt"
	"sync"

	"github.com/cilium/ebpf"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// Map has the methods of an *ebpf.Map. The values of a program array are
// *Program, and those of a map of maps *Map.
type Map struct {
	raw   rt.RawMap
	order binary.ByteOrder

	mu   sync.Mutex
	walk walk // of NextKey
}

// NewMap adapts a map that is no part of a Collection, such as an inner one.
func NewMap(raw rt.RawMap) *Map {
	if raw.Spec().BigEndian {
		return &Map{raw: raw, order: binary.BigEndian}
	}
	return &Map{raw: raw, order: binary.LittleEndian}
}

// Type returns the map's type.
func (m *Map) Type() ebpf.MapType { return ebpf.MapType(m.raw.Spec().Kind) }

// KeySize returns the size of a key in bytes.
func (m *Map) KeySize() uint32 { return m.raw.KeySize() }

// ValueSize returns the size of a value in bytes.
func (m *Map) ValueSize() uint32 { return m.raw.ValueSize() }

// MaxEntries returns how many entries the map can hold.
func (m *Map) MaxEntries() uint32 { return m.raw.Spec().MaxEntries }

// Flags returns the flags that the map was declared with.
func (m *Map) Flags() uint32 { return m.raw.Spec().Flags }

// String returns the map's type and name.
func (m *Map) String() string { return fmt.Sprintf("%s(%s)", m.Type(), m.raw.Spec().Name) }

// Close does nothing: a map is garbage collected.
func (m *Map) Close() error { return nil }

// withKey calls do with the bytes of key, which for a queue is nil.
func (m *Map) withKey(doing string, key any, do func(key []byte) error) error {
	if key == nil && m.KeySize() == 0 {
		return failure(doing, do(nil))
	}
	data, err := marshal(key, m.KeySize(), m.order)
	if err != nil {
		return fmt.Errorf("%s: key: %w", doing, err)
	}
	return failure(doing, do(data))
}

// Lookup copies a key's value to valueOut, or fails with ebpf.ErrKeyNotExist.
// For a per-CPU map, valueOut is a slice or a pointer to one.
func (m *Map) Lookup(key, valueOut any) error {
	return m.withKey("lookup", key, func(key []byte) error { return m.lookup(key, valueOut) })
}

func (m *Map) lookup(key []byte, out any) error {
	switch raw := m.raw.(type) {
	case rt.PerCPUMap:
		values, err := raw.GetPerCPU(key)
		if err != nil {
			return err
		}
		return unmarshalPerCPU(out, values, m.order)
	case *rt.ProgArray:
		p := raw.GetProgram(m.order.Uint32(key))
		if p == nil {
			return rt.ErrKeyNotExist
		}
		return assign(out, &Program{raw: p})
	case *rt.MapOfMaps:
		inner, err := raw.GetMap(key)
		if err != nil {
			return err
		}
		return assign(out, NewMap(inner))
	}
	value, err := m.raw.Get(key)
	if err != nil {
		return err
	}
	return unmarshal(out, value, m.order)
}

func assign[T any](out any, value T) error {
	to, ok := out.(*T)
	if !ok || to == nil {
		return fmt.Errorf("the value needs a %T, and not this %T", to, out)
	}
	*to = value
	return nil
}

// LookupBytes returns a key's value, or nil if there is none. The values of a
// per-CPU map follow each other, each padded to a multiple of 8 bytes.
func (m *Map) LookupBytes(key any) (value []byte, err error) {
	if _, perCPU := m.raw.(rt.PerCPUMap); perCPU {
		var values [][]byte
		err = m.Lookup(key, &values)
		for _, each := range values {
			value = append(append(value, each...), make([]byte, -len(each)&7)...)
		}
	} else {
		err = m.Lookup(key, &value)
	}
	if errors.Is(err, ebpf.ErrKeyNotExist) {
		return nil, nil
	}
	return value, err
}

// LookupAndDelete is Lookup and then Delete. For a queue or a stack it takes
// the next value out. Only for those is it atomic.
func (m *Map) LookupAndDelete(key, valueOut any) error {
	return m.withKey("lookup and delete", key, func(key []byte) error {
		switch m.Type() {
		case ebpf.Queue, ebpf.Stack:
			return m.pop(valueOut)
		case ebpf.Hash, ebpf.PerCPUHash, ebpf.LRUHash, ebpf.LRUCPUHash:
			if err := m.lookup(key, valueOut); err != nil {
				return err
			}
			return m.raw.Remove(key)
		}
		return rt.ErrNotSupported
	})
}

func (m *Map) pop(out any) error {
	queue, ok := m.raw.(*rt.Queue)
	if !ok {
		return rt.ErrNotSupported
	}
	value, err := queue.Pop()
	if err != nil {
		return err
	}
	return unmarshal(out, value, m.order)
}

// Put creates or replaces an entry.
func (m *Map) Put(key, value any) error { return m.Update(key, value, ebpf.UpdateAny) }

// Update is Put under flags. For a per-CPU map, value is a slice.
func (m *Map) Update(key, value any, flags ebpf.MapUpdateFlags) error {
	return m.withKey("update", key, func(key []byte) error { return m.update(key, value, uint64(flags)) })
}

func (m *Map) update(key []byte, value any, flags uint64) error {
	switch raw := m.raw.(type) {
	case rt.PerCPUMap:
		values, err := marshalPerCPU(value, m.ValueSize(), m.order)
		if err != nil {
			return err
		}
		return raw.PutPerCPU(key, values, flags)
	case *rt.ProgArray:
		p, _ := value.(*Program)
		if p == nil || flags != rt.UpdateAny {
			return fmt.Errorf("a program array takes a %T, and no flags: %w", p, rt.ErrInvalid)
		}
		return raw.PutProgram(m.order.Uint32(key), p.raw)
	case *rt.MapOfMaps:
		inner, _ := value.(*Map)
		if inner == nil {
			return fmt.Errorf("a map of maps takes a %T: %w", inner, rt.ErrInvalid)
		}
		return raw.PutMap(key, inner.raw, flags)
	}
	data, err := marshal(value, m.ValueSize(), m.order)
	if err != nil {
		return err
	}
	return m.raw.Put(key, data, flags)
}

// Delete removes an entry, or fails with ebpf.ErrKeyNotExist.
func (m *Map) Delete(key any) error { return m.withKey("delete", key, m.raw.Remove) }
