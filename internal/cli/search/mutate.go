package search

import (
	"bytes"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
)

// headerBytes is how far into an input programs usually look.
const headerBytes = 112

// The parts of a candidate are its inputs and then its entries' values. They are
// shared between candidates, so every change makes a copy.

func (c candidate) parts() int { return len(c.Inputs) + len(c.Entries) }

func (c candidate) part(i int) []byte {
	if i < len(c.Inputs) {
		return c.Inputs[i]
	}
	return c.Entries[i-len(c.Inputs)].Value
}

func (c candidate) last() []byte { return c.Inputs[len(c.Inputs)-1] }

func (c candidate) withPart(i int, data []byte) candidate {
	if i < len(c.Inputs) {
		c.Inputs = slices.Clone(c.Inputs)
		c.Inputs[i] = data
	} else {
		c.Entries = slices.Clone(c.Entries)
		c.Entries[i-len(c.Inputs)].Value = data
	}
	return c
}

func (c candidate) changed(part int, change func([]byte)) candidate {
	data := bytes.Clone(c.part(part))
	change(data)
	return c.withPart(part, data)
}

// resized cuts or fills up the last input.
func (c candidate) resized(length int) candidate {
	data := filler(length, 0)
	copy(data, c.last())
	return c.withPart(len(c.Inputs)-1, data)
}

// repeated has the last input twice, so that it meets the state that it made.
func (c candidate) repeated() candidate {
	c.Inputs = append(slices.Clip(c.Inputs), c.last())
	return c
}

func (c candidate) withEntry(e wire.MapEntry) candidate {
	c.Entries = append(slices.Clip(c.Entries), e)
	return c
}

func (c candidate) hasEntry(name string, key []byte) bool {
	return slices.ContainsFunc(c.Entries, func(e wire.MapEntry) bool { return e.Map == name && bytes.Equal(e.Key, key) })
}

// filler returns bytes that differ from their neighbours, so that a number made
// of them shows where it came from.
func filler(length, kind int) []byte {
	data := make([]byte, length)
	for i := range data {
		data[i] = byte(0xa1 + 37*kind + i*(2*(i/256)+7))
	}
	return data
}

// flips has each bit flipped, and each pair of bytes cleared, at the start of
// the last input and of each value.
func flips(c candidate) (derived []candidate) {
	for part := len(c.Inputs) - 1; part < c.parts(); part++ {
		for at := range min(len(c.part(part)), headerBytes) {
			for bit := range 8 {
				derived = append(derived, c.changed(part, func(data []byte) { data[at] ^= 1 << bit }))
			}
			derived = append(derived, c.changed(part, func(data []byte) { clear(data[at:min(at+2, len(data))]) }))
		}
	}
	return derived
}

// shuffles returns entries with a few random changes each. Later entries go
// deeper into the program, and are taken more often.
func (s *searcher) shuffles() []candidate {
	derived := make([]candidate, batchSize)
	for i := range derived {
		e := s.corpus[max(s.rand.IntN(len(s.corpus)), s.rand.IntN(len(s.corpus)))]
		derived[i] = e.candidate
		for range 1 + s.rand.IntN(4) {
			derived[i] = s.shuffle(derived[i], e.hints)
		}
	}
	return derived
}

func (s *searcher) shuffle(c candidate, hints []hint) candidate {
	part, other := s.rand.IntN(c.parts()), s.corpus[s.rand.IntN(len(s.corpus))].last()
	switch choice := s.rand.IntN(20); {
	case choice == 0 && len(c.Inputs) < maxInputs:
		return c.repeated()
	case choice == 1 && len(c.Inputs) < maxInputs:
		c.Inputs = append([][]byte{other}, c.Inputs...)
		return c
	case choice == 2:
		return c.resized(s.Shape.Least + s.rand.IntN(1+s.rand.IntN(1+s.Shape.Most-s.Shape.Least)))
	case choice < 7 && len(hints) > 0:
		return s.shuffleByHint(c, part, hints[s.rand.IntN(len(hints))])
	case len(c.part(part)) == 0:
		return c
	}
	return c.changed(part, func(data []byte) { s.shuffleBytes(data, other) })
}

// shuffleByHint puts the wanted number where the other is, or else anywhere.
func (s *searcher) shuffleByHint(c candidate, part int, h hint) candidate {
	near := []uint64{h.wanted, h.wanted, h.wanted + 1, h.wanted - 1}
	forms := replacements(h.had, near[s.rand.IntN(len(near))])
	r := forms[s.rand.IntN(len(forms))]
	places := append(matches(c.part(part), r.old), s.rand.IntN(1+min(len(c.part(part)), headerBytes)))
	at := places[s.rand.IntN(len(places))]
	return c.changed(part, func(data []byte) { copy(data[at:], r.new) })
}

func (s *searcher) shuffleBytes(data, other []byte) {
	at := s.rand.IntN(len(data))
	if s.rand.IntN(4) > 0 {
		at %= headerBytes
	}
	field := data[at:min(len(data), at+1<<s.rand.IntN(3))]
	switch s.rand.IntN(7) {
	case 0:
		data[at] ^= 1 << s.rand.IntN(8)
	case 1:
		data[at] += byte(s.rand.IntN(17) - 8)
	case 2:
		clear(field)
	case 3:
		copy(field, bytes.Repeat([]byte{0xff}, len(field)))
	case 4:
		copy(field, data[s.rand.IntN(len(data)):])
	case 5:
		from := min(at, len(other))
		copy(data[at:], other[from:min(len(other), from+1+s.rand.IntN(32))])
	default:
		for i := range field {
			field[i] = byte(s.rand.Uint32())
		}
	}
}
