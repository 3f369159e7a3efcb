package server

import (
	"bytes"
	"fmt"
	"maps"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

// Fill puts contents into o. It relies on the tool to have checked names and sizes.
func Fill(o *rt.Object, contents wire.Maps) error {
	for _, name := range slices.Sorted(maps.Keys(contents)) {
		for _, e := range contents[name] {
			m := o.Map(name)
			if m == nil {
				copy(section(o, name), e.Value)
			} else if err := put(o, m, e); err != nil {
				return fmt.Errorf("map %s, key %x: %w", name, e.Key, err)
			}
		}
	}
	return nil
}

func put(o *rt.Object, m rt.RawMap, e wire.Entry) error {
	switch m := m.(type) {
	case rt.PerCPUMap:
		return m.PutPerCPU(e.Key, [][]byte{e.Value}, rt.UpdateAny)
	case *rt.MapOfMaps:
		inner, err := innerMap(o, m.Spec().Inner, e)
		if err != nil {
			return err
		}
		return m.PutMap(e.Key, inner, rt.UpdateAny)
	}
	return m.Put(e.Key, e.Value, rt.UpdateAny)
}

// constructors has the kinds of inner map that a maps file can fill.
var constructors = map[rt.MapKind]func(rt.MapSpec) (rt.RawMap, error){
	rt.MapHash: rt.NewHash, rt.MapLRUHash: rt.NewLRUHash, rt.MapArray: rt.NewArray, rt.MapLPMTrie: rt.NewLPMTrie,
	rt.MapPerCPUHash: rt.NewPerCPUHash, rt.MapLRUPerCPUHash: rt.NewLRUPerCPUHash, rt.MapPerCPUArray: rt.NewPerCPUArray,
	rt.MapQueue: rt.NewQueue, rt.MapStack: rt.NewStack,
	rt.MapDevMap: rt.NewDevMap, rt.MapDevMapHash: rt.NewDevMapHash, rt.MapCPUMap: rt.NewCPUMap, rt.MapXSKMap: rt.NewXSKMap,
}

func innerMap(o *rt.Object, template *rt.MapSpec, e wire.Entry) (rt.RawMap, error) {
	if e.Name != "" {
		return o.Map(e.Name), nil
	}
	create := constructors[template.Kind]
	if create == nil {
		return nil, fmt.Errorf("inner maps of type %d: %w", template.Kind, rt.ErrNotSupported)
	}
	inner, err := create(*template)
	if err != nil {
		return nil, err
	}
	for _, each := range e.Inner {
		if err := put(o, inner, each); err != nil {
			return nil, fmt.Errorf("inner key %x: %w", each.Key, err)
		}
	}
	return inner, nil
}

func section(o *rt.Object, name string) []byte {
	for _, s := range o.Sections() {
		if s.Name == name {
			return s.Data
		}
	}
	return nil
}

func dump(o *rt.Object, names []string) wire.Maps {
	contents := wire.Maps{}
	for _, name := range names {
		switch m := o.Map(name).(type) {
		case nil:
			contents[name] = usedSlots(o, 1, func(uint32) []byte { return section(o, name) })
		case *rt.Array:
			contents[name] = usedSlots(o, m.Spec().MaxEntries, m.Lookup)
		case *rt.PerCPUArray:
			contents[name] = usedSlots(o, m.Spec().MaxEntries, func(i uint32) []byte { return m.Lookup(0, i) })
		default:
			for key, value := range m.All() {
				contents[name] = append(contents[name], wire.Entry{Key: key, Value: value})
			}
		}
	}
	return contents
}

// usedSlots copies only what it keeps, unlike All: an array may have many
// millions of slots that are zero.
func usedSlots(o *rt.Object, slots uint32, lookup func(uint32) []byte) (entries []wire.Entry) {
	for i := range slots {
		if value := lookup(i); !wire.IsZero(value) {
			key := make([]byte, 4)
			o.ByteOrder().PutUint32(key, i)
			entries = append(entries, wire.Entry{Key: key, Value: bytes.Clone(value)})
		}
	}
	return entries
}
