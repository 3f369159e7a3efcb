package object_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

func gzipped(t *testing.T, data []byte) []byte {
	t.Helper()
	var packed bytes.Buffer
	w, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	if _, err := w.Write(data); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	return packed.Bytes()
}

// asSkeleton writes bytes as bpftool gen skeleton does.
func asSkeleton(data []byte) string {
	var b strings.Builder
	b.WriteString("#include <bpf/libbpf.h>\nstatic inline const void *x__elf_bytes(size_t *sz)\n{\n\treturn (const void *)\"")
	for n, c := range data {
		if n%20 == 0 {
			b.WriteString("\\\n")
		}
		if c == 0 {
			b.WriteString(`\0`)
		} else {
			fmt.Fprintf(&b, `\x%02x`, c)
		}
	}
	return b.String() + "\";\n}\n"
}

func TestObjectsWithinOtherFiles(t *testing.T) {
	data := content(t, "testdata/maps.o")
	want := mustRead(t, "", data, object.Options{}).Assembly()
	host := content(t, "testdata/textonly.o")
	host[18] = 62 // x86-64
	for name, packed := range map[string][]byte{
		"x.o.gz":     gzipped(t, gzipped(t, data)),
		"executable": slices.Concat(host, []byte("\x7fELF"), data, []byte("other strings"), data, data[:100]),
		"x.exe.gz":   gzipped(t, slices.Concat([]byte("MZ\x00"), data)),
		"x.skel.h":   []byte(asSkeleton(data)),
		"loader.c":   []byte(asSkeleton(data)),
		"x.skel.rs":  []byte("static DATA: [u8; 9] = " + strings.ReplaceAll(fmt.Sprintf("%d", data), " ", ", ") + ";\n"),
		"bindata.go": []byte("package p\nvar x = []byte(\"\\x7fELF\" +\n\"\\x" + strings.ReplaceAll(fmt.Sprintf("% x", data[4:]), " ", `\x`) + "\")\n"),
	} {
		equal(t, name, mustRead(t, name, packed, object.Options{}).Assembly(), want)
	}
}

func TestChoosingAmongObjects(t *testing.T) {
	both := slices.Concat([]byte("MZ\x00"), content(t, "testdata/maps.o"), content(t, "testdata/dumps/loaded.o"))
	_, err := object.Read("", both, object.Options{})
	wantError(t, err, "holds 2 BPF objects; choose one with --object")
	wantError(t, err, "2 (loaded, second, ")
	for _, member := range []string{"2", "second"} {
		equal(t, member, mustRead(t, "", both, object.Options{Member: member}).Programs[0].Name, "loaded")
	}
	_, err = object.Read("", both, object.Options{Member: "3"})
	wantError(t, err, "no such BPF object")
	_, err = object.Read("", content(t, "testdata/maps.o"), object.Options{Member: "2"})
	wantError(t, err, "holds no others")
}

func TestLimitsApplyAfterUnpacking(t *testing.T) {
	packed := gzipped(t, content(t, "testdata/maps.o"))
	for want, data := range map[string][]byte{
		"unpacked, the input is larger": bytes.Repeat(gzipped(t, make([]byte, 1<<20)), object.MaxInputSize>>20+1),
		"limit of 4 times over":         gzipped(t, gzipped(t, gzipped(t, gzipped(t, packed)))),
		"damaged or cut off":            packed[:len(packed)/2],
	} {
		_, err := object.Read("", data, object.Options{})
		wantError(t, err, want)
	}
}

const (
	ssOutput = `Netid Recv-Q Send-Q Local Address:Port Peer Address:Port Process
p_raw 0 0 *:eth0 * users:(("dhcpd",pid=100,fd=3))
	bpf filter (3):  0x20 0 0 4294963244, 0x15 0 0 2048, 0x06 0 0 65535,
`
	straceOutput = `seccomp(SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_TSYNC, NULL) = -1 EFAULT (Bad address)
write(1, "# it's \"here", 12) = 12
[pid 7] prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, {len=3, filter=[BPF_STMT(BPF_LD|BPF_W|BPF_ABS, 0), BPF_JUMP(BPF_JMP|BPF_K|BPF_JEQ, 0x3b, 0, 0), BPF_STMT(0x6 /* BPF_RET|BPF_K */, SECCOMP_RET_ERRNO|0x1)]}) = 0
`
	toolsOutput = ` line  CODE  JT   JF      K
=================================
 0000: 0x20 0x00 0x00 0x00000000  A = sys_number
 0001: 0x15 0x00 0x00 0x0000003b  /* no-op */
 0002: 0x06 0x00 0x00 0x00050001  return ERRNO(1)
`
)

