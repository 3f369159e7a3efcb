package audit

import (
	"encoding/binary"
	"encoding/json"
	"os"
	"os/exec"
	"slices"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

func TestAuditShowsMoreThanCounting(t *testing.T) {
	cmd := exec.CommandContext(t.Context(), "go", "tool", "bpf2go-src", "audit", "counter.o", "--json")
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	type verdict struct{ Name string }
	var report struct {
		Programs []struct {
			ChangesPacket string `json:"changes_packet"`
			Returns       struct{ Values []verdict }
		}
	}
	if err := json.Unmarshal(out, &report); err != nil || len(report.Programs) != 1 {
		t.Fatalf("want one program, got %v in\n%s", err, out)
	}
	if p := report.Programs[0]; p.ChangesPacket != "yes" || !slices.Contains(p.Returns.Values, verdict{"XDP_TX"}) {
		t.Errorf("the audit misses the answer to a knock: %+v", p)
	}
}

// The packet is what the condition in counter_bpf.go asks for.
func TestKnockLeaksTheCount(t *testing.T) {
	counter, err := NewCounter()
	if err != nil {
		t.Fatal(err)
	}
	ctx := rt.NewXDP()
	send := func(port uint16, want rt.XDPAction) {
		udp := [50]byte{12: 0x08, 23: 17}
		binary.BigEndian.PutUint16(udp[36:], port)
		ctx.Reset(udp[:])
		if got, err := counter.Count(ctx); err != nil || got != want {
			t.Fatalf("port %d: got %v, %v; want %v", port, got, err, want)
		}
	}
	send(53, rt.XDPPass)
	send(123, rt.XDPPass)
	send(31337, rt.XDPTx)
	if got := binary.LittleEndian.Uint64(ctx.Data()[42:]); got != 3 {
		t.Errorf("the answer holds %d, want the 3 packets so far", got)
	}
}
