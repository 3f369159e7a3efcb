package rt

// Inner is MapLookupInner for inner maps of the type M. It is for generated code.
func Inner[M RawMap](outer RawMap, key []byte) M {
	m, _ := innerOf(outer, key).(M)
	return m
}

// InnerAt is Inner for an array of maps. It is for generated code.
func InnerAt[M RawMap](outer RawMap, index uint32) (m M) {
	if maps, ok := outer.(*MapOfMaps); ok {
		if inner := maps.array.at(index); inner != nil {
			m, _ = (*inner).(M)
		}
	}
	return m
}

// MapAs returns m if it is an M, and else nil. It is for generated code.
func MapAs[M RawMap](m RawMap) M {
	typed, _ := m.(M)
	return typed
}

// AsRawMap is a conversion under which nil stays nil. It is for generated code.
func AsRawMap[M interface {
	comparable
	RawMap
}](m M) RawMap {
	var none M
	if m == none {
		return nil
	}
	return m
}

func innerOf(m RawMap, key []byte) RawMap {
	outer, ok := m.(*MapOfMaps)
	if !ok {
		return nil
	}
	var inner *RawMap
	if outer.hash == nil {
		inner = outer.array.at(outer.readUint32(key))
	} else if e := outer.hash.find(key); e != nil {
		inner = extraOf[RawMap](e).Load()
	}
	if inner == nil {
		return nil
	}
	return *inner
}
