package rt

import (
	"bytes"
	"encoding/binary"
	"math"
	"testing"
)

type sampleView struct {
	Kind  uint8
	Count U32
}

func panics(f func()) (panicked bool) {
	defer func() { panicked = recover() != nil }()
	f()
	return false
}

func TestViewsLieOverMemory(t *testing.T) {
	memory := []byte{1, 2, 3, 4, 5, 6, 7}
	view := ViewAt[sampleView](memory, 2)
	view.Count.SetBE(0x0a0b0c0d)
	if want := []byte{1, 2, 3, 10, 11, 12, 13}; view.Kind != 3 || !bytes.Equal(memory, want) {
		t.Errorf("the view has the kind %d, and leaves %v", view.Kind, memory)
	}
	if got := BytesOf(view); &got[0] != &memory[2] || len(got) != 5 || cap(got) != 5 {
		t.Errorf("its bytes are %v, with room for %d", got, cap(got))
	}
	if View[sampleView](memory[2:]) != view || BytesOrNil((*sampleView)(nil)) != nil {
		t.Error("View and BytesOf do not undo each other")
	}
}

func TestViewsStayInBounds(t *testing.T) {
	memory := make([]byte, 7, 64)
	if View[sampleView](memory[3:]) != nil || View[sampleView](nil) != nil {
		t.Error("View accepts too few bytes")
	}
	for _, offset := range []int{-1, -5, 3, 7, math.MaxInt, math.MaxInt - 3, math.MinInt} {
		if !panics(func() { ViewAt[sampleView](memory, offset) }) {
			t.Errorf("ViewAt accepts the offset %d", offset)
		}
	}
}

func TestViewsHoldNoPointers(t *testing.T) {
	type forged struct{ _ *int }
	memory := make([]byte, 64)
	if View[forged](memory) != nil || View[string](memory) != nil || View[[1]func()](memory) != nil {
		t.Error("View makes a pointer of bytes")
	}
	if !panics(func() { ViewAt[forged](memory, 0) }) {
		t.Error("ViewAt makes a pointer of bytes")
	}
	if BytesOf(&forged{}) != nil || BytesOrNil(&forged{}) != nil {
		t.Error("BytesOf opens a pointer")
	}
}

// word is the methods of U16, U32 and U64.
type word[N uint16 | uint32 | uint64] interface {
	Get() N
	GetBE() N
	Load() N
	LoadBE() N
	Set(N)
	SetBE(N)
	Store(N)
	StoreBE(N)
	Add(N)
}

func checkWord[N uint16 | uint32 | uint64](t *testing.T, w word[N], memory []byte, n N) {
	for i, c := range []struct {
		get   func() N
		set   func(N)
		order binary.ByteOrder
	}{
		{w.Get, w.Set, binary.LittleEndian}, {w.Load, w.Store, binary.LittleEndian},
		{w.GetBE, w.SetBE, binary.BigEndian}, {w.LoadBE, w.StoreBE, binary.BigEndian},
		{w.Get, func(n N) { w.Set(n - 0xff); w.Add(0xff) }, binary.LittleEndian},
	} {
		clear(memory)
		c.set(n)
		if want, _ := binary.Append(nil, c.order, n); !bytes.Equal(memory, want) || c.get() != n {
			t.Errorf("pair %d of methods writes %#x as %x, and reads %#x", i, n, memory, c.get())
		}
	}
}

func TestWordsAtAnyAddress(t *testing.T) {
	memory := make([]byte, 16)
	for at := range 8 {
		checkWord(t, ViewAt[U16](memory, at), memory[at:at+2], uint16(0x0102))
		checkWord(t, ViewAt[U32](memory, at), memory[at:at+4], uint32(0x01020304))
		checkWord(t, ViewAt[U64](memory, at), memory[at:at+8], uint64(0x0102030405060708))
		long := ViewAt[U64](memory, at)
		if old := long.AtomicAdd(1); old != 0x0102030405060708 || long.Get() != old+1 {
			t.Errorf("an atomic addition at %d gives %#x and leaves %#x", at, old, long.Get())
		}
	}
}
