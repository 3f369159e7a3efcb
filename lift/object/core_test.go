package object_test

import (
	"encoding/binary"
	"encoding/hex"
	"strings"
	"testing"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

func relocated(t *testing.T, targetPath string) *object.Object {
	t.Helper()
	target, err := btf.LoadSpec("testdata/core/" + targetPath)
	if err != nil {
		t.Fatal(err)
	}
	return mustRead(t, "", content(t, "testdata/core/questions.o"), object.Options{TargetBTF: target})
}

// asLibbpfLeavesIt returns a function in the form that testdata/core/record.c prints.
func asLibbpfLeavesIt(f *object.Func) string {
	if f.Err != nil {
		return "refused"
	}
	poison := isa.Instruction{Op: 0x85, Imm: 0xbad2310}
	var code []isa.Instruction
	for _, i := range f.Code {
		if i.Ref == nil {
			code = append(code, i.Instruction)
			continue
		}
		for range i.Slots() {
			code = append(code, poison)
		}
	}
	return hex.EncodeToString(isa.Encode(code, binary.LittleEndian))
}

func TestCOREAsLibbpf(t *testing.T) {
	for target, recording := range map[string]string{"target.o": "target.libbpf.txt", "target32.btf": "target32.libbpf.txt"} {
		o := relocated(t, target)
		lines := strings.Split(strings.TrimSpace(string(content(t, "testdata/core/"+recording))), "\n")[1:]
		equal(t, "programs in "+recording, len(lines), len(o.Programs))
		for _, line := range lines {
			name, want, _ := strings.Cut(line, " ")
			equal(t, name+" for "+target, asLibbpfLeavesIt(named(t, o.Funcs, name)), want)
		}
	}
}

// reach describes the first instruction that has a kernel field.
func reach(f *object.Func) string {
	for _, i := range f.Code {
		if i.Field != nil {
			return i.Field.String() + ": " + i.String()
		}
	}
	return ""
}

func TestCOREFieldsAreTheTargets(t *testing.T) {
	o := relocated(t, "target.o")
	equal(t, "element", reach(named(t, o.Funcs, "element")), "task.list[1].a: r0 = *(u32 *)(r1 + 0x74)")
	equal(t, "flavor", named(t, o.Funcs, "flavor").Code[0].Field, named(t, o.Funcs, "moved").Code[0].Field)
	equal(t, "missing", reach(named(t, o.Funcs, "missing")), "")
	wantError(t, named(t, o.Funcs, "twins_differ").Err, "twin.differs is ambiguous")
}

func TestCOREWithoutATarget(t *testing.T) {
	o := sample(t, "core/untargeted.o")
	for name, want := range map[string]string{
		"context": "__sk_buff.protocol: r0 = *(u32 *)(r1 + 0x10)",
		"narrow":  "bpf_sock_addr.user_port: r0 = *(u32 *)(r1 + 0x18)",
		"header":  "iphdr.protocol: r0 = *(u8 *)(r1 + 0x9)",
		"known":   "task_struct.pid: r0 = *(u32 *)(r1 + 0x10)",
		"old":     "task_struct.state: r0 = *(u32 *)(r1 + 0x0)",
		"element": "task_struct.comm[3]: r0 = *(u8 *)(r1 + 0x17)",
	} {
		equal(t, name, reach(named(t, o.Funcs, name)), want)
	}
	equal(t, "a member that Linux lacks", refs(named(t, o.Funcs, "invented")), []string{"poison"})
	var pairs []string
	for _, warning := range o.Warnings {
		pair, _, _ := strings.Cut(warning, " are reached")
		pairs = append(pairs, pair)
	}
	equal(t, "overlaps", pairs, []string{"tcp_sock.srtt_us and sock_common.skc_daddr", "raw_sock.filter and udp_sock.pending"})
}
