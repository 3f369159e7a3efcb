package rt

import (
	"bytes"
	"encoding/binary"
	"testing"
)

type wordAccessor struct {
	name string
	size int
	big  bool
	get  func([]byte) uint64
	put  func([]byte, uint64)
}

func accessor[W uint16 | uint32 | uint64](name string, get func([]byte) W, put func([]byte, W)) wordAccessor {
	return wordAccessor{
		name: name, size: binary.Size(W(0)), big: name[0] == 'B',
		get: func(b []byte) uint64 { return uint64(get(b)) },
		put: func(b []byte, v uint64) { put(b, W(v)) },
	}
}

var wordAccessors = []wordAccessor{
	accessor("LE16", LE16, PutLE16), accessor("LE32", LE32, PutLE32), accessor("LE64", LE64, PutLE64),
	accessor("BE16", BE16, PutBE16), accessor("BE32", BE32, PutBE32), accessor("BE64", BE64, PutBE64),
}

func TestWordsAtEveryAlignment(t *testing.T) {
	const word = 0x8807060504030281
	for _, a := range wordAccessors {
		encoded := binary.LittleEndian.AppendUint64(nil, word)[:a.size]
		if a.big {
			encoded = binary.BigEndian.AppendUint64(nil, word)[8-a.size:]
		}
		for at := range 8 {
			got, want := make([]byte, 16), make([]byte, 16)
			copy(want[at:], encoded)
			if a.put(got[at:], word); !bytes.Equal(got, want) {
				t.Errorf("Put%s at %d wrote %x, want %x", a.name, at, got, want)
			}
			if v := a.get(want[at:]); v != word&(1<<(8*a.size)-1) {
				t.Errorf("%s at %d read %#x", a.name, at, v)
			}
		}
	}
}

func TestWordsStayWithinTheirSlice(t *testing.T) {
	panics := func(f func()) (did bool) {
		defer func() { did = recover() != nil }()
		f()
		return false
	}
	for _, a := range wordAccessors {
		short := make([]byte, 8)[:a.size-1]
		if !panics(func() { a.get(short) }) || !panics(func() { a.put(short, 1) }) {
			t.Errorf("%s reaches beyond %d bytes", a.name, len(short))
		}
	}
}
