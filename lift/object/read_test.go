package object_test

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

var ipFilter = []isa.ClassicInstruction{{Op: 0x28, K: 12}, {Op: 0x15, False: 1, K: 0x800}, {Op: 6, K: 262144}, {Op: 6}}

var classicTexts = map[string]string{
	"-d":       "(000) ldh      [12]\n(001) jeq      #0x800           jt 2\tjf 3\n(002) ret      #262144\n(003) ret      #0\n",
	"-dd":      "{ 0x28, 0, 0, 0x0000000c },\n{ 0x15, 0, 1, 0x00000800 },\n{ 0x6, 0, 0, 0x00040000 },\n{ 0x6, 0, 0, 0x00000000 },\n",
	"-ddd":     "4\n40 0 0 12\n21 0 1 2048\n6 0 0 262144\n6 0 0 0\n",
	"warning":  "Warning: assuming Ethernet\n4\n40 0 0 12\n21 0 1 2048\n6 0 0 262144\n6 0 0 0\n",
	"iptables": `"4,40 0 0 12,21 0 1 2048,6 0 0 262144,6 0 0 0"`,
	"bpf_asm":  "4,40 0 0 12,21 0 1 2048,6 0 0 262144,6 0 0 0,\n",
	"C": "#include <linux/filter.h>\n/* { 1, 2, 3, 4 } */\nstatic struct sock_filter code[] = {\n" +
		"{ 0x28, 0, 0, 12 }, // type\n{ .code = 0x15, .jf = 1, .k = 0x800U },\n{ 6, 0, 0, 262144 }, { 6, 0, 0, 0 }\n};\n" +
		"struct sock_fprog prog = { 4, code };\n",
	"C macros": "struct sock_filter f[] = {\nBPF_STMT(BPF_LD+BPF_H+BPF_ABS, 12),\nBPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, 0x800, 0, 1),\n" +
		"BPF_STMT(BPF_RET|BPF_K, (0x40000)),\nBPF_STMT(BPF_RET, 0),\n};\n",
	"Go": "var filter = []bpf.RawInstruction{\n{Op: 0x28, K: 12},\n{Op: 0x15, Jt: 0, Jf: 1, K: 0x800},\n{0x6, 0, 0, 262_144},\n{Op: 6},\n}\n",
	"Go %#v": "[]bpf.RawInstruction{bpf.RawInstruction{Op:0x28, Jt:0x0, Jf:0x0, K:0xc}, bpf.RawInstruction{Op:0x15, Jt:0x0, Jf:0x1, K:0x800}, " +
		"bpf.RawInstruction{Op:0x6, Jt:0x0, Jf:0x0, K:0x40000}, bpf.RawInstruction{Op:0x6, Jt:0x0, Jf:0x0, K:0x0}}",
	"hex": hex.EncodeToString(isa.EncodeClassic(ipFilter, binary.LittleEndian)),
}

const loadHex = "71100a00000000009500000000000000"

var ebpfTexts = map[string]string{
	"plain":    loadHex,
	"spaces":   "71 10 0A 00 00 00 00 00\n95 00 00 00 00 00 00 00\n",
	"0x":       "0x71, 0x10, 0XA, 0x0, 0x0, 0x0, 0x0, 0x0, // load\n0x95, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00,\n",
	`\x`:       `"\x71\x10\x0a\x00\x00\x00\x00\x00\x95\x00\x00\x00\x00\x00\x00\x00"`,
	"C":        "unsigned char code[] = {\n0x71, 0x10, 0x0a, 0x00, 0x00, 0x00, 0x00, 0x00,\n0x95, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00\n};\nunsigned code_len = 16;\n",
	"assembly": "; x = {1, 2, 3, 4} /* \nr0 = *(u8 *)(r1 + 10) # load\nexit\n",
	"llvm-objdump": "\nx.o:\tfile format elf64-bpf\n\nDisassembly of section .text:\n\n0000000000000000 <f>:\n" +
		"       0:\t71 10 0a 00 00 00 00 00\tw0 = *(u8 *)(r1 + 0xa)\n       1:\t95 00 00 00 00 00 00 00\texit\n",
}

