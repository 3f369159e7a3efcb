package rt

// A hash has a look-up for each number of words up to five, which covers the
// keys of IPv6 flows. Each tries the key's favourite slot with the key in registers,
// without a loop or a call, and leaves the other cases to findWords. The
// tests are nested because Go computes a truth value for && with an inlined call.

// Lookup is bpf_map_lookup_elem: it returns the value itself, or nil. It is for generated code.
func (h *Hash) Lookup(key []byte) []byte {
	switch n := len(key); {
	case n < 8:
		return h.Lookup8(paddedWord(key))
	case n == 8:
		return h.Lookup8(inHalves(key))
	case n <= 16:
		return h.Lookup16(inHalves(key), lastWord(key))
	case n <= 24:
		return h.Lookup24(inHalves(key), inHalves(key[8:]), lastWord(key))
	case n <= 32:
		return h.Lookup32(inHalves(key), inHalves(key[8:]), inHalves(key[16:]), lastWord(key))
	case n <= 40:
		return h.Lookup40(inHalves(key), inHalves(key[8:]), inHalves(key[16:]), inHalves(key[24:]), lastWord(key))
	}
	return h.use(h.find(key))
}

// Lookup8 is Lookup. It is for generated code.
func (h *Hash) Lookup8(k0 uint64) []byte {
	g := h.current.Load()
	if g.keyRoom != 8 {
		return nil
	}
	hash := finish(h.hasher[0].mix(k0, 0))
	home := g.home(hash)
	if home.hasFavourite(hash) {
		if e := home.favourite(hash); e != nil {
			if e.word(0) == k0 {
				return h.found(e, 8)
			}
		}
	} else if home.lacks(hash) {
		return nil
	}
	return h.use(h.findWords(hash, k0))
}

// Lookup16 is Lookup. It is for generated code.
func (h *Hash) Lookup16(k0, k1 uint64) []byte {
	g := h.current.Load()
	if g.keyRoom != 16 {
		if g.keyRoom == 8 { // a shorter key may be padded with zeros
			return h.Lookup8(k0)
		}
		return nil
	}
	hash := finish(h.hasher[0].mix(k0, k1))
	home := g.home(hash)
	if home.hasFavourite(hash) {
		if e := home.favourite(hash); e != nil {
			if (e.word(0)^k0)|(e.word(1)^k1) == 0 {
				return h.found(e, 16)
			}
		}
	} else if home.lacks(hash) {
		return nil
	}
	return h.use(h.findWords(hash, k0, k1))
}

// Lookup24 is Lookup. It is for generated code.
func (h *Hash) Lookup24(k0, k1, k2 uint64) []byte {
	g := h.current.Load()
	if g.keyRoom != 24 {
		return nil
	}
	hash := finish(h.hasher[0].mix(k0, k1) ^ h.hasher[1].mix(k2, 0))
	home := g.home(hash)
	if home.hasFavourite(hash) {
		if e := home.favourite(hash); e != nil {
			if (e.word(0)^k0)|(e.word(1)^k1)|(e.word(2)^k2) == 0 {
				return h.found(e, 24)
			}
		}
	} else if home.lacks(hash) {
		return nil
	}
	return h.use(h.findWords(hash, k0, k1, k2))
}

// Lookup32 is Lookup. It is for generated code.
func (h *Hash) Lookup32(k0, k1, k2, k3 uint64) []byte {
	g := h.current.Load()
	if g.keyRoom != 32 {
		return nil
	}
	hash := finish(h.hasher[0].mix(k0, k1) ^ h.hasher[1].mix(k2, k3))
	home := g.home(hash)
	if home.hasFavourite(hash) {
		if e := home.favourite(hash); e != nil {
			if (e.word(0)^k0)|(e.word(1)^k1)|(e.word(2)^k2)|(e.word(3)^k3) == 0 {
				return h.found(e, 32)
			}
		}
	} else if home.lacks(hash) {
		return nil
	}
	return h.use(h.findWords(hash, k0, k1, k2, k3))
}

// Lookup40 is Lookup. It is for generated code.
func (h *Hash) Lookup40(k0, k1, k2, k3, k4 uint64) []byte {
	g := h.current.Load()
	if g.keyRoom != 40 {
		return nil
	}
	hash := finish(h.hasher[0].mix(k0, k1) ^ h.hasher[1].mix(k2, k3) ^ h.hasher[2].mix(k4, 0))
	home := g.home(hash)
	if home.hasFavourite(hash) {
		if e := home.favourite(hash); e != nil {
			if (e.word(0)^k0)|(e.word(1)^k1)|(e.word(2)^k2)|(e.word(3)^k3)|(e.word(4)^k4) == 0 {
				return h.found(e, 40)
			}
		}
	} else if home.lacks(hash) {
		return nil
	}
	return h.use(h.findWords(hash, k0, k1, k2, k3, k4))
}

// found takes h.valueAt, which some callers know as a constant.
func (h *Hash) found(e *entry, valueAt uint32) []byte {
	e.touch()
	return e.bytes(valueAt, h.valueSize)
}

func (h *Hash) use(e *entry) []byte {
	if e == nil {
		return nil
	}
	return h.found(e, h.valueAt)
}
