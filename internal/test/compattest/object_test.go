package compattest

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io"
	"os"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/capture"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/mapsfile"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
	"github.com/bpf2go-src/bpf2go-src/rt"
	"github.com/bpf2go-src/bpf2go-src/testdata/compat"
)

const workloads = "../../../testdata/workloads/"

// fill does what --maps does, for an instance of the workload of that name.
func fill(t *testing.T, instance *rt.Object, workload, mapsFile string) {
	obj := must(object.Read(workload, must(os.ReadFile(workloads+workload)), object.Options{}))
	for name, entries := range must(mapsfile.Parse(must(os.ReadFile(mapsFile)), &obj.Decls)) {
		for _, e := range entries {
			if err := instance.Map(name).Put(e.Key, e.Value, rt.UpdateAny); err != nil {
				t.Fatal(err)
			}
		}
	}
}

type packetContext interface {
	Reset([]byte)
	AppendFrame([]byte) []byte
}

// replay compares each result and packet with what Linux gave for the bundled capture.
func replay[C packetContext, R ~uint32](t *testing.T, recording string, ctx C, program func(C) (R, error)) {
	t.Helper()
	results := json.NewDecoder(bytes.NewReader(must(os.ReadFile(workloads + "expected/" + recording))))
	packets := must(capture.NewReader(bytes.NewReader(must(os.ReadFile(workloads + "traffic.pcap")))))
	for i := 1; ; i++ {
		packet, err := packets.Next()
		if errors.Is(err, io.EOF) && i > 1 {
			return
		}
		want := struct {
			Ret  R
			Data string
		}{Data: hex.EncodeToString(packet.Data)}
		if err := errors.Join(err, results.Decode(&want)); err != nil {
			t.Fatal(err)
		}
		ctx.Reset(packet.Data)
		ret, err := program(ctx)
		if data := hex.EncodeToString(ctx.AppendFrame(nil)); err != nil || ret != want.Ret || data != want.Data {
			t.Fatalf("%s, packet %d: got %v, %s, %v; want %v", recording, i, ret, data, err, want)
		}
	}
}

func TestXDPWithTypedMaps(t *testing.T) {
	fw := must(compat.NewFirewall())
	fill(t, fw.Object(), "firewall.bpf.o", "../../../testdata/compat/firewall.maps.json")
	ctx := rt.NewXDP()
	replay(t, "firewall.firewall.jsonl", ctx, fw.Firewall)

	before := must(fw.Maps.Verdicts.Get(uint32(rt.XDPDrop)))[ctx.CPU()]
	prefix := compat.FirewallPrefix{Bits: 24, Addr: [4]byte{192, 0, 2}}
	if err := fw.Maps.Blocklist.Put(prefix, 0); err != nil {
		t.Fatal(err)
	}
	ctx.Reset([]byte{12: 0x08, 14: 0x45, 26: 192, 28: 2, 29: 7, 59: 0})
	if verdict, hits := must(fw.Firewall(ctx)), must(fw.Maps.Blocklist.Get(prefix)); verdict != rt.XDPDrop || hits != 1 {
		t.Errorf("a blocked source gets %v, and its prefix has %d hits", verdict, hits)
	}
	want := compat.FirewallCounter{Packets: before.Packets + 1, Bytes: before.Bytes + 60}
	if got := must(fw.Maps.Verdicts.Get(uint32(rt.XDPDrop)))[ctx.CPU()]; got != want {
		t.Errorf("the counter of drops is %v, want %v", got, want)
	}
	if got := fw.Vars.MinHopLimit.Get(); got != 2 {
		t.Errorf("min_hop_limit is %d, want 2", got)
	}
}

func TestTCWithHelpersAndTailCalls(t *testing.T) {
	nat := must(compat.NewNAT())
	fill(t, nat.Object(), "nat.bpf.o", workloads+"nat.maps.json")
	replay(t, "nat.nat.jsonl", rt.NewSKB(), nat.NAT)
}

func TestCallbacksAndOtherMaps(t *testing.T) {
	replay(t, "helpers.helpers.jsonl", rt.NewXDP(), must(compat.NewHelpers()).Helpers)
	replay(t, "helpers.again.jsonl", rt.NewXDP(), must(compat.NewHelpers()).Again)
}
