package compattest

import (
	"encoding/binary"
	"fmt"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/rt"
	frozen "github.com/bpf2go-src/bpf2go-src/testdata/compat/v2"
)

func TestV2Maps(t *testing.T) {
	m := must(frozen.NewMaps())
	must(0, m.Maps.Hash24.Put(frozen.MapsKey24{Bits: 5}, 1))
	must(0, m.Maps.Hash40.Put(frozen.MapsKey40{Bits: 5}, 1))
	must(0, m.Maps.Hash16.Put(frozen.MapsKey16{Bits: 6}, 1))
	must(0, m.Maps.Hash32.Put(frozen.MapsKey32{Bits: 6}, 1))
	for _, c := range []struct {
		program string
		mark    uint32
		want    uint64
	}{
		{"direct", 0, 13}, {"nested", 0, 2}, {"with_lock", 0, 0},
		{"indirect", 0, 1}, {"indirect", 1, 1}, {"either", 0, 1}, {"either", 1, 1},
		{"find", 5, 0b1010}, {"find", 6, 0b0101}, {"find", 7, 0},
	} {
		skb := newSKB(udpFrame())
		skb.Mark = c.mark
		if got, err := m.Object().Program(c.program).Run(skb); got != c.want || err != nil {
			t.Errorf("%s gives %d, %v for mark %d; want %d", c.program, got, err, c.mark, c.want)
		}
	}
}

// Linux gave the little-endian result. The other is that of the file when it was frozen.
func TestV2Words(t *testing.T) {
	for want, mix := range map[string]func(*rt.XDP) (rt.XDPAction, error){
		"3278057766 3702000000010200080037040800450016720003080077152f2a0fddf5be47b1f2bccb9bc6c1001e": must(frozen.NewWords()).Mix,
		"1350265504 154500000001020015450205080045001577020601007416af4b8c26070ffa3599d7812593d3001e": must(frozen.NewBigWords()).Mix,
	} {
		xdp := rt.NewXDP()
		xdp.Reset(udpFrame())
		if got := fmt.Sprintf("%d %x", uint32(must(mix(xdp))), xdp.Data()[:40]); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

// The programs note the number that the C compared with, where the Go compares with a constant of rt.
func TestV2Constants(t *testing.T) {
	var errno int32
	numbers := must(frozen.NewNumbers(rt.WithHelper("skb_pull_data", func(rt.HostCall) (uint64, error) { return uint64(-errno), nil })))
	count := func(limit int32, run func(n int32)) (matches int) {
		for n := range limit {
			must(0, numbers.Vars.Seen.Set(-1))
			run(n)
			if seen := numbers.Vars.Seen.Get(); seen == n {
				matches++
			} else if seen != -1 {
				t.Errorf("%d is taken for %d", n, seen)
			}
		}
		return matches
	}
	xdp, skb := rt.NewXDP(), newSKB(udpFrame())
	classify := func(etherType uint16, protocol uint8) {
		frame := []byte{23: protocol, 33: 0}
		binary.BigEndian.PutUint16(frame[12:], etherType)
		xdp.Reset(frame)
		must(numbers.Protocols(xdp))
	}
	errnos := count(256, func(n int32) { errno = n; must(numbers.Errors(skb)) })
	etherTypes := count(1<<16, func(n int32) { classify(uint16(n), 255) })
	protocols := count(256, func(n int32) { classify(0, uint8(n)) })
	if errnos != 43 || etherTypes != 17 || protocols != 22 {
		t.Errorf("%d errors, %d EtherTypes and %d protocols are known; want 43, 17 and 22", errnos, etherTypes, protocols)
	}

	calls := must(frozen.NewCalls())
	for want := int32(-1); want <= 8; want++ {
		skb.Mark = uint32(want + 10)
		if got := must(calls.Verdict(skb)); int32(got) != want {
			t.Errorf("verdict %d has become %d", want, int32(got))
		}
	}
}
