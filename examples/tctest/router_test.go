package tctest

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"
	"time"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

var (
	alice, bob       = [4]byte{192, 0, 2, 1}, [4]byte{192, 0, 2, 2}
	server, stranger = [4]byte{198, 51, 100, 7}, [4]byte{203, 0, 113, 9}
	gateway          = []byte{2, 0, 0, 0, 0, 0xfe}
)

const uplink = 3

// fibLookup stands in for a routing table whose only route is to the server.
func fibLookup(call rt.HostCall) (uint64, error) {
	const ifindex, ipv4Dst, dmac, size = 8, 32, 58, 64 // of struct bpf_fib_lookup
	const success, notForwarded = 0, 4
	params, err := call.Writable(call.Args[1], size)
	if err != nil {
		return 0, err
	}
	if [4]byte(params[ipv4Dst:]) != server {
		return notForwarded, nil
	}
	binary.LittleEndian.PutUint32(params[ifindex:], uplink)
	copy(params[dmac:], gateway)
	return success, nil
}

func frame(from, to [4]byte) []byte {
	headers := [26]byte{12: 0x08, 14: 0x45} // Ethernet, and IPv4 up to its addresses
	return slices.Concat(headers[:], from[:], to[:])
}

func TestRoute(t *testing.T) {
	type packet struct {
		at    time.Duration
		frame []byte
		want  rt.TCAction
	}
	for name, packets := range map[string][]packet{
		"a route":     {{0, frame(alice, server), rt.TCRedirect}},
		"no route":    {{0, frame(alice, stranger), rt.TCOK}},
		"short frame": {{0, frame(alice, server)[:33], rt.TCOK}},
		"the gap": {
			{0, frame(alice, server), rt.TCRedirect},
			{time.Minute - 1, frame(alice, server), rt.TCShot},
			{time.Minute, frame(alice, server), rt.TCRedirect},
		},
		"two sources": {
			{0, frame(alice, server), rt.TCRedirect},
			{0, frame(bob, server), rt.TCRedirect},
		},
	} {
		t.Run(name, func(t *testing.T) {
			var now time.Duration
			r, err := newRouter(
				rt.WithValue("min_gap_ns", time.Minute.Nanoseconds()),
				rt.WithClock(func() time.Duration { return now }),
				rt.WithHelper("fib_lookup", fibLookup),
			)
			if err != nil {
				t.Fatal(err)
			}
			skb := rt.NewSKB()
			for _, p := range packets {
				now = p.at
				skb.Reset(bytes.Clone(p.frame))
				if got, err := r.Route(skb); err != nil || got != p.want {
					t.Fatalf("at %v: got %v, %v; want %v", now, got, err, p.want)
				}
				if p.want != rt.TCRedirect {
					continue
				}
				if to, _ := skb.Redirect(); to.Ifindex != uplink || !bytes.HasPrefix(skb.Data(), gateway) {
					t.Errorf("at %v: sent to %x on device %d", now, skb.Data()[:6], to.Ifindex)
				}
			}
		})
	}
}
