package codegen

import (
	"fmt"

	"github.com/cilium/ebpf/btf"
	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/effects"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// mapKind says how rt spells a kind of map.
type mapKind struct {
	name    string // after Map for its constant, and after New for its constructor
	raw     string // the type that the constructor returns, unless it is just a RawMap
	direct  bool   // function bodies call the methods of raw
	typed   string // the host's side, unless that is raw itself
	indexed bool   // keys are a uint32
}

const (
	typedMap       = "TypedMap"
	typedPerCPU    = "TypedPerCPUMap"
	typedQueue     = "TypedQueue"
	typedProgArray = "TypedProgArray"
	typedMapOfMaps = "TypedMapOfMaps"
)

var mapKinds = map[ir.MapKind]mapKind{
	ir.MapHash:           {name: "Hash", raw: "Hash", direct: true, typed: typedMap},
	ir.MapLRUHash:        {name: "LRUHash", raw: "Hash", direct: true, typed: typedMap},
	ir.MapLPMTrie:        {name: "LPMTrie", raw: "Trie", direct: true, typed: typedMap},
	ir.MapArray:          {name: "Array", raw: "Array", direct: true, typed: typedMap, indexed: true},
	ir.MapPerCPUHash:     {name: "PerCPUHash", raw: "PerCPUHash", direct: true, typed: typedPerCPU},
	ir.MapLRUPerCPUHash:  {name: "LRUPerCPUHash", raw: "PerCPUHash", direct: true, typed: typedPerCPU},
	ir.MapPerCPUArray:    {name: "PerCPUArray", raw: "PerCPUArray", direct: true, typed: typedPerCPU, indexed: true},
	ir.MapQueue:          {name: "Queue", raw: "Queue", typed: typedQueue},
	ir.MapStack:          {name: "Stack", raw: "Queue", typed: typedQueue},
	ir.MapProgArray:      {name: "ProgArray", raw: "ProgArray", typed: typedProgArray},
	ir.MapArrayOfMaps:    {name: "ArrayOfMaps", raw: "MapOfMaps", typed: typedMapOfMaps, indexed: true},
	ir.MapHashOfMaps:     {name: "HashOfMaps", raw: "MapOfMaps", typed: typedMapOfMaps},
	ir.MapDevMap:         {name: "DevMap", typed: typedMap, indexed: true},
	ir.MapDevMapHash:     {name: "DevMapHash", typed: typedMap, indexed: true},
	ir.MapCPUMap:         {name: "CPUMap", typed: typedMap, indexed: true},
	ir.MapXSKMap:         {name: "XSKMap", typed: typedMap, indexed: true},
	ir.MapRingBuf:        {name: "RingBuf", raw: "RingBuf"},
	ir.MapPerfEventArray: {name: "PerfEventArray", raw: "PerfEventArray"},
}

func (k mapKind) rawType() jen.Code {
	if k.raw == "" {
		return rt("RawMap")
	}
	return jen.Op("*").Add(rt(k.raw))
}

func (k mapKind) constructor() jen.Code {
	if k.name == "" {
		return rt("NewInertMap")
	}
	return rt("New" + k.name)
}

func (o *object) addMap(m *ir.Map) {
	field, kind := o.names.Maps[m], mapKinds[m.Kind]
	if m.Binding != ir.MapDefined {
		method := "MapByIndex"
		if m.Binding == ir.MapByFD {
			method = "MapByFD"
		}
		o.addField(field, rt("RawMap"))
		o.assign(self(field), jen.Id("b").Dot(method).Call(quoted(effects.MapName(m)), number(m.Number)))
		return
	}

	o.mapFields[m] = o.maps.add(m.Name, o.hostType(m, m.Inner), describeMap(m))
	create := rt("AddMap").Types(kind.rawType()).Call(jen.Id("b"), kind.constructor(), mapSpec(m, m.Inner))
	if kind.direct {
		o.addField(field, kind.rawType())
		o.assign(self(field), create)
		o.assign(o.hostRaw(m), self(field))
		return
	}
	o.addField(field, rt("RawMap"))
	o.assign(o.hostRaw(m), create)
	o.assign(self(field), o.hostRaw(m))
	if kind.typed == typedMapOfMaps && m.Inner != nil {
		o.assign(o.maps.member(o.mapFields[m]).Dot("Create"), mapKinds[m.Inner.Kind].constructor())
	}
}

// hostRaw is where the host's side of a defined map has the untyped map.
func (o *object) hostRaw(m *ir.Map) *jen.Statement {
	member := o.maps.member(o.mapFields[m])
	if mapKinds[m.Kind].typed == "" {
		return member
	}
	return member.Dot("Raw")
}

// hostType takes the template apart from m, so that templates never nest.
func (o *object) hostType(m, template *ir.Map) jen.Code {
	kind := mapKinds[m.Kind]
	key := func() jen.Code {
		typ := o.types.Of(m.Key, int(m.KeySize), m.Name+"_key")
		if typ == nil && kind.indexed {
			return jen.Uint32()
		}
		return orBytes(typ)
	}
	value := func() jen.Code { return orBytes(o.types.Of(m.Value, int(m.ValueSize), m.Name+"_value")) }
	switch kind.typed {
	case typedMap, typedPerCPU:
		return rt(kind.typed).Types(key(), value())
	case typedQueue:
		return rt(kind.typed).Types(value())
	case typedProgArray:
		return rt(kind.typed)
	case typedMapOfMaps:
		if template == nil {
			return rt(kind.typed).Types(key(), rt("RawMap"))
		}
		return rt(kind.typed).Types(key(), o.hostType(template, nil))
	}
	return kind.rawType()
}

func describeMap(m *ir.Map) string {
	kind, known := mapKinds[m.Kind]
	if !known {
		return fmt.Sprintf("%s: rt lacks map type %d, so it stays empty", m.Name, m.Kind)
	}
	if m.MaxEntries == 0 {
		return m.Name + ": " + kind.name
	}
	return fmt.Sprintf("%s: %s of %d", m.Name, kind.name, m.MaxEntries)
}

func mapSpec(m, template *ir.Map) *jen.Statement {
	kind := number(uint32(m.Kind))
	if name := mapKinds[m.Kind].name; name != "" {
		kind = rt("Map" + name)
	}
	fields := []jen.Code{keyed("Name", quoted(m.Name)), keyed("Kind", kind)}
	addNumber := func(field string, n uint32) {
		if n != 0 {
			fields = append(fields, keyed(field, number(n)))
		}
	}
	addNumber("KeySize", m.KeySize)
	addNumber("ValueSize", m.ValueSize)
	addNumber("MaxEntries", m.MaxEntries)
	addNumber("Flags", m.Flags)
	if offset, ok := spinLockOffset(m.Value); ok {
		fields = append(fields, keyed("HasSpinLock", jen.True()))
		addNumber("SpinLockOffset", offset)
	}
	if template != nil {
		fields = append(fields, jen.Line().Add(keyed("Inner", jen.Op("&").Add(mapSpec(template, nil)))))
	}
	return rt("MapSpec").Values(fields...)
}

// spinLockOffset finds the member of a value that is a struct bpf_spin_lock.
func spinLockOffset(value btf.Type) (uint32, bool) {
	if outer, ok := btf.As[*btf.Struct](value); ok {
		for _, member := range outer.Members {
			if lock, ok := btf.As[*btf.Struct](member.Type); ok && lock.Name == "bpf_spin_lock" {
				return member.Offset.Bytes(), true
			}
		}
	}
	return 0, false
}
