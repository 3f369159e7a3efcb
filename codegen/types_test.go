package codegen_test

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/codegen"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

func typed(t *testing.T, path string, opts codegen.Options) string {
	return translate(t, must(object.Read("types", must(os.ReadFile("../testdata/"+path)), object.Options{})), opts)
}

func TestMembersHaveTheirNames(t *testing.T) {
	always := []string{
		`s\.SetOpen\(1\)`, `s\.SetStage\(`, `= s\.Stage\(\)`, `s\.Slots\[\w+\]\.Hits \+= 7`, `s\.V4\(\)\.Get`,
		`func \(s \*xState\) V4\(\) \*rt\.U32 { return &s\.V6\.Words\[0\] }`,
		`regs\.Di\.Get`, `xTaskStruct\.RealParent\.Of\(`, `event\.Parent\[:\], xTaskStruct\.TGID\.Of\(realParent`,
		`event\.Self\.Set`, `event\.Comm\[:\]`, `type XPtRegs struct`,
	}
	for name, wants := range map[string][]string{
		"dwarf.o":     {`s\.V6 = m\.From`, `m\.To == s\.V6`, `m\.Result\[2\] =`, `type XBirth struct`},
		"btf.o":       {`type XEvent struct {\s+Parent +uint32\s+Self +uint32\s+Comm +\[16\]byte\s+}`},
		"bigendian.o": {`s\.Credit\(\)`, `event\.Self\.SetBE`},
	} {
		source := typed(t, "types/"+name, codegen.Options{})
		for _, want := range append(wants, always...) {
			if !regexp.MustCompile(want).MatchString(source) {
				t.Errorf("%s: nothing matches %s", name, want)
			}
		}
		if strings.Contains(source, "Ethhdr") {
			t.Errorf("%s: the packet is no Ethernet frame, and nothing says that it is", name)
		}
	}
}

func TestHeadersNeedNoDebugInformation(t *testing.T) {
	source := typed(t, "workloads/builds/portfilter.nobtf.o", codegen.Options{})
	for _, want := range []string{".HProto.", ".HVLANEncapsulatedProto.", ".Ihl()", ".Protocol", ".Dest."} {
		if !strings.Contains(source, want) {
			t.Errorf("the code lacks %s", want)
		}
	}
}

func TestTypesGiveWayToThePackage(t *testing.T) {
	source := typed(t, "types/dwarf.o", codegen.Options{Taken: []string{"XBirth", "xState", "rt"}})
	for _, unwanted := range []string{"type XBirth ", "type xState ", " rt.U32"} {
		if strings.Contains(source, unwanted) {
			t.Errorf("the code has %q", unwanted)
		}
	}
}
