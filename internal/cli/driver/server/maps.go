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
			var err error
			switch m := o.Map(name).(type) {
			case nil:
				copy(section(o, name), e.Value)
			case rt.PerCPUMap:
				err = m.PutPerCPU(e.Key, [][]byte{e.Value}, rt.UpdateAny)
			default:
				err = m.Put(e.Key, e.Value, rt.UpdateAny)
			}
			if err != nil {
				return fmt.Errorf("map %s, key %x: %w", name, e.Key, err)
			}
		}
	}
	return nil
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
