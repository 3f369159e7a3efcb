package rt

import (
	"bytes"
	"reflect"
	"strings"
	"testing"
)

// sample is written as codegen writes a constructor.
type sample struct {
	object *Object
	flows  TypedMap[uint16, samplePair]
	calls  TypedProgArray
	limit  Const[uint16]
	label  Const[[4]byte]
	count  Var[uint32]
	pair   Var[samplePair]
	ksym   []byte
	byFD   RawMap
}

type samplePair struct {
	A uint8
	_ [1]byte
	B int16
	C uint16
}

func newSample(bigEndian bool, opts ...Option) (*sample, error) {
	b := NewBuilder(ObjectSpec{Name: "Sample", BigEndian: bigEndian, HostHelpers: []int32{69}, BuiltinHelpers: []int32{5}}, opts)
	p := &sample{object: b.Object()}
	p.flows.Raw = AddMap[*Hash](b, NewHash, MapSpec{Name: "flows", Kind: MapHash, KeySize: 2, ValueSize: 6, MaxEntries: 2})
	p.calls.Raw = AddMap[*ProgArray](b, NewProgArray, MapSpec{Name: "calls", Kind: MapProgArray, KeySize: 4, ValueSize: 4, MaxEntries: 4})
	p.byFD = b.MapByFD("fd3", 3)
	rodata := b.Section(SectionSpec{Name: ".rodata", Size: 6, ReadOnly: true, Data: "\x07\x07ab"})
	p.limit = AddConst[uint16](b, "limit", rodata[0:2])
	p.label = AddConst[[4]byte](b, "label", rodata[2:6])
	bss := b.Section(SectionSpec{Name: ".bss", Size: 10})
	p.count = AddVar[uint32](b, "count", bss[0:4])
	p.pair = AddVar[samplePair](b, "pair", bss[4:10])
	p.ksym = b.ExternVariable(ExternSpec{Name: "jiffies"})
	b.ExternFunc(ExternSpec{ID: 7})
	b.SetProgram(p.calls.Raw, 3, NewProgram(p.object, "first", func(*XDP, *Run) (XDPAction, error) { return XDPPass, nil }))
	return p, b.Finish()
}

func hostZero(HostCall) (uint64, error) { return 0, nil }

func TestBadOptionsAreNamed(t *testing.T) {
	little, big := must(newSample(false)), must(newSample(true))
	hashOf := func(key, value uint32) RawMap {
		return must(NewHash(MapSpec{KeySize: key, ValueSize: value, MaxEntries: 1}))
	}
	for want, opt := range map[string]Option{
		`Sample: the object has no map "flow"`:   WithMaxEntries("flow", 1),
		`has no map "fd3"`:                       WithMap("fd3", little.flows.Raw),
		`has no map with fd 4`:                   WithMapFD(4, little.flows.Raw),
		`has no map with index 3`:                WithMapIndex(3, little.flows.Raw),
		`has no variable "Limit"`:                WithValue("Limit", 1),
		`has no extern function "jiffies"`:       WithFunc("jiffies", hostZero),
		`has no extern variable 7`:               WithExternID(7, nil),
		`does not call helper 1000`:              WithHelperID(1000, hostZero),
		`helper bpf_ktime_get_ns is compiled in`: WithHelper("bpf_ktime_get_ns", hostZero),
		`there is no helper "fib" in Linux`:      WithHelper("fib", hostZero),
		`budget of -1 is negative`:               WithBudget(-1),
		`memory limit reached`:                   WithMemoryLimit(1),
		`initial entry 3 of map "calls"`:         WithMaxEntries("calls", 3),
		`map "flows" is bound to nil`:            WithMap("flows", nil),
		`its map type is 3, the object needs 1`:  WithMap("flows", little.calls.Raw),
		`its key size is 4`:                      WithMap("flows", hashOf(4, 6)),
		`its value size is 8`:                    WithMap("flows", hashOf(2, 8)),
		`its byte order is BigEndian`:            WithMap("flows", big.flows.Raw),
	} {
		if _, err := newSample(false, opt); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want one with %s", err, want)
		}
	}
}

