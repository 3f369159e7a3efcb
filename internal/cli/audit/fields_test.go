package audit

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// fieldsText returns the lines of a program's report that name fields and its place.
func fieldsText(t *testing.T, data []byte, program string, opts object.Options) string {
	t.Helper()
	report, _, err := Analyse(must(object.Read("input", data, opts)), []string{program})
	if err != nil {
		t.Fatal(err)
	}
	p := report.Programs[slices.IndexFunc(report.Programs, func(p *Program) bool { return p.Name == program })]
	lines := []string{p.Attach.String()}
	for _, f := range p.fieldFacts() {
		for _, item := range f.Items {
			lines = append(lines, f.Label+" "+item.Text)
		}
	}
	return strings.TrimSpace(strings.Join(lines, "\n"))
}

func TestFields(t *testing.T) {
	const rewrite = `r0 = 2
r2 = *(u32 *)(r1 + 4)
r1 = *(u32 *)(r1 + 0)
r3 = r1
r3 += 60
if r3 > r2 goto done
r3 = *(u16 *)(r1 + 12)
if r3 != 8 goto done
r3 = *(u8 *)(r1 + 23)
if r3 != 6 goto done
r3 = *(u16 *)(r1 + 46)
r3 &= 0x200
if r3 == 0 goto done
*(u8 *)(r1 + 22) = 1
*(u16 *)(r1 + 58) = 0
done: exit`
	tracing := must(os.ReadFile("../../../lift/object/testdata/core/untargeted.o"))
	for _, c := range []struct {
		data               []byte
		program, typ, want string
	}{
		{[]byte(rewrite), "run", "xdp", `Header reads ethhdr: h_proto
Header reads iphdr: protocol
Header reads tcphdr: syn
Header writes iphdr: ttl
Header writes bytes 58-59`},
		{[]byte("ldh [12]\njne #0x800, no\nldb [23]\nret a\nno: ret #0"), "filter", "", "Header reads ether_type, ipv4_protocol"},
		{tracing, "through_call", "", `the entry of the kernel function a
Context reads through_call_args: arg0
Kernel reads raw_sock: filter
Kernel reads udp_sock: pending`},
	} {
		if got := fieldsText(t, c.data, c.program, object.Options{Type: c.typ}); got != c.want {
			t.Errorf("%s:\n%s\nwant\n%s", c.program, got, c.want)
		}
	}
}

// Compilers merge the tails of paths, after which no test of the length is in sight.
func TestLineAloneNamesNoHeader(t *testing.T) {
	obj := must(object.Read("input", []byte("r1 = *(u32 *)(r1 + 0)\n*(u16 *)(r1 + 24) = 0\nr0 = 3\nexit"), object.Options{Type: "xdp"}))
	obj.Funcs[0].Code[1].Line = &ir.Line{File: "encap.h", Number: 7, Text: "iph->check = csum;"}
	report, _, err := Analyse(obj, nil)
	if err != nil {
		t.Fatal(err)
	}
	if got := report.Programs[0].Fields; len(got) != 1 || got[0].Name != "bytes 24-25" {
		t.Errorf("got %v, want the bytes: they are no UDP header's last", got)
	}
}
