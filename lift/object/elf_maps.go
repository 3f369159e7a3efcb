package object

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/mapkind"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/lift/object/internal/elffile"
)

const btfMapsSection = ".maps"

func isMapSection(name string) bool {
	return name == btfMapsSection || name == "maps" || strings.HasPrefix(name, "maps/")
}

func holdsMaps(m *ir.Map) bool { return mapkind.Of(m).HoldsMaps() }

// A mapDefinition is a map with what its definition says about other maps.
type mapDefinition struct {
	*ir.Map
	at     place
	size   uint64
	values uint64    // with BTF, the offset of the member "values", or 0
	words  [9]uint32 // without BTF, the definition
}

// A programSlot is an entry of a program array whose function has no name yet.
type programSlot struct {
	array *ir.Map
	key   uint32
	fn    *Func
}

func (r *elfReader) readMaps() error {
	var withBTF, legacy []*mapDefinition
	names := nameSet{}
	for _, s := range r.file.Sections {
		if !isMapSection(s.Name) {
			continue
		}
		symbols := sortedSymbols(s)
		for n, symbol := range symbols {
			d := &mapDefinition{Map: &ir.Map{Name: names.distinct(symbol.Name)}, at: place{s, symbol.Value}, size: extent(symbols, n)}
			var err error
			switch typ := r.types.VarType(s.Name, symbol.Name); {
			case s.Name != btfMapsSection:
				err, legacy = r.readLegacyMap(d), append(legacy, d)
			case typ == nil:
				d.Binding = ir.MapByIndex
			default:
				err, withBTF = d.readBTF(typ, 0), append(withBTF, d)
			}
			d.Kind = r.mapKind(d.Kind)
			if d.Inner != nil {
				d.Inner.Kind = r.mapKind(d.Inner.Kind)
			}
			err = cmp.Or(err, checkMapSizes(d.Map))
			if err != nil {
				return fmt.Errorf("map %s: %w", shown(d.Name), err)
			}
			r.mapAt[d.at], r.Maps = d.Map, append(r.Maps, d.Map)
			if err := checkCounts(&r.Decls); err != nil {
				return err
			}
		}
	}
	r.linkLegacyMaps(legacy)
	if err := r.applyMapSettings(r.opts.MapSettings); err != nil {
		return err
	}
	if err := r.noteUndefinedMaps(); err != nil {
		return err
	}
	return r.readInitialValues(withBTF)
}

func checkMapSizes(m *ir.Map) error {
	if m.KeySize > maxKeySize || m.ValueSize > maxDataSize {
		return fmt.Errorf("keys of %d bytes or values of %d are beyond the limits of %d KiB and %d MiB", m.KeySize, m.ValueSize, maxKeySize>>10, maxDataSize>>20)
	}
	return nil
}

// The words of a legacy definition after the five that all loaders agree on.
const (
	wordInnerIndex = 5 // Linux's samples: the position of the template among the maps
	wordID         = 5 // iproute2, as are the rest
	wordPinning    = 6
	wordInnerID    = 7
	wordInnerKey   = 8
)

func (r *elfReader) readLegacyMap(d *mapDefinition) error {
	data, ok := elffile.Part(d.at.section.Data, d.at.offset, min(d.size, 4*uint64(len(d.words))))
	if !ok || len(data) < 16 {
		return errors.New("its definition has fewer than four words")
	}
	for n := range len(data) / 4 {
		d.words[n] = r.file.Order.Uint32(data[4*n:])
	}
	d.Kind, d.KeySize, d.ValueSize, d.MaxEntries, d.Flags = ir.MapKind(d.words[0]), d.words[1], d.words[2], d.words[3], d.words[4]
	// BPF_ANNOTATE_KV_PAIR declares a struct to carry the types.
	if pair := r.types.Structs["____btf_map_"+d.Name]; pair != nil && len(pair.Members) == 2 {
		d.Key, d.Value = ifSized(pair.Members[0].Type, d.KeySize), ifSized(pair.Members[1].Type, d.ValueSize)
	}
	return nil
}

func ifSized(typ btf.Type, size uint32) btf.Type {
	if n, err := btf.Sizeof(typ); err != nil || int64(n) != int64(size) {
		return nil
	}
	return typ
}

