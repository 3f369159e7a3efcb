package compattest

import (
	"errors"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/rt"
	"github.com/bpf2go-src/bpf2go-src/testdata/compat"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestClassic(t *testing.T) {
	http := []byte{12: 0x08, 14: 0x45, 23: 6, 37: 80, 53: 0}
	if whole, cut := compat.Web(http, len(http)), compat.Web(http[:30], len(http)); whole == 0 || cut != 0 {
		t.Errorf("Web gives %d, and %d for a packet without ports", whole, cut)
	}

	skb := rt.NewSKB()
	skb.Reset([]byte{0: 2, 59: 0})
	skb.Mark = 40
	if got := compat.Mark(skb); got != 42 {
		t.Errorf("Mark gives %d, want 42", got)
	}

	for fd, want := range map[uint64]uint32{2: 0x7fff0000, 3: 0} {
		if got := compat.Policy(&rt.SeccompData{Nr: 1, Args: [6]uint64{fd}}); got != want {
			t.Errorf("Policy gives %#x for descriptor %d, want %#x", got, fd, want)
		}
	}
}

func TestBareBytecode(t *testing.T) {
	table := must(rt.NewArray(rt.MapSpec{KeySize: 4, ValueSize: 8, MaxEntries: 1}))
	if err := (rt.TypedMap[uint32, uint64]{Raw: table}).Put(0, 1000); err != nil {
		t.Fatal(err)
	}
	bound := must(compat.NewBound(
		rt.WithHelper("fib_lookup", func(call rt.HostCall) (uint64, error) { return call.Load(call.Args[0], 1) }),
		rt.WithFuncID(7, func(call rt.HostCall) (uint64, error) { return 2 * call.Args[0], nil }),
		rt.WithExternID(3, []byte{200}),
		rt.WithMapFD(4, table),
	))
	collatz, tagged := must(compat.NewCollatz(rt.WithBudget(1000))), must(compat.NewTagged())
	for name, c := range map[string]struct {
		run   func([]byte) (uint64, error)
		mem   []byte
		want  uint64
		fault error
	}{
		"a loop":           {collatz.Run, []byte{27, 0, 0, 0}, 111, nil},
		"an endless loop":  {collatz.Run, []byte{0, 0, 0, 0}, 0, rt.BudgetSpent},
		"short memory":     {collatz.Run, []byte{27}, 0, rt.OutOfBounds},
		"a tagged address": {tagged.Run, []byte{0: 17, 17: 99}, 99, nil},
		"past its region":  {tagged.Run, []byte{0: 18, 17: 99}, 0, rt.OutOfBounds},
		"a null address":   {tagged.Run, []byte{0: 128, 143: 0}, 0, rt.BadPointer},
		"bindings":         {bound.Run, []byte{17}, 1234, nil},
		"nothing bound":    {must(compat.NewBound()).Run, []byte{17}, 0, rt.Unbound},
	} {
		if got, err := c.run(c.mem); got != c.want || !errors.Is(err, c.fault) {
			t.Errorf("%s: got %d, %v; want %d, %v", name, got, err, c.want, c.fault)
		}
	}
}
