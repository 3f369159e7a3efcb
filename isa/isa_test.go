package isa

import (
	"encoding/binary"
	"encoding/hex"
	"math/rand/v2"
	"os/exec"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/test/testenv"
)

func assembled(t *testing.T, text string) Instruction {
	t.Helper()
	a, err := Assemble(text)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return a.Code[0]
}

func decoded(t *testing.T, digits string) Instruction {
	t.Helper()
	code, _ := hex.DecodeString(digits)
	i, err := Decode(code, binary.LittleEndian)
	if err != nil {
		t.Fatal(err)
	}
	return i
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if (err == nil) != (part == "") || err != nil && !strings.Contains(err.Error(), part) {
		t.Errorf("got error %v, want %q", err, part)
	}
}

func TestKnownInstructions(t *testing.T) {
	for _, c := range []struct {
		hex, text string
		group     Group
	}{
		{"04010000fdffffff", "w1 += -0x3", GroupBase32},
		{"cf21000000000000", "r1 s>>= r2", GroupBase64},
		{"3701000000000000", "r1 /= 0x0", GroupDivMul64},
		{"9c21010000000000", "w1 s%= w2", GroupDivMul32},
		{"6401000040000000", "w1 <<= 0x40", GroupBase32},
		{"bf21200000000000", "r1 = (s32)r2", GroupBase64},
		{"dc01000010000000", "r1 = be16 r1", GroupBase32},
		{"d701000040000000", "r1 = bswap64 r1", GroupBase64},
		{"89a1feff00000000", "r1 = *(s16 *)(r10 - 0x2)", GroupBase32},
		{"7a0af8ff07000000", "*(u64 *)(r10 - 0x8) = 0x7", GroupBase64},
		{"c321040000000000", "lock *(u32 *)(r1 + 0x4) += w2", GroupAtomic32},
		{"db210000f1000000", "r0 = cmpxchg_64(r1 + 0x0, r0, r2)", GroupAtomic64},
		{"d321000000010000", "w1 = load_acquire((u8 *)(r2 + 0x0))", GroupLinux},
		{"db21000010010000", "store_release((u64 *)(r1 + 0x0), r2)", GroupLinux},
		{"280000000c000000", "r0 = *(u16 *)skb[0xc]", GroupPacket},
		{"5070000002000000", "r0 = *(u8 *)skb[r7 + 0x2]", GroupPacket},
		{"d601ffff05000000", "if w1 s<= 0x5 goto -0x1", GroupBase32},
		{"0600000000000100", "gotol +0x10000", GroupBase32},
		{"e500020000000000", "may_goto +0x2", GroupLinux},
		{"8510000005000000", "call pc +0x5", GroupBase32},
		{"8520000005000000", "call btf 0x5", GroupBase32},
		{"8d02000000000000", "callx r2", GroupLinux},
		{"18010000000000000000000000000080", "r1 = -0x8000000000000000 ll", GroupBase64},
		{"18610000030000000000000008000000", "ld_pseudo r1, 0x6, 0x3, 0x8", GroupBase64},
	} {
		if i := decoded(t, c.hex); i.String() != c.text || i.Group() != c.group || assembled(t, c.text) != i {
			t.Errorf("%s is %q in %v, want %q in %v, which assembles to %+v", c.hex, i, i.Group(), c.text, c.group, assembled(t, c.text))
		}
	}
}

func TestOtherSpellings(t *testing.T) {
	for text, want := range map[string]string{
		"R1+=-4":                           "r1 += -0x4",
		"w1 = 0xffffffff":                  "w1 = -0x1",
		"w1 = *(u8*)(r2)":                  "r1 = *(u8 *)(r2 + 0x0)",
		"lock *(u32 *)(r1 + -4) += r2":     "lock *(u32 *)(r1 - 0x4) += w2",
		"call -0x1":                        "call pc -0x1",
		"top: if r1 > r2 goto top":         "if r1 > r2 goto -0x1",
		"goto end\nr1 = 5 ll\nend: exit":   "goto +0x2",
		"r1 = f ll ; address\nexit\nf: \n": "ld_pseudo r1, 0x4, 0x2",
	} {
		if got := assembled(t, text).String(); got != want {
			t.Errorf("%q is %q, want %q", text, got, want)
		}
	}
}

func TestAssembleErrors(t *testing.T) {
	for text, want := range map[string]string{
		"exit\nr1 = -r2":              `line 2: "r1 = -r2" is not an instruction`,
		"r1 += w2":                    "not an instruction",
		"r1 = *(u8 *)skb[1]":          "not an instruction",
		"r11 = 0":                     "register 11",
		"r10 = 0":                     "read-only",
		"r1 = 0x100000000":            "immediate 4294967296",
		"r1 = 0x10000000000000000 ll": "not a 64-bit number",
		"goto +40000":                 "offset 40000",
		"goto nowhere":                "not defined",
		"a:\na:":                      "defined twice",
	} {
		_, err := Assemble(text)
		wantError(t, err, want)
	}
}