// asSaved returns text in the ways that editors and shells save it.
func asSaved(text string) map[string][]byte {
	crlf := strings.ReplaceAll(text, "\n", "\r\n")
	little, _ := binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune("\ufeff"+crlf)))
	return map[string][]byte{
		"clean": []byte(text), "UTF-16": little, "BOM and CRLF": []byte("\ufeff" + crlf),
		"no final newline": []byte(strings.TrimSpace(text)),
		"blank lines":      []byte("\n" + strings.ReplaceAll(text, "\n", " \n\n\t")),
		"comment":          []byte("# caf\xe9\n" + text + "\n// end\n"),
	}
}

func TestClassicForms(t *testing.T) {
	inputs := map[string][]byte{
		"records":            isa.EncodeClassic(ipFilter, binary.LittleEndian),
		"big-endian records": isa.EncodeClassic(ipFilter, binary.BigEndian),
		"array.c":            []byte(classicTexts["C"]),
	}
	for form, text := range classicTexts {
		for how, data := range asSaved(text) {
			inputs[form+", "+how] = data
		}
	}
	for name, data := range inputs {
		p := mustRead(t, name, data, object.Options{}).Programs[0]
		equal(t, name, p.Classic, ipFilter)
		equal(t, name, p.Type, ir.ProgramPcap)
	}
}

func bytecode(o *object.Object) string {
	var code []isa.Instruction
	for _, f := range o.Funcs {
		for _, i := range f.Code {
			code = append(code, i.Instruction)
		}
	}
	return hex.EncodeToString(isa.Encode(code, binary.LittleEndian))
}

