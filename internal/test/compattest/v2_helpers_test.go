package compattest

import (
	"fmt"
	"testing"
	"time"

	"github.com/bpf2go-src/bpf2go-src/rt"
	"github.com/bpf2go-src/bpf2go-src/rt/fake"
	frozen "github.com/bpf2go-src/bpf2go-src/testdata/compat/v2"
)

func networkSKB() *rt.SKB {
	skb := rt.NewSKB()
	skb.ResetNetwork(udpFrame())
	return skb
}

// The results are those that the files gave when they were frozen.
func TestV2Calls(t *testing.T) {
	xdp := rt.NewXDP()
	xdp.Reset(udpFrame())
	marked := newSKB(udpFrame())
	marked.Mark = 1000
	connected := networkSKB()
	connected.LocalPort = 80
	probed := rt.NewBytes()
	must(0, probed.SetCPU(0))
	for _, c := range []struct {
		program string
		ctx     rt.Context
		noted   int
		want    string
	}{
		{"on_xdp", xdp, 15, "4 [0 0 0 64 0 0 0 4 4 -2 1 4 0 0 1]"},
		{"on_skb", newSKB(udpFrame()), 38, "0 [0 0 0 0 0 0 0 0 12869 -524 -13 0 0 0 0 0 0 0 -22 0 0 0 0 1 0 -22 0 0 0 0 -71 0 4 -2 7 7 7 0]"},
		{"fields", marked, 1, "0 [1076]"},
		{"socket_fields", connected, 1, "1 [50331750]"},
		{"on_probe", probed, 27, "0 [1000000000 250 4 0 7 8 0 -14 -14 -34 -34 1 2 1 1 1 -2 -14 -14 0 0 0 0 0 4096 0 0]"},
		{"on_arena", rt.NewBytes(), 4, "0 [0 5 -16 0]"},
	} {
		calls := must(frozen.NewCalls(
			rt.WithClock(func() time.Duration { return time.Second }),
			rt.WithRandom(func() uint32 { return 4 }),
			rt.WithTask(func(rt.Context) rt.Task { return rt.Task{PID: 7, UID: 8} }),
			rt.WithTrace(func(string) {}),
		))
		result, err := calls.Object().Program(c.program).Run(c.ctx)
		results := calls.Vars.Results.Get()
		if got := fmt.Sprint(result, results[:c.noted]); got != c.want || err != nil {
			t.Errorf("%s gives %q, %v; want %q", c.program, got, err, c.want)
		}
	}
}

func TestV2Hosted(t *testing.T) {
	hosted := must(frozen.NewHosted())
	for _, sample := range []string{"a", "b", "c"} {
		must(0, hosted.Maps.Orders.(*rt.UserRingBuf).Submit([]byte(sample)))
	}
	tunnelled := newSKB(udpFrame())
	tunnelled.SetTunnel(rt.Tunnel{ID: 7, Source: [16]byte{0, 0, 1, 2}})
	for _, c := range []struct {
		program string
		ctx     rt.Context
		want    string
	}{
		{"use_globals", rt.NewBytes(), "0 []"},
		{"drain", newSKB(udpFrame()), "0 [-22 0 97 0 98 2]"},
		{"decapsulated", tunnelled, "0 [0 7 258 0 2]"},
		{"writable_slice", newSKB(udpFrame()), "1 []"},
		{"read_only_slice", networkSKB(), "0 []"},
		{"stream_room", networkSKB(), "1 [0 0 -22 -14 -12]"},
		{"packet_room", newSKB(udpFrame()), "0 []"},
		{"visit_a_million", newSKB(udpFrame()), "0 [1572864 1572863]"},
	} {
		result, err := hosted.Object().Program(c.program).Run(c.ctx)
		if got := fmt.Sprint(result, takeNotes(hosted.Object())); got != c.want || err != nil {
			t.Errorf("%s gives %q, %v; want %q", c.program, got, err, c.want)
		}
	}
	if got := hosted.Vars.Visits.Get(); got != 41 {
		t.Errorf("the arena's variable is %d, want 41", got)
	}
}

func TestV2FakeKernel(t *testing.T) {
	k := fake.NewKernel()
	probe := must(frozen.NewProbe(k.Option()))
	must(0, k.SetCurrent(&fake.Task{PID: 7, Comm: "curl", Parent: &fake.Task{PID: 3}}))
	link := &fake.Struct{Type: "link", Fields: fake.Fields{"port": 443, "state": 5}, Writable: true}
	result := must(must(k.Context(probe.Object().Program("on_connect"), fake.Fields{"link": link})).Run())
	want := frozen.ProbeFound{Parent: 1003, Port: 443, State: 5, Comm: [16]byte{'c', 'u', 'r', 'l'}}
	if got := probe.Vars.Found.Get(); got != want || result != 0 {
		t.Errorf("on_connect gives %d and finds %+v, want %+v", result, got, want)
	}
	for port, want := range map[int]uint64{443: 1, 80: 0} {
		if got := must(must(k.Context(probe.Object().Program("allow"), fake.Fields{"user_port": port})).Run()); got != want {
			t.Errorf("allow gives %d for port %d, want %d", got, port, want)
		}
	}
}