func TestValidate(t *testing.T) {
	for digits, want := range map[string]string{
		"f700000000000000": "unknown opcode 0xf7",
		"8f00000000000000": "unknown opcode 0x8f",
		"9910000000000000": "unknown opcode 0x99",
		"b70b000000000000": "no register r11",
		"b70a000000000000": "r10 is read-only",
		"dba1000001000000": "r10 is read-only",
		"dba10000f1000000": "",
		"0730000001000000": "3 in its src field",
		"3700020001000000": "2 in its offset field",
		"bc20200000000000": "32 in its offset field",
		"dc00000018000000": "24 in its imm field",
		"db010000e0000000": "224 in its imm field",
		"cb01000000000000": "0 in its imm field",
		"0d01000000000000": "gotox",
		"bf11010001000000": "",
		"bf11010002000000": "addr_space_cast",
	} {
		wantError(t, decoded(t, digits).Validate(), want)
	}
}

func TestOldCallX(t *testing.T) {
	if got := decoded(t, "8d00000003000000").String(); got != "callx r3" {
		t.Errorf("got %s", got)
	}
}

func TestBigEndian(t *testing.T) {
	got := hex.EncodeToString(Encode([]Instruction{assembled(t, "*(u8 *)(r1 + 2) = r3"), assembled(t, "r4 = 0x500000006 ll")}, binary.BigEndian))
	if want := "7313000200000000" + "1840000000000006" + "0000000000000005"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestGroups(t *testing.T) {
	for g := GroupBase32; g <= GroupLinux; g++ {
		if parsed, err := ParseGroup(g.String()); parsed != g || err != nil {
			t.Errorf("%v parses as %v, %v", g, parsed, err)
		}
	}
	_, err := ParseGroup("base16")
	wantError(t, err, "base32, base64")
	if !GroupDivMul64.Includes(GroupDivMul32) || GroupDivMul32.Includes(GroupDivMul64) || GroupAtomic32.Includes(GroupBase64) {
		t.Error("only a 64-bit group includes another, its counterpart")
	}
}

// everyForm returns instructions of each form, with seeded operands.
func everyForm() (code []Instruction) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, list := range forms {
		for _, f := range list {
			for range 4 {
				i := f.fixed
				for _, letter := range []byte(f.syntax) {
					value := random.Int64() - 1<<62
					if letter == 'D' || letter == 'S' {
						value = random.Int64N(10)
					}
					_ = i.setOperand(letter, value) // cutting the value to the field is what is wanted
				}
				code = append(code, i)
			}
		}
	}
	return code
}

func checkRoundTrip(t *testing.T, i Instruction) {
	t.Helper()
	if back := assembled(t, i.String()); back != i {
		t.Errorf("%+v is %q, which assembles to %+v", i, i, back)
	}
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if back, err := Decode(Encode([]Instruction{i}, order), order); back != i || err != nil {
			t.Errorf("%v in %v decodes to %v, %v", i, order, back, err)
		}
	}
}

func TestEveryFormRoundTrips(t *testing.T) {
	for _, i := range everyForm() {
		checkRoundTrip(t, i)
	}
}

func TestSyntaxIsThatOfLLVM(t *testing.T) {
	tool := testenv.NeedsTool(t, "llvm-mc-19")
	var code []Instruction
	for _, i := range everyForm() {
		class := i.Op.Class()
		extended := i.IsCall() || class == ClassLoad && (i.Op.Mode() == ModeInd || i.Src != 0) || i.Group() == GroupLinux && class == ClassStoreX
		if class == ClassJump32 && !i.FallsThrough() {
			i.Imm >>= 16 // LLVM takes no more for gotol
		}
		if !extended {
			code = append(code, i)
		}
	}
	var text strings.Builder
	for _, i := range code {
		text.WriteString(i.String() + "\n")
	}
	cmd := exec.Command(tool, "-triple=bpfel", "-mcpu=v4", "-mattr=+alu32", "-show-encoding")
	cmd.Stdin = strings.NewReader(text.String())
	output, err := cmd.CombinedOutput()
	encodings := strings.Split(string(output), "encoding: [")[1:]
	if err != nil || len(encodings) != len(code) {
		t.Fatalf("%v: %.2000s", err, output)
	}
	for n, encoding := range encodings {
		encoding, _, _ = strings.Cut(encoding, "]")
		if got := decoded(t, strings.NewReplacer("0x", "", ",", "").Replace(encoding)); got != code[n] {
			t.Errorf("LLVM assembles %q to %q", code[n], got)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\x18\x21\x00\x00\x01\x00\x00\x00\x00\x00\x00\x00\x02\x00\x00\x00"))
	f.Add([]byte("\xdb\x21\x08\x00\xe1\x00\x00\x00"))
	f.Fuzz(func(t *testing.T, code []byte) {
		if i, err := Decode(code, binary.LittleEndian); err == nil && i.Validate() == nil {
			checkRoundTrip(t, i)
		}
	})
}

func FuzzAssemble(f *testing.F) {
	f.Add("top: r1 = top ll\nif w1 s> -5 goto top // loop\ncall top\nw2 = xchg32_32(r1 - 4, w2)\nexit")
	f.Fuzz(func(t *testing.T, text string) {
		if a, err := Assemble(text); err == nil {
			for _, i := range a.Code {
				checkRoundTrip(t, i)
			}
		}
	})
}
