package mapsfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/mapkind"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// reference returns an entry of a program array or of a map of maps.
func reference(d *ir.Decls, outer *ir.Map, text entry) (e wire.Entry, err error) {
	e.Key, err = bytesOf(text.Key)
	if err != nil {
		return e, err
	}
	if len(e.Key) != int(outer.KeySize) {
		return e, fmt.Errorf("a key has %d bytes, and this one has %d", outer.KeySize, len(e.Key))
	}
	if outer.Kind == ir.MapProgArray {
		if text.Program == "" || text.Value != "" || text.Map != "" || text.Entries != nil {
			return e, errors.New(`it holds programs, so an entry is {"key":"HEX","program":"NAME"}`)
		}
		e.Name = text.Program
		return e, nil
	}
	switch inner, _ := Find(d, text.Map); {
	case text.Value != "" || text.Program != "" || (text.Map == "") == (text.Entries == nil):
		return e, errors.New(`it holds maps, so an entry is {"key":"HEX","map":"NAME"} or {"key":"HEX","entries":[…]}`)
	case text.Map != "" && inner == nil:
		return e, fmt.Errorf("no map %q", text.Map)
	case text.Map != "":
		e.Name = text.Map
		return e, nil
	case outer.Inner == nil || !holdsValues(outer.Inner):
		return e, errors.New(`the input has no template of a map with values for it; name one of its maps with "map"`)
	}
	e.Inner, err = innerEntries(outer.Inner, text.Entries)
	return e, err
}

func holdsValues(m *ir.Map) bool {
	view := mapkind.Of(m).Host
	return view == mapkind.Values || view == mapkind.PerCPU || view == mapkind.Elements
}

func innerEntries(template *ir.Map, texts []entry) (entries []wire.Entry, err error) {
	want := layout{keySize: int64(template.KeySize), valueSize: int64(template.ValueSize)}
	for _, text := range texts {
		e, err := want.plain(text)
		if err != nil {
			return nil, fmt.Errorf("inner map: %w", err)
		}
		entries = append(entries, e)
	}
	return entries, nil
}

// TakePrograms moves the entries of program arrays from contents into the
// arrays' initial slots, so that their programs are translated and loaded.
func TakePrograms(contents wire.Maps, obj *object.Object) error {
	order := binary.ByteOrder(binary.LittleEndian)
	if obj.BigEndian {
		order = binary.BigEndian
	}
	for _, m := range obj.Maps {
		if m.Kind != ir.MapProgArray || m.KeySize != indexSize {
			continue
		}
		for _, e := range contents[m.Name] {
			index := order.Uint32(e.Key)
			if !slices.ContainsFunc(obj.Programs, func(p *object.Program) bool { return p.Name == e.Name }) {
				return fmt.Errorf("map %s: no program %q", m.Name, e.Name)
			}
			if index >= m.MaxEntries {
				return fmt.Errorf("map %s: the index %d is not below %d", m.Name, index, m.MaxEntries)
			}
			others := slices.DeleteFunc(m.Slots, func(s ir.Slot) bool { return s.Key == index })
			m.Slots = append(others, ir.Slot{Key: index, Program: e.Name})
		}
		delete(contents, m.Name)
	}
	return nil
}
