package runner

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/capture"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/compile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

func TestResultDifference(t *testing.T) {
	input, pass := []byte{1, 2, 3}, wire.Result{Ret: 2}
	v := &verifier{session: &session{Options: Options{Capture: "x.pcap"}, program: &ir.Program{Type: ir.ProgramXDP}}}
	for _, c := range []struct {
		got  wire.Result
		text string
	}{
		{wire.Result{Ret: 2, NS: 5}, ""},
		{wire.Result{Ret: 1}, "Go:     XDP_DROP\n  kernel: XDP_PASS\n  input:  010203"},
		{wire.Result{Ret: 2, Fault: "boom"}, "Go:     fault: boom"},
		{wire.Result{Ret: 2, Changed: true, Data: []byte{1, 9}}, "2 bytes, from byte 1: 09\n  kernel: XDP_PASS, 3 bytes, from byte 1: 0203"},
	} {
		d := v.compareRun(7, input, c.got, pass)
		if (d == nil) != (c.text == "") || d != nil && (d.place != "packet 7" || !strings.Contains(d.String(), c.text)) {
			t.Errorf("%+v: %+v, want %q", c.got, d, c.text)
		}
	}
}

func TestRecordsAreComparedButForWhatLinuxLeaves(t *testing.T) {
	ours := []byte{1, 0}
	for _, c := range []struct {
		theirs wire.Event
		same   bool
	}{
		{wire.Event{Data: []byte{1, 0}}, true},
		{wire.Event{Data: []byte{1, 9}}, false},
		{wire.Event{Data: []byte{1, 9}, Reused: true}, true},
		{wire.Event{Data: []byte{2, 0}, Reused: true}, false},
		{wire.Event{Data: []byte{1, 0, 0, 0}}, false},
		{wire.Event{Data: []byte{1, 0, 9, 9}, Padded: true}, true},
		{wire.Event{Data: append([]byte{1}, make([]byte, 11)...), Padded: true}, false},
	} {
		if sameRecord(ours, c.theirs) != c.same {
			t.Errorf("%x against %+v: want %v", ours, c.theirs, c.same)
		}
	}
}

func TestMapDifferenceIsTheFirstKey(t *testing.T) {
	decls := &ir.Decls{Maps: []*ir.Map{{Name: "m", Kind: ir.MapHash, Value: &btf.Int{Size: 1}}}}
	entries := func(pairs ...byte) (all []wire.Entry) {
		for ; len(pairs) > 0; pairs = pairs[2:] {
			all = append(all, wire.Entry{Key: pairs[:1], Value: pairs[1:2]})
		}
		return all
	}
	for _, c := range []struct {
		got, want []wire.Entry
		json      string
	}{
		{entries(1, 1, 2, 2), entries(1, 1, 2, 2), `null`},
		{entries(1, 1, 2, 2), entries(1, 1, 2, 3), `{"map":"m","key":"02","go":{"value":"02"},"kernel":{"value":"03"}}`},
		{entries(1, 1, 3, 3), entries(3, 4), `{"map":"m","key":"01","go":{"value":"01"},"kernel":{}}`},
		{entries(3, 4), entries(1, 1, 3, 3), `{"map":"m","key":"01","go":{},"kernel":{"value":"01"}}`},
		{nil, entries(5, 5), `{"map":"m","key":"05","go":{},"kernel":{"value":"05"}}`},
	} {
		if got, err := json.Marshal(mapDifference(decls, "m", c.got, c.want)); err != nil || string(got) != c.json {
			t.Errorf("got %s (%v), want %s", got, err, c.json)
		}
	}
}

func TestWhatPasses(t *testing.T) {
	const frame = "ethernet head payload"
	for _, c := range []struct {
		program ir.ProgramType
		result  wire.Result
		want    string
		wireLen int
	}{
		{ir.ProgramXDP, wire.Result{Ret: 1}, "", 0},
		{ir.ProgramXDP, wire.Result{Ret: 3, Changed: true, Data: []byte("metanew"), MetaLen: 4}, "new", 100 - len(frame) + 3},
		{ir.ProgramTC, wire.Result{Ret: 0}, frame, 100},
		{ir.ProgramTC, wire.Result{Ret: 0, Fault: "boom"}, "", 0},
		{ir.ProgramTC, wire.Result{Ret: 2}, "", 0},
		{ir.ProgramPcap, wire.Result{Ret: 8}, "ethernet", 100},
		{ir.ProgramPcap, wire.Result{Ret: 1<<32 - 1}, frame, 100},
		{ir.ProgramSocket, wire.Result{Ret: 3, Changed: true, Data: make([]byte, len(frame))}, "ethernet head pay", 100},
		{ir.ProgramCgroupSKB, wire.Result{Ret: 2}, "", 0},
	} {
		var file bytes.Buffer
		f, err := newPassedFile(compile.Stdio, &file, capture.Format{}, c.program)
		if err == nil {
			err = f.add([]capture.Packet{{Data: []byte(frame), WireLen: 100}}, []wire.Result{c.result})
		}
		if err != nil {
			t.Fatal(err)
		}
		r, err := capture.NewReader(&file)
		if err != nil {
			t.Fatal(err)
		}
		if p, _ := r.Next(); string(p.Data) != c.want || p.WireLen != c.wireLen {
			t.Errorf("type %d, %+v: wrote %q of %d bytes", c.program, c.result, p.Data, p.WireLen)
		}
	}
}
