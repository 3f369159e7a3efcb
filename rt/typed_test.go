package rt

import (
	"bytes"
	"errors"
	"maps"
	"slices"
	"testing"
)

func succeed(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func TestTypedMap(t *testing.T) {
	m, pair := must(newSample(true)).flows, samplePair{A: 1, B: 2, C: 3}
	succeed(t, m.Put(0x0102, pair), m.Put(7, samplePair{}))
	if raw := must(m.Raw.Get([]byte{1, 2})); !bytes.Equal(raw, []byte{1, 0, 0, 2, 0, 3}) {
		t.Errorf("the value is stored as % x", raw)
	}
	if err := m.Update(7, pair, UpdateNoExist); !errors.Is(err, ErrKeyExist) {
		t.Errorf("Update of a present key: %v", err)
	}
	succeed(t, m.Delete(7))
	if _, err := m.Get(7); !errors.Is(err, ErrKeyNotExist) {
		t.Errorf("Get of a deleted key: %v", err)
	}
	if got := maps.Collect(m.All()); len(got) != 1 || got[0x0102] != pair || must(m.Get(0x0102)) != pair {
		t.Errorf("the map holds %v", got)
	}

	wrong := TypedMap[uint16, uint32](m)
	if _, err := wrong.Get(0x0102); !errors.Is(err, ErrInvalid) || !errors.Is(wrong.Put(1, 1), ErrInvalid) {
		t.Errorf("a value type of the wrong size gives %v", err)
	}
}

func TestTypedPerCPUMap(t *testing.T) {
	raw := must(NewPerCPUHash(MapSpec{KeySize: 1, ValueSize: 4, MaxEntries: 3}))
	m := TypedPerCPUMap[uint8, int32]{raw.(PerCPUMap)}
	succeed(t, m.Put(1, []int32{-5}), m.PutEveryCPU(2, 8), m.PutEveryCPU(3, 0), m.Delete(3))
	got := maps.Collect(m.All())
	if len(got) != 2 || got[1][0] != -5 || slices.ContainsFunc(got[1][1:], func(v int32) bool { return v != 0 }) {
		t.Errorf("the map holds %v", got)
	}
	if all := must(m.Get(2)); !slices.Equal(slices.Compact(all), []int32{8}) {
		t.Errorf("PutEveryCPU stored %v", all)
	}
}

func TestTypedQueue(t *testing.T) {
	q := TypedQueue[uint16]{must(NewStack(MapSpec{ValueSize: 2, MaxEntries: 2})).(*Queue)}
	succeed(t, q.Push(1), q.Push(2))
	if err := q.Push(3); !errors.Is(err, ErrMapFull) {
		t.Errorf("Push on a full stack: %v", err)
	}
	if got := append(slices.Collect(q.All()), must(q.Peek()), must(q.Pop()), must(q.Pop())); !slices.Equal(got, []uint16{2, 1, 2, 2, 1}) {
		t.Errorf("All, Peek and two Pops give %v", got)
	}
	if _, err := q.Pop(); !errors.Is(err, ErrKeyNotExist) {
		t.Errorf("Pop of an empty stack: %v", err)
	}
}

func TestTypedProgArray(t *testing.T) {
	a := must(newSample(false)).calls
	first := must(a.Get(3))
	succeed(t, a.Put(0, first), a.Put(1, first), a.Delete(3))
	if got := maps.Collect(a.All()); !maps.Equal(got, map[uint32]*Program{0: first, 1: first}) {
		t.Errorf("the array holds %v", got)
	}
	if a.Put(0, nil) == nil || a.Put(4, first) == nil {
		t.Error("Put takes a nil program or an index out of range")
	}
}

func TestTypedMapOfMaps(t *testing.T) {
	template := MapSpec{Kind: MapHash, KeySize: 2, ValueSize: 2, MaxEntries: 1}
	spec := MapSpec{Name: "outer", Kind: MapArrayOfMaps, KeySize: 4, ValueSize: 4, MaxEntries: 3, Inner: &template}
	b := NewBuilder(ObjectSpec{BigEndian: true}, nil)
	outer := TypedMapOfMaps[uint32, TypedMap[uint16, uint16]]{AddMap[*MapOfMaps](b, NewArrayOfMaps, spec), NewHash}
	initial := AddMap[RawMap](b, NewHash, template)
	b.SetMap(outer.Raw, 2, initial)
	inner := must(outer.NewInner(2))
	succeed(t, b.Finish(), inner.Put(1, 10), inner.Put(2, 20), outer.Put(0, inner), outer.Put(1, inner), outer.Delete(0))

	if got := maps.Collect(outer.All()); len(got) != 2 || got[1] != inner || got[2].Raw != initial {
		t.Errorf("the outer map holds %v", got)
	}
	if got := must(must(outer.Get(1)).Get(2)); got != 20 {
		t.Errorf("the inner value is %d", got)
	}
	untyped := TypedMapOfMaps[uint32, RawMap]{Raw: outer.Raw}
	succeed(t, untyped.Put(0, must(untyped.Get(2))))
	if _, err := untyped.NewInner(0); !errors.Is(err, ErrNotSupported) {
		t.Errorf("NewInner without a constructor: %v", err)
	}

	template.ValueSize = 4
	b = NewBuilder(ObjectSpec{BigEndian: true}, []Option{WithMap("outer", outer.Raw)})
	if AddMap[*MapOfMaps](b, NewArrayOfMaps, spec); b.Finish() == nil {
		t.Error("a map of maps with other inner values was shared")
	}
}
