package mapsfile

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/mapkind"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// indexSize is the size of an array's key, and so of a section's.
const indexSize = 4

// Listed returns the names of what a dump of d shows: its hash, array and trie
// maps and its writable sections, in the input's order.
func Listed(d *ir.Decls) (names []string) {
	for _, m := range d.Maps {
		if mapkind.Of(m).IsDirect() {
			names = append(names, m.Name)
		}
	}
	for _, s := range d.Sections {
		if !s.ReadOnly {
			names = append(names, s.Name)
		}
	}
	return names
}

// Tidy sorts the entries of each map by key, and drops the maps that have none.
func Tidy(contents wire.Maps) {
	for name, entries := range contents {
		slices.SortFunc(entries, func(a, b wire.Entry) int { return bytes.Compare(a.Key, b.Key) })
		if len(entries) == 0 {
			delete(contents, name)
		}
	}
}

// Find returns the map of a name, or else the section, or neither.
func Find(d *ir.Decls, name string) (*ir.Map, *ir.Section) {
	if i := slices.IndexFunc(d.Maps, func(m *ir.Map) bool { return m.Name == name && m.Binding == ir.MapDefined }); i >= 0 {
		return d.Maps[i], nil
	}
	if i := slices.IndexFunc(d.Sections, func(s *ir.Section) bool { return s.Name == name }); i >= 0 {
		return nil, d.Sections[i]
	}
	return nil, nil
}

// layout is what the entries of a map must be like.
type layout struct {
	keySize, valueSize int64
	isSection          bool
	references         *ir.Map // the map itself, if it holds programs or maps
}

func layoutOf(d *ir.Decls, name string) (layout, error) {
	switch m, s := Find(d, name); {
	case m != nil && slices.Contains([]ir.MapKind{ir.MapProgArray, ir.MapArrayOfMaps, ir.MapHashOfMaps}, m.Kind):
		return layout{references: m}, nil
	case m != nil && (m.Kind == ir.MapRingBuf || m.Kind == ir.MapPerfEventArray):
		return layout{}, fmt.Errorf("map %s holds events, which a file cannot give", name)
	case m != nil:
		return layout{keySize: int64(m.KeySize), valueSize: int64(m.ValueSize)}, nil
	case s != nil && s.ReadOnly:
		return layout{}, fmt.Errorf("section %s is read-only; --set gives its constants", name)
	case s != nil:
		return layout{keySize: indexSize, valueSize: int64(s.Size), isSection: true}, nil
	}
	if names := Listed(d); len(names) > 0 {
		return layout{}, fmt.Errorf("no map %q; there are %s", name, strings.Join(names, ", "))
	}
	return layout{}, fmt.Errorf("no map %q; the input has none", name)
}

func (l layout) check(e wire.Entry) error {
	switch {
	case int64(len(e.Key)) != l.keySize:
		return fmt.Errorf("a key has %d bytes, and this one has %d", l.keySize, len(e.Key))
	case int64(len(e.Value)) != l.valueSize:
		return fmt.Errorf("a value has %d bytes, and this one has %d", l.valueSize, len(e.Value))
	case l.isSection && !wire.IsZero(e.Key):
		return fmt.Errorf("a section has only the key %x", make([]byte, indexSize))
	}
	return nil
}
