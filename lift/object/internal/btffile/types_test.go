package btffile

import (
	"encoding/binary"
	"errors"
	"slices"
	"testing"
)

// section returns BTF whose types are the given words, and which has no names.
func section(words ...uint32) []byte {
	size := uint32(4 * len(words))
	data, _ := binary.Append(nil, binary.LittleEndian, slices.Concat([]uint32{0x0001eb9f, 24, 0, size, size, 1}, words))
	return append(data, 0)
}

func TestLimits(t *testing.T) {
	const pointer, structure = 2 << 24, 4 << 24
	chain := func(n uint32) (words []uint32) {
		for target := range n {
			words = append(words, 0, pointer, target)
		}
		return words
	}
	for name, c := range map[string]struct {
		words []uint32
		want  error
	}{
		"a chain within the limit":   {chain(maxNesting - 1), nil},
		"a longer chain":             {chain(maxNesting), ErrLimit},
		"a pointer to itself":        {[]uint32{0, pointer, 1}, ErrLimit},
		"a struct that holds itself": {[]uint32{0, structure | 1, 8, 0, 1, 0}, ErrLimit},
		"a linked list":              {[]uint32{0, structure | 1, 8, 0, 2, 0, 0, pointer, 1}, nil},
		"too many types":             {slices.Repeat([]uint32{0, pointer, 0}, maxTypes+1), ErrLimit},
	} {
		if _, err := ReadTypes(section(c.words...), binary.LittleEndian); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}
