package rt

import "fmt"

// AddMap adds the next map to an object: the one that WithMap supplies, or
// else a new one. M is the type that create returns, or RawMap. It is for generated code.
func AddMap[M RawMap](b *Builder, create func(MapSpec) (RawMap, error), spec MapSpec) M {
	spec.BigEndian, spec.Memory = b.object.bigEndian, b.limit
	if spec.Inner != nil {
		inner := *spec.Inner
		inner.BigEndian, inner.Memory = spec.BigEndian, spec.Memory
		spec.Inner = &inner
	}
	m, err := b.obtain(create, spec)
	typed, ok := b.addMap(spec.Name, m).(M)
	if err != nil {
		b.fail(err)
	} else if !ok {
		b.fail(fmt.Errorf("%s cannot be a %T", named("map", spec.Name), m))
	}
	return typed
}

func (b *Builder) obtain(create func(MapSpec) (RawMap, error), spec MapSpec) (RawMap, error) {
	what := named("map", spec.Name)
	entries, resized := b.sizes.take(what)
	if resized {
		spec.MaxEntries = entries
	}
	m, _ := b.maps.take(what)
	if m == nil {
		if supply, _ := b.kinds.take(numbered("map type", int32(spec.Kind))); supply != nil {
			create = supply
		}
		return create(spec)
	}
	b.shared[m] = true
	if err := checkShareable(m.Spec(), spec, resized); err != nil {
		return nil, fmt.Errorf("%s cannot be shared: %w", what, err)
	}
	return m, nil
}

// checkShareable says why programs that were compiled for want cannot use a
// map like got.
func checkShareable(got, want MapSpec, resized bool) error {
	differ := func(property string, got, want any) error {
		return fmt.Errorf("its %s is %v, the object needs %v", property, got, want)
	}
	isArray := want.Kind == MapArray || want.Kind == MapPerCPUArray
	switch {
	case got.Kind != want.Kind:
		return differ("map type", got.Kind, want.Kind)
	case got.KeySize != want.KeySize:
		return differ("key size", got.KeySize, want.KeySize)
	case got.ValueSize != want.ValueSize:
		return differ("value size", got.ValueSize, want.ValueSize)
	case got.BigEndian != want.BigEndian:
		return differ("byte order", byteOrder(got.BigEndian), byteOrder(want.BigEndian))
	case (resized || isArray) && got.MaxEntries != want.MaxEntries:
		return differ("number of entries", got.MaxEntries, want.MaxEntries)
	case want.Inner != nil && got.Inner == nil:
		return differ("inner map", "undeclared", "one")
	case want.Inner != nil:
		inner := *want.Inner
		inner.MaxEntries = got.Inner.MaxEntries
		if err := checkShareable(*got.Inner, inner, false); err != nil {
			return fmt.Errorf("inner map: %w", err)
		}
	}
	return nil
}

// MapByFD adds the next map, which WithMapFD supplies. It may be nil. It is for generated code.
func (b *Builder) MapByFD(name string, fd int32) RawMap {
	m, _ := b.maps.take(numbered("map with fd", fd))
	return b.addMap(name, m)
}

// MapByIndex adds the next map, which WithMapIndex supplies. It may be nil.
// It is for generated code.
func (b *Builder) MapByIndex(name string, index int32) RawMap {
	m, _ := b.maps.take(numbered("map with index", index))
	return b.addMap(name, m)
}

func (b *Builder) addMap(name string, m RawMap) RawMap {
	b.object.maps = append(b.object.maps, m)
	b.object.mapNames = append(b.object.mapNames, name)
	return m
}

// SetProgram gives a program array an initial entry, unless the array is shared.
// It is for generated code.
func (b *Builder) SetProgram(array *ProgArray, index uint32, p *Program) {
	b.setSlot(array, index, func() error { return array.PutProgram(index, p) })
}

// SetMap gives a map of maps an initial entry, unless it is shared. It is for generated code.
func (b *Builder) SetMap(outer *MapOfMaps, key uint32, inner RawMap) {
	b.setSlot(outer, key, func() error { return outer.PutMap(outer.appendUint32(nil, key), inner, UpdateAny) })
}

func (b *Builder) setSlot(m RawMap, key uint32, set func() error) {
	if b.err != nil || b.shared[m] {
		return
	}
	if err := set(); err != nil {
		b.fail(fmt.Errorf("initial entry %d of %s: %w", key, named("map", m.Spec().Name), err))
	}
}