// linkLegacyMaps gives maps of maps their templates, and notes iproute2's ids.
func (r *elfReader) linkLegacyMaps(defs []*mapDefinition) {
	const shortSize, fullSize, pinGlobal, noKey = 28, 36, 2, 0xffff
	byID := map[uint32]*mapDefinition{}
	for _, d := range defs {
		id, pinning := d.words[wordID], d.words[wordPinning]
		if d.size == fullSize || d.size == shortSize && (id != 0 && !holdsMaps(d.Map) || pinning == pinGlobal) {
			if r.iproute2 == nil {
				r.iproute2 = map[uint32]*ir.Map{}
			}
			if id != 0 && byID[id] == nil {
				byID[id], r.iproute2[id] = d, d.Map
			}
		}
	}
	for _, d := range defs {
		inner := byID[d.words[wordInnerID]]
		if index := d.words[wordInnerIndex]; r.iproute2 == nil && d.size > 4*wordInnerIndex && index < uint32(len(defs)) {
			inner = defs[index]
		}
		if !holdsMaps(d.Map) || inner == nil || holdsMaps(inner.Map) {
			continue
		}
		template := *inner.Map
		d.Inner = &template
		if key := inner.words[wordInnerKey]; r.iproute2 != nil && key != noKey && key < d.MaxEntries {
			d.Slots = []ir.Slot{{Key: key, Map: inner.Map}}
		}
	}
}

// readInitialValues reads the entries that ".values = {...}" gives a map.
func (r *elfReader) readInitialValues(defs []*mapDefinition) error {
	section := r.file.Section(btfMapsSection)
	if section == nil {
		return nil
	}
	defs = slices.DeleteFunc(defs, func(d *mapDefinition) bool { return d.at.section != section })
	if len(defs) == 0 && len(section.Relocations) > 0 {
		return r.lacks(r.opts, "without BTF it is not known which maps and programs the object's maps hold at first")
	}
	for _, rel := range section.Relocations {
		after, _ := slices.BinarySearchFunc(defs, rel.Offset, func(d *mapDefinition, offset uint64) int { return cmp.Compare(d.at.offset, offset) })
		if after == 0 {
			return fmt.Errorf("section .maps: the relocation at offset %d is in no map's values", rel.Offset)
		}
		if err := r.readInitialValue(defs[after-1], rel); err != nil {
			return fmt.Errorf("map %s: %w", shown(defs[after-1].Name), err)
		}
	}
	return nil
}

func (r *elfReader) readInitialValue(d *mapDefinition, rel elffile.Relocation) error {
	word, ok := elffile.Part(d.at.section.Data, rel.Offset, 8)
	first := d.at.offset + d.values
	if !ok || d.values == 0 || rel.Offset < first || (rel.Offset-first)%8 != 0 {
		return errors.New("it has an initial value outside the member values")
	}
	key := uint32((rel.Offset - first) / 8)
	target, err := r.resolve(rel.Symbol, rel.Addend+int64(r.file.Order.Uint64(word)))
	switch {
	case err != nil:
		return fmt.Errorf("initial value %d: %w", key, err)
	case d.KeySize != 4:
		return errors.New("it has initial values, which need keys of 4 bytes")
	case target.Func != nil && d.Kind == ir.MapProgArray:
		r.slots = append(r.slots, programSlot{d.Map, key, target.Func})
	case target.Map != nil && holdsMaps(d.Map) && !holdsMaps(target.Map):
		d.Slots = append(d.Slots, ir.Slot{Key: key, Map: target.Map})
	default:
		return fmt.Errorf("initial value %d: the map cannot hold %s", key, symbolName(rel.Symbol))
	}
	return nil
}

// fillProgramArrays enters the programs that initial values name, and those
// in iproute2's sections named "id/key".
func (r *elfReader) fillProgramArrays() {
	isProgram := map[*Func]bool{}
	for _, p := range r.Programs {
		isProgram[p.Func] = true
		idText, keyText, _ := strings.Cut(p.Section, "/")
		id, idErr := strconv.ParseUint(idText, 0, 32)
		key, keyErr := strconv.ParseUint(keyText, 0, 32)
		m := r.iproute2[uint32(id)]
		if idErr == nil && keyErr == nil && m != nil && m.Kind == ir.MapProgArray && uint32(key) < m.MaxEntries {
			m.Slots = append(m.Slots, ir.Slot{Key: uint32(key), Program: p.Name})
		}
	}
	for _, s := range r.slots {
		if !isProgram[s.fn] {
			isProgram[s.fn] = true
			r.Programs = append(r.Programs, &Program{Name: s.fn.Name, Section: s.fn.Section, Func: s.fn})
		}
		s.array.Slots = append(s.array.Slots, ir.Slot{Key: s.key, Program: s.fn.Name})
	}
}