func TestFiltersFromARunningSystem(t *testing.T) {
	seccomp := mustRead(t, "", []byte("ld [0]\njeq #59 jt 2 jf 2\nret #0x50001"), object.Options{Type: "seccomp"}).Assembly()
	socket := mustRead(t, "", []byte("ld [vlan_tci]\njeq #2048 jt 2 jf 2\nret #65535"), object.Options{Type: "socket"}).Assembly()
	painted := strings.ReplaceAll(toolsOutput, "sys_number", "\x1b[38;5;230msys_number\x1b[0m")
	for text, want := range map[string]string{ssOutput: socket, straceOutput: seccomp, straceOutput + straceOutput: seccomp, toolsOutput: seccomp, painted: seccomp} {
		equal(t, text, mustRead(t, "", []byte(text), object.Options{}).Assembly(), want)
	}
	two := ssOutput + "p_dgr 0 0 *:* * users:((\"child\",pid=2,fd=3),(\"lldpd\",pid=1,fd=3))\n\tbpf filter (1):  0x06 0 0 0,\n"
	o := mustRead(t, "", []byte(two), object.Options{Member: "lldpd"})
	equal(t, "the second socket", []int{len(o.Programs[0].Classic), len(o.Warnings)}, []int{1, 1})
	for text, want := range map[string]string{
		two: "1 (dhcpd, line 3, 3 instructions), 2 (child, lldpd",
		strings.Replace(ssOutput, "(3)", "(4)", 1):                   "line 3: the filter announces 4",
		strings.Replace(toolsOutput, "0001:", "0003:", 1):            "line 4: instruction 3 stands where 1 should",
		strings.Replace(straceOutput, ")]}", "), ...]}", 1):          "line 3: strace has cut the filter short",
		"seccomp(1, 0, {len=3, filter=0x7ffd1234}) = 0":              "run it with -v",
		"Netid Recv-Q Send-Q\np_raw 0 0 *:eth0 *\n":                  "the output of ss, with no filter",
		"0: R1=ctx() R10=fp0\n0: (b7) r0 = 0 ; R0_w=0\n1: (95) exit": "a verifier log",
		"bpf_prog_1:\n   0:\tnopl   0x0(%rax,%rax,1)\n":              "dump jited",
	} {
		_, err := object.Read("", []byte(text), object.Options{})
		wantError(t, err, want)
	}
}

func TestBPFAsmSource(t *testing.T) {
	const source = `/* A comment
   of two lines */
start:	ldi #0b11 ; three
	ldx 4*([14]&0xf)
	ldh [%x + 16]
	jlt #1024, low, high
low:	ld len
	jle %x, high
	ld #proto
	jset #1, done
	jmp done
high:
	ret #-1
done:	ret %a
`
	const listing = `ld #3
ldxb 4*([14]&0xf)
ldh [x + 16]
jge #1024 jt 9 jf 4
ld #pktlen
jgt x jt 6 jf 9
ld [proto]
jset #1 jt 10 jf 8
ja 10
ret #4294967295
ret`
	got, want := mustRead(t, "", []byte(source), object.Options{Type: "socket"}), mustRead(t, "", []byte(listing), object.Options{Type: "socket"})
	equal(t, "program", got.Programs[0], &object.Program{Name: "filter", Type: ir.ProgramClassicSocket, Classic: want.Programs[0].Classic})
	_, err := object.Read("", []byte("ldh [12]\n\njne #1, nowhere\nret #0"), object.Options{})
	wantError(t, err, `line 3: label "nowhere" is not defined`)
}