func TestOptionsBind(t *testing.T) {
	first, mem := must(newSample(false, WithMaxEntries("flows", 9))), []byte{1}
	if err := first.calls.Delete(3); err != nil {
		t.Fatal(err)
	}
	p := must(newSample(false, WithBudget(5), WithBudget(6), WithHelper("fib_lookup", hostZero), WithFuncID(7, hostZero),
		WithExtern("jiffies", mem), WithMap("flows", first.flows.Raw), WithMap("calls", first.calls.Raw), WithMapFD(3, first.flows.Raw)))

	if first.object.Budget() != DefaultBudget || p.object.Budget() != 6 {
		t.Errorf("budgets are %d and %d", first.object.Budget(), p.object.Budget())
	}
	if first.object.Bound(1) || !p.object.Bound(1) || p.object.helpers[69] == nil {
		t.Error("functions are not bound as asked")
	}
	if first.ksym != nil || &p.ksym[0] != &mem[0] {
		t.Error("the extern variable is not the host's memory")
	}
	if p.flows.Raw != first.flows.Raw || p.object.Map("fd3") != first.flows.Raw || p.flows.Raw.Spec().MaxEntries != 9 {
		t.Error("the resized map is not shared")
	}
	if _, err := p.calls.Get(3); err == nil {
		t.Error("a shared array got initial contents")
	}
	var names []string
	for name := range first.object.Maps() {
		names = append(names, name)
	}
	if !reflect.DeepEqual(names, []string{"flows", "calls"}) || first.object.Map("other") != nil {
		t.Errorf("the bound maps are %q", names)
	}
}

func TestWithValue(t *testing.T) {
	for _, c := range []struct {
		name      string
		value     any
		bigEndian bool
		want      string // .rodata; empty for an error
	}{
		{"limit", 0x102, false, "\x02\x01ab\x00\x00"},
		{"limit", uint64(0x102), true, "\x01\x02ab\x00\x00"},
		{"limit", 65535, false, "\xff\xffab\x00\x00"},
		{"limit", -32768, true, "\x80\x00ab\x00\x00"},
		{"limit", true, true, "\x00\x01ab\x00\x00"},
		{"label", "x", true, "\x07\x07x\x00\x00\x00"},
		{"label", []byte("wxyz"), true, "\x07\x07wxyz"},
		{"label", [2]uint16{1, 2}, true, "\x07\x07\x00\x01\x00\x02"},
		{"limit", 65536, false, ""},
		{"limit", -32769, false, ""},
		{"label", "four", false, ""},
		{"label", []byte{1}, false, ""},
		{"label", map[int]int{}, false, ""},
		{"label", (*uint32)(nil), false, ""},
		{"label", nil, false, ""},
	} {
		p, err := newSample(c.bigEndian, WithValue(c.name, c.value))
		if got := string(p.object.Sections()[0].Data); (err != nil) != (c.want == "") || err == nil && got != c.want {
			t.Errorf("%s = %#v gives %q, %v; want %q", c.name, c.value, got, err, c.want)
		}
	}
}

func TestVariablesHaveTheObjectsByteOrder(t *testing.T) {
	for bigEndian, want := range map[bool][]byte{
		false: {4, 3, 2, 1, 5, 0, 0xfe, 0xff, 6, 0},
		true:  {1, 2, 3, 4, 5, 0, 0xff, 0xfe, 0, 6},
	} {
		p, pair := must(newSample(bigEndian)), samplePair{A: 5, B: -2, C: 6}
		if p.count.Set(0x01020304) != nil || p.pair.Set(pair) != nil {
			t.Fatal("Set failed")
		}
		if got := p.object.Sections()[1].Data; !bytes.Equal(got, want) {
			t.Errorf(".bss is % x, want % x", got, want)
		}
		if p.count.Get() != 0x01020304 || p.pair.Get() != pair || p.limit.Get() != 0x707 || p.label.Get() != [4]byte{'a', 'b'} {
			t.Errorf("read %#x, %v, %#x and %q", p.count.Get(), p.pair.Get(), p.limit.Get(), p.label.Get())
		}
	}
}

func TestVariableOfBytes(t *testing.T) {
	mem := make([]byte, 3)
	v := AddVar[[]byte](NewBuilder(ObjectSpec{}, nil), "v", mem)
	if v.Set([]byte{1}) == nil || v.Set([]byte{1, 2, 3}) != nil {
		t.Error("Set does not insist on the length")
	}
	if v.Get()[0] = 9; mem[0] != 1 {
		t.Error("Get does not copy")
	}
}

func TestSectionsAreAligned(t *testing.T) {
	b := NewBuilder(ObjectSpec{}, nil)
	for size := 1; size < 70; size++ {
		data := b.Section(SectionSpec{Size: size})
		if address := reflect.ValueOf(data).Pointer(); address%8 != 0 || len(data) != size || cap(data) != size {
			t.Errorf("%d bytes are at %#x with length %d and capacity %d", size, address, len(data), cap(data))
		}
	}
}
