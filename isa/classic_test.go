package isa

import (
	"encoding/binary"
	"slices"
	"strings"
	"testing"
)

func TestValidateClassic(t *testing.T) {
	// What libpcap, a socket and seccomp say to each filter.
	for text, want := range map[string][3]string{
		"ld [4]|ret":                          {},
		"":                                    {"no instructions", "no instructions", "no instructions"},
		"ld #1":                               {"does not end with ret", "does not end with ret", "does not end with ret"},
		"ld M[16]|ret":                        {"M[16]", "M[16]", "M[16]"},
		"div #0|ret":                          {"constant 0", "constant 0", "constant 0"},
		"jeq #1 jt 1 jf 2|ret":                {"jump to 2", "jump to 2", "jump to 2"},
		"ja -1|ret":                           {"outside", "outside", "outside"},
		"tax|ja 0|ret":                        {"", "jump back", "jump back"},
		"lsh #32|ret":                         {"", "shift", "shift"},
		"ld M[1]|ret":                         {"", "M[1] may be read", "M[1] may be read"},
		"st M[1]|ldx M[1]|ret":                {},
		"jeq x jt 1 jf 2|st M[1]|ld M[1]|ret": {"", "instruction 2", "instruction 2"},
		"ldb [vlanp]|ret":                     {"--type socket", "", "does not allow ldb [vlanp]"},
		"ld [0xffffffff]|ret":                 {"", "no ancillary load at SKF_AD_OFF+4095", "not that of a word"},
		"ld [0xfff00000]|ret":                 {"", "", "not that of a word"},
		"ld [2]|ret":                          {"", "", "not that of a word"},
		"mod #3|ret":                          {"", "", "does not allow mod"},
		"ldxb 4*([14]&0xf)|ret":               {"", "", "does not allow ldxb"},
		strings.Repeat("ret|", 4097):          {"", "Linux allows 4096", "Linux allows 4096"},
	} {
		filter, err := AssembleClassic(strings.ReplaceAll(text, "|", "\n"))
		if err != nil {
			t.Fatal(err)
		}
		for rules, part := range want {
			wantError(t, ValidateClassic(filter, ClassicRules(rules)), part)
		}
	}
	wantError(t, ValidateClassic([]ClassicInstruction{{Op: 0x106}}, RulesPcap), "unknown opcode 0x106")
}

func checkClassicRoundTrip(t *testing.T, filter []ClassicInstruction) {
	t.Helper()
	if back, err := AssembleClassic(ClassicListing(filter)); err != nil || !slices.Equal(back, filter) {
		t.Errorf("%v assembles to %v, %v", filter, back, err)
	}
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if back, err := DecodeClassic(EncodeClassic(filter, order), order); err != nil || !slices.Equal(back, filter) {
			t.Errorf("%v in %v decodes to %v, %v", filter, order, back, err)
		}
	}
}

func TestEveryClassicFormRoundTrips(t *testing.T) {
	for op, f := range classicForms {
		for _, k := range []uint32{0, 15, ancillaryBase + 48, 1<<32 - 2} {
			i := ClassicInstruction{Op: op}
			if strings.ContainsAny(f.operand, "DHT") {
				i.K = k
			}
			if op.isConditional() {
				i.True, i.False = 255, 1
			}
			checkClassicRoundTrip(t, []ClassicInstruction{{Op: ClassicTAX}, i})
		}
	}
}

func TestAssembleClassicErrors(t *testing.T) {
	for text, want := range map[string]string{
		"(000) tax\n(002) ret": `line 2: "(002)" stands where instruction 1 should`,
		"jeq #1 jt 0 jf 1":     "target 0 is not between 1 and 256",
		"ldxb 8*([14]&0xf)":    "not a classic instruction",
		"ret #4294967296":      "constant 4294967296",
	} {
		_, err := AssembleClassic(text)
		wantError(t, err, want)
	}
}

func FuzzAssembleClassic(f *testing.F) {
	f.Add("(000) ldh [x + 12]\n(001) jset #0x800 jt 2 jf 3 ; note\nja 0\nld [cpu]\nret #-1")
	f.Fuzz(func(t *testing.T, text string) {
		if filter, err := AssembleClassic(text); err == nil {
			checkClassicRoundTrip(t, filter)
		}
	})
}
