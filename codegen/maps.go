package codegen

import (
	"fmt"

	"github.com/cilium/ebpf/btf"
	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/mapkind"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/effects"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

func rawType(kind mapkind.Kind) jen.Code {
	if kind.Raw == "" || kind.Host == mapkind.Plain {
		return rt("RawMap")
	}
	return jen.Op("*").Add(rt(kind.Raw))
}

func mapConstructor(kind mapkind.Kind) jen.Code {
	if !kind.IsKnown() {
		return rt("NewInertMap")
	}
	return rt("New" + kind.Name)
}

func (o *object) addMap(m *ir.Map) {
	field, kind := o.names.Maps[m], mapkind.Of(m)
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
	create := rt("AddMap").Types(rawType(kind)).Call(jen.Id("b"), mapConstructor(kind), mapSpec(m, m.Inner))
	if kind.IsDirect() {
		o.addField(field, rawType(kind))
		o.assign(self(field), create)
		o.assign(o.hostRaw(m), self(field))
		return
	}
	o.addField(field, rt("RawMap"))
	o.assign(o.hostRaw(m), create)
	o.assign(self(field), o.hostRaw(m))
	if kind.HoldsMaps() && m.Inner != nil {
		o.assign(o.maps.member(o.mapFields[m]).Dot("Create"), mapConstructor(mapkind.Of(m.Inner)))
	}
}

// hostRaw is where the host's side of a defined map has the untyped map.
func (o *object) hostRaw(m *ir.Map) *jen.Statement {
	member := o.maps.member(o.mapFields[m])
	if view := mapkind.Of(m).Host; view == mapkind.Untyped || view == mapkind.Plain {
		return member
	}
	return member.Dot("Raw")
}

// hostType takes the template apart from m, so that templates never nest.
func (o *object) hostType(m, template *ir.Map) jen.Code {
	kind := mapkind.Of(m)
	key := func() jen.Code {
		typ := o.types.Of(m.Key, int(m.KeySize), m.Name+"_key")
		if typ == nil && kind.Indexed {
			return jen.Uint32()
		}
		return orBytes(typ)
	}
	value := func() jen.Code { return orBytes(o.types.Of(m.Value, int(m.ValueSize), m.Name+"_value")) }
	view := rt(string(kind.Host))
	switch kind.Host {
	case mapkind.Values, mapkind.PerCPU:
		return view.Types(key(), value())
	case mapkind.Elements:
		return view.Types(value())
	case mapkind.Programs:
		return view
	case mapkind.Maps:
		if template == nil {
			return view.Types(key(), rt("RawMap"))
		}
		return view.Types(key(), o.hostType(template, nil))
	}
	return rawType(kind)
}

func describeMap(m *ir.Map) string {
	kind := mapkind.Of(m)
	if !kind.IsKnown() {
		return fmt.Sprintf("%s: map type %d, which stays empty unless the host or a fake kernel supplies it", m.Name, m.Kind)
	}
	if m.MaxEntries == 0 {
		return m.Name + ": " + kind.Name
	}
	return fmt.Sprintf("%s: %s of %d", m.Name, kind.Name, m.MaxEntries)
}

func mapSpec(m, template *ir.Map) *jen.Statement {
	kind := number(uint32(m.Kind))
	if name := mapkind.Of(m).Name; name != "" {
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
	if m.Extra != 0 {
		fields = append(fields, keyed("Extra", jen.Id(fmt.Sprintf("%#x", m.Extra))))
	}
	if offset, ok := new(lockSearch).find(m.Value); ok {
		fields = append(fields, keyed("HasSpinLock", jen.True()))
		addNumber("SpinLockOffset", offset)
	}
	if template != nil {
		fields = append(fields, jen.Line().Add(keyed("Inner", jen.Op("&").Add(mapSpec(template, nil)))))
	}
	return rt("MapSpec").Values(fields...)
}

// lockSearch looks for a struct bpf_spin_lock as Linux does: also within other
// structs, and in the first element of an array. Types may be hostile, so it
// enters each once.
type lockSearch struct{ entered map[btf.Type]bool }

func (s *lockSearch) find(t btf.Type) (offset uint32, found bool) {
	if t == nil || s.entered[t] {
		return 0, false
	}
	if s.entered == nil {
		s.entered = map[btf.Type]bool{}
	}
	s.entered[t] = true
	if array, ok := btf.As[*btf.Array](t); ok && array.Nelems > 0 {
		return s.find(array.Type)
	}
	record, ok := btf.As[*btf.Struct](t)
	if !ok {
		return 0, false
	}
	for _, member := range record.Members {
		if lock, ok := btf.As[*btf.Struct](member.Type); ok && lock.Name == "bpf_spin_lock" {
			return member.Offset.Bytes(), true
		}
		if within, ok := s.find(member.Type); ok {
			return member.Offset.Bytes() + within, true
		}
	}
	return 0, false
}
