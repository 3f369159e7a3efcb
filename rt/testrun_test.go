package rt

import (
	"bytes"
	"encoding/binary"
	"errors"
	"maps"
	"slices"
	"testing"
)

func listedObject(t *testing.T, bigEndian bool) *Object {
	t.Helper()
	b := NewBuilder(ObjectSpec{BigEndian: bigEndian}, nil)
	AddProgram(b, ProgramSpec{Name: "mark", Section: "tc/a", Type: ProgramTC, Tags: []string{"t"}}, func(s *SKB) (TCAction, error) {
		s.Mark, s.CB[4], s.TCIndex = s.Mark+1, s.Ifindex, 9
		s.Data()[0]++
		return TCAction(s.CPU()), nil
	})
	AddProgram(b, ProgramSpec{Name: "trim", Type: ProgramXDP}, func(x *XDP) (XDPAction, error) {
		XDPAdjustTail(x, -2)
		return XDPAction(x.RxQueueIndex), nil
	})
	AddProgram(b, ProgramSpec{Name: "raw"}, func(mem []byte) (uint64, error) {
		mem[0] = 7
		return 1 << 40, nil
	})
	if err := b.Finish(); err != nil {
		t.Fatal(err)
	}
	return b.Object()
}

func TestProgramsAreListedAndRunByName(t *testing.T) {
	o := listedObject(t, false)
	all := slices.Collect(o.Programs())
	if p := o.Program("mark"); len(all) != 3 || all[0] != p || p.Section() != "tc/a" || p.Type().String() != "tc" || p.Tags()[0] != "t" {
		t.Errorf("the list is %v", all)
	}
	memory := NewBytes()
	memory.Reset([]byte{0})
	if ret, err := o.Program("raw").Run(memory); ret != 1<<40 || err != nil || memory.Data()[0] != 7 {
		t.Errorf("raw gives %#x, %v", ret, err)
	}
	if _, err := o.Program("mark").Run(memory); !errors.Is(err, ErrInvalid) {
		t.Errorf("the wrong context gives %v", err)
	}
	array := must(NewProgArray(MapSpec{KeySize: 4, MaxEntries: 1})).(*ProgArray)
	if err := array.PutProgram(0, o.Program("mark")); !errors.Is(err, ErrInvalid) {
		t.Errorf("a program that is no target of tail calls is stored with %v", err)
	}
}

func contextOf(order binary.ByteOrder, size int, words map[int]uint32) []byte {
	context := make([]byte, size)
	for offset, v := range words {
		order.PutUint32(context[offset:], v)
	}
	return context
}

func TestTestRunCopiesWhatLinuxCopies(t *testing.T) {
	for _, bigEndian := range []bool{false, true} {
		o, frame := listedObject(t, bigEndian), make([]byte, 24)
		order := o.ByteOrder()
		out, err := o.Program("mark").TestRun(TestInput{Data: frame, Context: contextOf(order, 256, map[int]uint32{skbMark: 5}), Repeat: 3})
		want := contextOf(order, skbSize, map[int]uint32{skbMark: 8, skbIfindex: 1, skbCB + 16: 1, skbWireLen: 24})
		if err != nil || out.Result != 0 || out.Data[0] != 3 || frame[0] != 0 || !bytes.Equal(out.Context, want) {
			t.Errorf("TC gives %+v, %v", out, err)
		}

		md := map[int]uint32{xdpData: 4, xdpDataEnd: 24, xdpIngressIfindex: 2, xdpRxQueueIndex: 3}
		out, err = o.Program("trim").TestRun(TestInput{Data: frame, Context: contextOf(order, xdpSize, md)})
		md[xdpDataEnd] = 22
		if err != nil || out.Result != 3 || len(out.Data) != 22 || len(out.Ran.Data()) != 18 || !bytes.Equal(out.Context, contextOf(order, xdpSize, md)) {
			t.Errorf("XDP gives %+v, %v", out, err)
		}
	}
}

func TestTestRunRefusesWhatLinuxRefuses(t *testing.T) {
	o := listedObject(t, false)
	for _, c := range []struct {
		program string
		length  int
		words   map[int]uint32
		want    Errno
	}{
		{"mark", 13, nil, eINVAL},
		{"mark", 20, map[int]uint32{skbHash: 1}, eINVAL},
		{"mark", 20, map[int]uint32{skbWireLen: 19}, eINVAL},
		{"mark", 20, map[int]uint32{skbGSOSegs: 1 << 16}, eINVAL},
		{"mark", 20, map[int]uint32{skbSize: 1}, e2BIG},
		{"trim", 20, nil, eINVAL},
		{"trim", 20, map[int]uint32{xdpDataEnd: 20, xdpData: 2}, eINVAL},
		{"trim", 20, map[int]uint32{xdpDataEnd: 20, xdpRxQueueIndex: 1}, eINVAL},
	} {
		_, err := o.Program(c.program).TestRun(TestInput{Data: make([]byte, c.length), Context: contextOf(o.ByteOrder(), 256, c.words)})
		if !errors.Is(err, c.want) {
			t.Errorf("%+v gives %v", c, err)
		}
	}
}

func TestOptionalBindingsServeAnyObject(t *testing.T) {
	shared := Optional(WithValue("limit", 3), WithValue("absent", 1), WithHelper("ktime_get_ns", hostZero), WithFunc("absent", hostZero))
	p, err := newSample(false, shared)
	if err != nil || p.limit.Get() != 3 || len(p.object.helpers) != 0 {
		t.Errorf("the error is %v, and the helpers are %v", err, p.object.helpers)
	}
	if _, err := newSample(false, shared, WithValue("absent", 1)); err == nil {
		t.Error("an option after Optional is optional too")
	}
	if _, err := newSample(false, Optional(WithValue("limit", 1<<20))); err == nil {
		t.Error("an optional value need not fit")
	}
}

type goMap map[string][]byte

func (m goMap) Lookup(key []byte) []byte { return m[string(key)] }
func (m goMap) Delete([]byte) error      { return errors.New("kept for ever") }

func (m goMap) Update(key, value []byte, flags uint64) error {
	if flags == UpdateExist {
		return ErrKeyNotExist
	}
	m[string(key)] = value
	return nil
}

func (m goMap) Keys() (keys [][]byte) {
	for _, key := range slices.Sorted(maps.Keys(m)) {
		keys = append(keys, []byte(key))
	}
	return keys
}

func TestHostSuppliesAKindOfMap(t *testing.T) {
	const unknownKind = 99
	store := goMap{"s": {1}}
	b := NewBuilder(ObjectSpec{}, []Option{WithMapKind(unknownKind, func(spec MapSpec) (RawMap, error) { return NewHostMap(spec, store), nil })})
	m := AddMap[RawMap](b, NewInertMap, MapSpec{Kind: unknownKind, KeySize: 1, ValueSize: 2})
	run, value := NewBytes().Start(b.Object()), []byte{1, 2}
	results := []int64{MapUpdate(run, m, []byte("k"), value, 0), MapUpdate(run, m, []byte("n"), value, UpdateExist), MapDelete(run, m, []byte("k"))}
	if !slices.Equal(results, []int64{0, -eNOENT, -eINVAL}) {
		t.Errorf("the results are %d", results)
	}
	MapLookup(run, m, []byte("k"))[0] = 9
	if got, err := m.Get([]byte("k")); err != nil || !bytes.Equal(got, []byte{9, 2}) || value[0] != 1 {
		t.Errorf("the value is %v, %v", got, err)
	}
	if MapLookup(run, m, []byte("s")) != nil {
		t.Error("a program gets a value that is too short")
	}
}
