package object

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/mapkind"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// MapSetting is what a loader would fill into a map's definition.
type MapSetting struct {
	Map    string // NAME, or NAME.inner for the template of a map of maps
	Member string // type, key_size, value_size, max_entries or map_flags
	Value  uint32
}

// ParseMapSetting reads "MAP.MEMBER=VALUE". A type may be a name such as "lru_hash".
func ParseMapSetting(text string) (MapSetting, error) {
	place, value, _ := strings.Cut(text, "=")
	dot := strings.LastIndexByte(place, '.')
	s := MapSetting{Map: place[:max(dot, 0)], Member: place[dot+1:]}
	if s.Map == "" || s.in(new(ir.Map)) == nil {
		return s, errors.New("it is MAP.MEMBER=VALUE, for the members type, key_size, value_size, max_entries and map_flags")
	}
	for number, kind := range mapkind.All() {
		if s.Member == "type" && strings.TrimPrefix(strings.ToUpper(value), "BPF_MAP_TYPE_") == kind.Linux {
			s.Value = uint32(number)
			return s, nil
		}
	}
	n, err := strconv.ParseUint(value, 0, 32)
	if err != nil {
		return s, fmt.Errorf("%.40q is neither a number of 32 bits nor, for the type, a kind of map", value)
	}
	s.Value = uint32(n)
	return s, nil
}

func (s MapSetting) in(m *ir.Map) *uint32 {
	return map[string]*uint32{
		"type": (*uint32)(&m.Kind), "key_size": &m.KeySize, "value_size": &m.ValueSize, "max_entries": &m.MaxEntries, "map_flags": &m.Flags,
	}[s.Member]
}

// applyMapSettings gives a map with a lost definition one as soon as it has a type.
func (o *Object) applyMapSettings(settings []MapSetting) error {
	for _, s := range settings {
		maps := o.mapsAndTemplates()
		n := slices.IndexFunc(maps, func(m *ir.Map) bool { return m.Name == s.Map })
		if n < 0 || s.in(maps[n]) == nil {
			return fmt.Errorf("--map-def %s.%s: the object has no such map or member", shown(s.Map), shown(s.Member))
		}
		m := maps[n]
		*s.in(m) = s.Value
		if s.Member == "type" {
			m.Binding = ir.MapDefined
		}
		m.Key, m.Value = sizedOrNil(m.Key, m.KeySize), sizedOrNil(m.Value, m.ValueSize)
		if err := checkMapSizes(m); err != nil {
			return fmt.Errorf("map %s: %w", shown(m.Name), err)
		}
	}
	return nil
}

func sizedOrNil(typ btf.Type, size uint32) btf.Type {
	if typ == nil {
		return nil
	}
	return ifSized(typ, size)
}

func (o *Object) mapsAndTemplates() (maps []*ir.Map) {
	for _, m := range o.Maps {
		maps = append(maps, m)
		if m.Inner != nil {
			maps = append(maps, m.Inner)
		}
	}
	return maps
}

// warnOfUnsizedMaps names each map that Linux would refuse to create as it is defined.
func (o *Object) warnOfUnsizedMaps() {
	const maxWarnings = 20
	for _, m := range o.mapsAndTemplates() {
		if members := unsetMembers(m); members != nil && len(o.Warnings) < maxWarnings {
			o.Warnings = append(o.Warnings, fmt.Sprintf("map %s leaves its %s to the loader; give --map-def %[1]s.%[3]s=N",
				shown(m.Name), strings.Join(members, " and "), members[0]))
		}
	}
}

// unsetMembers allows for what loaders fill in unasked, as for a perf event array.
func unsetMembers(m *ir.Map) (members []string) {
	const (
		cgroupStorage, perCPUCgroupStorage, skStorage, structOps                = 19, 21, 24, 26
		inodeStorage, taskStorage, bloomFilter, userRingBuf, cgrpStorage, arena = 28, 29, 30, 31, 32, 33
	)
	hasKey, hasValue, hasEntries := true, true, true
	switch m.Kind {
	case 0:
		members = []string{"type"}
	case ir.MapPerfEventArray, structOps:
		return nil
	case ir.MapRingBuf, userRingBuf, arena:
		hasKey, hasValue = false, false
	case ir.MapQueue, ir.MapStack, bloomFilter:
		hasKey = false
	case ir.MapArrayOfMaps, ir.MapHashOfMaps, ir.MapProgArray:
		hasValue = false
	case cgroupStorage, perCPUCgroupStorage, skStorage, inodeStorage, taskStorage, cgrpStorage:
		hasEntries = false
	}
	if m.Binding != ir.MapDefined {
		return nil
	}
	if hasKey && m.KeySize == 0 {
		members = append(members, "key_size")
	}
	if hasValue && m.ValueSize == 0 {
		members = append(members, "value_size")
	}
	if hasEntries && m.MaxEntries == 0 {
		members = append(members, "max_entries")
	}
	return members
}
