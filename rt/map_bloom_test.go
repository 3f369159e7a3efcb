package rt

import (
	"bytes"
	"testing"
)

// Which values a filter errs on is compared with Linux in internal/test/maptest.
func TestBloomFilter(t *testing.T) {
	const entries = 1000
	raw, _ := mustMap(t, NewBloomFilter, MapSpec{ValueSize: 4, MaxEntries: entries}).(*BloomFilter)
	wrong := 0
	for i := range uint32(entries) {
		wantErrno(t, raw.Put(nil, mapIndex(i), UpdateAny), nil)
	}
	for i := range uint32(entries) {
		if has, err := raw.Contains(mapIndex(i)); !has || err != nil || MapPeek(raw, mapIndex(i)) != 0 {
			t.Fatalf("value %d is denied: %v", i, err)
		}
		if has, _ := raw.Contains(mapIndex(entries + i)); has {
			wrong++
		}
	}
	if wrong > entries/10 { // about 2% are expected
		t.Errorf("%d of %d absent values are claimed", wrong, entries)
	}
	_, err := raw.Contains([]byte{1})
	wantErrno(t, err, ErrInvalid)
	_, err = NewBloomFilter(MapSpec{ValueSize: 4, Extra: 16})
	wantErrno(t, err, ErrInvalid)
	_, err = NewBloomFilter(MapSpec{ValueSize: 4, MaxEntries: 1<<32 - 1, Memory: NewMemoryLimit(1 << 20)})
	wantErrno(t, err, ErrNoMemory)
}

func TestUserRingBuf(t *testing.T) {
	const size = 4096
	ring, _ := mustMap(t, NewUserRingBuf, MapSpec{MaxEntries: size}).(*UserRingBuf)
	wantErrno(t, ring.Submit(make([]byte, size-7)), ErrMapFull)
	for range 3 {
		samples := [][]byte{{}, {1, 2, 3}, numberedBytes(size - 32)}
		for _, sample := range samples {
			wantErrno(t, ring.Submit(sample), nil)
		}
		wantErrno(t, ring.Submit(nil), ErrNoSpace)
		for _, want := range samples {
			if got := ring.take(); got == nil || !bytes.Equal(got, want) {
				t.Fatalf("took %x, want %x", got, want)
			}
		}
		if got := ring.take(); got != nil {
			t.Fatalf("took %x from an empty ring", got)
		}
	}
}