func unhex(t testing.TB, digits string) []byte {
	data, err := hex.DecodeString(digits)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestEBPFForms(t *testing.T) {
	for form, text := range ebpfTexts {
		for how, data := range asSaved(text) {
			o := mustRead(t, form+", "+how, data, object.Options{})
			equal(t, form+", "+how, bytecode(o), loadHex)
			equal(t, form+", "+how, programTypes(o), map[string]ir.ProgramType{"run": ir.ProgramRaw})
		}
	}
}

func TestByteOrder(t *testing.T) {
	const either = "b70000000000002a9500000000000000"
	for _, c := range []struct {
		hex            string
		order          binary.ByteOrder
		want           string
		big, ambiguous bool
	}{
		{loadHex, nil, loadHex, false, false},
		{"bf01000000000000" + "0710000000000005" + "9500000000000000", nil, "bf10000000000000" + "0701000005000000" + "9500000000000000", true, false},
		{either, nil, either, false, true},
		{either, binary.BigEndian, "b70000002a0000009500000000000000", true, false},
	} {
		o := mustRead(t, c.hex, unhex(t, c.hex), object.Options{ByteOrder: c.order})
		equal(t, c.hex, []any{bytecode(o), o.BigEndian, len(o.Warnings) > 0}, []any{c.want, c.big, c.ambiguous})
	}
}

func TestBareReferences(t *testing.T) {
	o := mustRead(t, "", []byte(`
		ld_pseudo r1, 1, 7
		ld_pseudo r1, 2, 7, 16
		ld_pseudo r1, 5, 7
		ld_pseudo r1, 6, 0, 4
		ld_pseudo r1, 3, 9
		call btf 9
		call btf 9
		r2 = callback ll
		call pc +1
		exit
		call 5
		exit
	callback:
		exit`), object.Options{Type: "xdp"})
	equal(t, "references", refs(o.Programs[0].Func), []string{
		"map fd7", "value fd7+16", "map map7", "value map0+4", "extern #9", "extern #9", "extern #9", "func callback", "func func16",
	})
	equal(t, "counts", []int{len(o.Funcs), len(o.Maps), len(o.Externs)}, []int{3, 3, 2})
	equal(t, "type", o.Programs[0].Type, ir.ProgramXDP)
}

func TestListingTellsCallsByTheirBytes(t *testing.T) {
	o := mustRead(t, "", []byte(`0000000000000000 <f>:
       0:	85 01 00 00 00 00 00 02	call 0x2
       1:	85 00 00 00 00 00 00 02	call 0x2
       2:	05 00 ff fd 00 00 00 00	goto -0x3 <f>
0000000000000018 <g>:
       3:	95 00 00 00 00 00 00 00	exit`), object.Options{})
	equal(t, "references and byte order", []any{refs(o.Funcs[0]), o.BigEndian}, []any{[]string{"func g"}, true})
}

func TestListingWarnsOfLostRelocations(t *testing.T) {
	equal(t, "llvm-objdump", len(mustRead(t, "", []byte("0 <f>:\n0: r1 = 0x0 ll\n2: exit"), object.Options{}).Warnings), 1)
	equal(t, "written by hand", len(mustRead(t, "", []byte("f:\nr1 = 0x0 ll\nexit"), object.Options{}).Warnings), 0)
}

func TestSeccompIsRecognised(t *testing.T) {
	text := []byte(`struct sock_filter f[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, (offsetof(struct seccomp_data, arch))),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, AUDIT_ARCH_X86_64, 1, 0),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | 1),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
	};`)
	p := mustRead(t, "", text, object.Options{}).Programs[0]
	equal(t, "filter", []any{p.Type, p.Classic[2].K}, []any{ir.ProgramSeccomp, uint32(0x50001)})
	equal(t, "--type", mustRead(t, "", text, object.Options{Type: "pcap"}).Programs[0].Type, ir.ProgramPcap)
}

func TestRefusals(t *testing.T) {
	host := content(t, "testdata/textonly.o")
	host[18] = 62
	raw := func(digits string) string { return string(unhex(t, digits)) }
	for _, c := range []struct{ input, format, want string }{
		{"", "", "the input is empty"},
		{"; nothing\n", "", "no instructions"},
		{string(host), "", "an ELF file for X86_64, not for BPF"},
		{"!<arch>\nx.o/  0", "", "an archive"},
		{"BC\xc0\xde\x35\x14\x00\x00", "", "LLVM bitcode"},
		{"; ModuleID = 'x.c'\ntarget triple = \"bpf\"\n", "", "LLVM IR"},
		{string(content(t, workloads+"/traffic.pcap")), "", "a packet capture"},
		{"#include <x.h>\nint f(void) { return 0; }\n", "", "--format c"},
		{"exit", "elf", "not an ELF file"},
		{"exit", "wasm", `unknown format "wasm"`},
		{raw(loadHex), "hex", "needs text"},
		{raw("b700000000000000"), "", "function run: instruction 0: the function does not end with exit"},
		{raw("b70000000000000095000000"), "", "instruction 1: the code ends after 4"},
		{raw("05000500000000009500000000000000"), "", "instruction 0: jump to 6, outside"},
		{raw("0500010000000000180000000100000000000000000000009500000000000000"), "", "the middle of a wide load"},
		{raw("85100000280000009500000000000000"), "", "instruction 0: its target 41 is outside the code"},
		{raw("07300000010000009500000000000000"), "", "--endian big"},
		{"b7 00 00 00 00 00 00 00\n95 0 00\n", "", `line 2: "0" is not whole bytes`},
		{"r0 = 1\nr0 ~= 2\n", "", `line 2: "r0 ~= 2" is not an instruction`},
		{"r1 = 0x0 ll\n0000000000000000:  R_BPF_64_64\tflows\nexit", "", "line 2: the listing has relocations"},
		{".program f xdp\nexit", "", `no instruction has the label "f"`},
		{"3\n40 0 0 12\n6 0 0 0\n", "", "announces 3 instructions and has 2"},
		{"2\n21 0 256 1\n6 0 0 0\n", "", "line 2: 256 does not fit the field jf"},
		{"2\n48 0 0 4294963248\n22 0 0 0\n", "", "--type socket"},
		{"f[] = { ALLOW(read),\nBPF_STMT(6, 0) };", "", "line 2: what comes before this instruction is not one"},
		{"f[] = { {6, 0, 0, 0},\nALLOW(read) };", "", `line 2: "ALLOW(read) };" is not an instruction`},
		{"f[] = { BPF_STMT(6, __NR_read) };", "", `"__NR_read" is neither a number nor a constant`},
		{"f[] = { {6, 0, 0, 0},", "", "not closed"},
		{"f[] = { {6, 0, 0, 0} }; g[] = { {6, 0, 0, 1} };", "", "a second filter"},
		{"0 <f>:\n0: call 0x1\n1: exit\n10 <g>:\n2: exit", "", "instruction 0: the call may be of a helper or of a function"},
		{"Disassembly of section a:\n0 <f>:\nexit\nDisassembly of section b:", "", "line 4: the listing has a second section"},
		{"r0 = 1 ; from a terminal\n\x1b[0mexit", "", "line 2: the text has the control character 0x1b"},
		{"r0 = \x7f\u202e", "", "not an instruction"},
	} {
		_, err := object.Read("input", []byte(c.input), object.Options{Format: c.format})
		wantError(t, err, c.want)
	}
}

func TestLimits(t *testing.T) {
	_, err := object.Read("", bytes.Repeat(unhex(t, "9500000000000000"), 1_000_001), object.Options{})
	wantError(t, err, "limit of 1000000 instructions")
	_, err = object.Read("", make([]byte, object.MaxInputSize+1), object.Options{})
	wantError(t, err, "limit of 128 MiB")
	hugeValue := bytes.Replace(content(t, "testdata/layout.o"), unhex(t, "080000000a000000"), unhex(t, "000000200a000000"), 1)
	_, err = object.Read("", hugeValue, object.Options{})
	wantError(t, err, "map first_map: keys of 4 bytes or values of 536870912 are beyond the limits")
}

func TestAssemblyReadsBack(t *testing.T) {
	paths, _ := filepath.Glob(workloads + "/*.o")
	for _, path := range append(paths, "testdata/data.bigendian.o", "testdata/linkage.o", workloads+"/compute/sort.bin") {
		o := mustRead(t, path, content(t, path), object.Options{})
		back := mustRead(t, path+" as assembly", []byte(o.Assembly()), object.Options{})
		equal(t, path+": programs", programTypes(back), programTypes(o))
		equal(t, path+": byte order", back.BigEndian, o.BigEndian)
		equal(t, path+": functions", outline(back), outline(o))
	}
	back := mustRead(t, "", []byte(mustRead(t, "", []byte(classicTexts["-ddd"]), object.Options{}).Assembly()), object.Options{})
	equal(t, "classic", back.Programs[0].Classic, ipFilter)
}

// outline has what Assembly keeps: everything but the names of maps, data and externs.
func outline(o *object.Object) (lines []string) {
	for _, f := range o.Funcs {
		for _, i := range f.Code {
			text := i.String()
			if i.Ref != nil && i.Ref.Func != nil {
				text = i.Ref.Func.Name
			} else if i.Ref != nil {
				text = fmt.Sprint(i.Op, i.Dst, i.Ref.Offset)
			}
			lines = append(lines, f.Name+": "+text)
		}
	}
	return lines
}

func TestAssemblyIsHarmless(t *testing.T) {
	data := bytes.ReplaceAll(content(t, "testdata/partial.o"), []byte("return x * 3"), []byte("\x1b[2J\nr0 = 77"))
	o := mustRead(t, "", bytes.ReplaceAll(data, []byte("undescribed"), []byte("a\nexit;\u202e:")), object.Options{})
	text := o.Assembly()
	if strings.ContainsAny(text, "\x1b\u202e") {
		t.Errorf("control characters in %q", text)
	}
	equal(t, "instructions", len(outline(mustRead(t, "", []byte(text), object.Options{}))), len(outline(o)))
}

func TestCorpus(t *testing.T) {
	for _, set := range []string{"conformance", "random", "compute", "hostile"} {
		for _, v := range vectors(t, "isa/"+set+".jsonl") {
			o, err := object.Read(v.Name, unhex(t, v.Code), object.Options{})
			if (err != nil) != (v.Expect == "refuse") {
				t.Errorf("%s %s: error %v", set, v.Name, err)
			} else if err == nil {
				equal(t, v.Name, bytecode(o), v.Code)
				equal(t, v.Name, bytecode(mustRead(t, v.Name, []byte(o.Assembly()), object.Options{})), v.Code)
			}
		}
	}
	for _, v := range vectors(t, "classic/filters.jsonl") {
		o := mustRead(t, v.Name, []byte(v.DDD), object.Options{})
		equal(t, v.Name, o.Programs[0].Type, ir.ProgramPcap)
		equal(t, v.Name, mustRead(t, v.Name, []byte(o.Assembly()), object.Options{}).Assembly(), o.Assembly())
	}
}
