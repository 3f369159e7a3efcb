package compattest

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/rt"
	frozen "github.com/bpf2go-src/bpf2go-src/testdata/compat/v2"
)

func TestV2Classic(t *testing.T) {
	http := []byte{12: 0x08, 14: 0x45, 23: 6, 37: 80, 53: 0}
	if whole, cut := frozen.Web(http, len(http)), frozen.Web(http[:30], len(http)); whole == 0 || cut != 0 {
		t.Errorf("Web gives %d, and %d for a packet without ports", whole, cut)
	}

	skb := newSKB([]byte{5: 2, 59: 0})
	skb.Mark, skb.HardwareType = 5, 40
	if got := frozen.Device(skb); got != 42 {
		t.Errorf("Device gives %d, want 42", got)
	}

	for address, want := range map[uint64]uint32{0x1000: 0x7fff0000, 0x2000: 0} {
		if got := frozen.Caller(&rt.SeccompData{Arch: 0xc000003e, InstructionPointer: address}); got != want {
			t.Errorf("Caller gives %#x for address %#x, want %#x", got, address, want)
		}
	}
}

func TestV2RuleSet(t *testing.T) {
	const ethernet, raw = 1, 101
	http := []byte{12: 0x08, 14: 0x45, 23: 6, 37: 80, 53: 0}
	for _, c := range []struct {
		linkType int
		pkt      []byte
		want     string
	}{
		{ethernet, http, "[web ip]"},
		{ethernet, http[:30], "[ip]"},
		{ethernet, udpFrame(), "[dns ip]"},
		{ethernet, make([]byte, 60), "[]"},
		{raw, http[14:], "[web ip]"},
		{raw, udpFrame()[14:], "[dns ip]"},
	} {
		rules := frozen.RulesFor(c.linkType)
		all := slices.Collect(rules.All(c.pkt, len(c.pkt)).Each)
		first, ok := rules.First(c.pkt, len(c.pkt))
		if fmt.Sprint(all) != c.want || ok != (len(all) > 0) || ok && first != all[0] {
			t.Errorf("link type %d, %x: all are %v, the first is %v, %v; want %s", c.linkType, c.pkt, all, first, ok, c.want)
		}
	}
}

func TestV2BareBytecode(t *testing.T) {
	table := must(rt.NewHash(rt.MapSpec{KeySize: 1, ValueSize: 8, MaxEntries: 1}))
	odd := must(frozen.NewOdd(rt.WithMapIndex(0, table))).Object()
	own := must(frozen.NewOwn(rt.WithHelperID(1, func(call rt.HostCall) (uint64, error) { return call.Args[0] + 1, nil }))).Object()
	for name, c := range map[string]struct {
		program *rt.Program
		mem     []byte
		want    uint64
		fault   error
	}{
		"recursion":         {odd.Program("depth"), []byte{3}, 6, nil},
		"deep recursion":    {odd.Program("depth"), []byte{200}, 0, rt.TooDeep},
		"acquires":          {odd.Program("acquire"), []byte{0: 5, 15: 0}, 115, nil},
		"the input":         {odd.Program("either"), []byte{0, 0}, 0, nil},
		"the stack":         {odd.Program("either"), []byte{1}, 7, nil},
		"a sum of words":    {odd.Program("sum"), []byte{1, 2, 0xff, 0xff, 9}, 0x201 + 0xffff, nil},
		"a map by index":    {odd.Program("by_index"), []byte{0: 9, 2: 1, 15: 0}, 0x10009, nil},
		"the host's helper": {own.Program("run"), []byte{1}, 21, nil},
		"another helper":    {own.Program("run"), []byte{5}, 0, rt.Unbound},
	} {
		ctx := rt.NewBytes()
		ctx.Reset(slices.Clone(c.mem))
		if got, err := c.program.Run(ctx); got != c.want || !errors.Is(err, c.fault) {
			t.Errorf("%s: got %d, %v; want %d, %v", name, got, err, c.want, c.fault)
		}
	}
}
