package compattest

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bpf2go-src/bpf2go-src/rt"
	"github.com/bpf2go-src/bpf2go-src/rt/cover"
	frozen "github.com/bpf2go-src/bpf2go-src/testdata/compat/v2"
)

const builtins = "../../../testdata/builtins/"

// udpFrame returns a frame of 64 bytes, from 10.0.0.1 port 1234 to 10.0.0.2 port 53.
func udpFrame() []byte {
	return must(hex.DecodeString(strings.TrimSpace(string(must(os.ReadFile(builtins + "frame.hex"))))))
}

func newSKB(frame []byte) *rt.SKB {
	skb := rt.NewSKB()
	skb.Reset(frame)
	return skb
}

// takeNotes returns and clears what a program of testdata/builtins has noted.
func takeNotes(o *rt.Object) []int64 {
	sections := o.Sections()
	notes := sections[slices.IndexFunc(sections, func(s rt.Section) bool { return s.Name == ".bss" })].Data
	values := make([]int64, binary.LittleEndian.Uint64(notes))
	must(binary.Decode(notes[8:], binary.LittleEndian, values))
	clear(notes)
	return values
}

func TestV2WithViewsAndFunctions(t *testing.T) {
	lb := must(frozen.NewBalancer())
	fill(t, lb.Object(), "balancer.bpf.o", workloads+"balancer.maps.json")
	replay(t, "balancer.balancer.jsonl", rt.NewXDP(), lb.Balancer)
}

func TestV2Covered(t *testing.T) {
	cover.Reset()
	nat := must(frozen.NewCovered())
	fill(t, nat.Object(), "nat.bpf.o", workloads+"nat.maps.json")
	replay(t, "nat.nat.jsonl", rt.NewSKB(), nat.NAT)
	if got, want := cover.Summarize().String(), "18 of 18 lines, 19 of 26 branches"; got != want {
		t.Errorf("the coverage is %q, want %q", got, want)
	}
}

func TestV2BuiltinsAndTimers(t *testing.T) {
	recorded := strings.Split(string(must(os.ReadFile(builtins+"linux.txt"))), "\n")
	var clock rt.Clock
	for _, o := range []*rt.Object{must(frozen.NewBuiltins()).Object(), must(frozen.NewTimers(rt.WithTimers(&clock))).Object()} {
		// The recording has them in this order, and they share variables.
		for _, p := range slices.SortedFunc(o.Programs(), func(p, q *rt.Program) int { return strings.Compare(p.Name(), q.Name()) }) {
			out := must(p.TestRun(rt.TestInput{Data: udpFrame()}))
			must(0, clock.Advance(100*time.Millisecond))
			if bytes.Equal(out.Data, udpFrame()) {
				out.Data = nil
			}
			if line := fmt.Sprintf("%s: %d %d [%x]", p.Name(), out.Result, takeNotes(o), out.Data); !slices.Contains(recorded, line) {
				t.Errorf("Linux did not give %s", line)
			}
		}
	}
}
