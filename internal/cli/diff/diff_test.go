package diff

import (
	"encoding/hex"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit"
	"github.com/bpf2go-src/bpf2go-src/internal/test/testenv"
)

func TestQuotedWordsStayWords(t *testing.T) {
	bash := testenv.NeedsTool(t, "bash")
	for _, word := range []string{"", "plain.o", "two words", "it's", `$(echo a) "b" \c`, "a;b|c&", "line\nend", "\x1b[2J\u202e\xff", "é*"} {
		quoted := quote(word)
		got, err := exec.Command(bash, "-c", "printf '<%s>' "+quoted).Output()
		if err != nil || string(got) != "<"+word+">" || strings.ContainsAny(quoted, "\n\x1b\u202e") {
			t.Errorf("%q is quoted as %s, which gives %q (%v)", word, quoted, got, err)
		}
	}
}

func TestVagueFactsAreNoDifference(t *testing.T) {
	uses := func(list ...audit.Use) *audit.Program { return &audit.Program{Memory: list} }
	reads := func(kind, name string, answer audit.Answer) audit.Use {
		return audit.Use{Kind: kind, Name: name, Read: answer, Write: audit.No}
	}
	drop := audit.Returns{Values: []audit.Value{{Value: 1, Name: "XDP_DROP"}}}
	for _, test := range []struct {
		old, new *audit.Program
		gained   string
	}{
		{uses(), uses(reads("variable", "a", audit.Yes)), "reads variable a"},
		{uses(reads("variable", "b", audit.Yes)), uses(reads("variable", "a", audit.Yes)), "reads variable a"},
		{uses(reads("section", ".bss", audit.Yes)), uses(reads("variable", "a", audit.Yes)), "reads variable a (uncertain)"},
		{uses(reads("variable", "a", audit.Yes)), uses(reads("section", ".bss", audit.Yes)), "reads section .bss (uncertain)"},
		{uses(reads("untraced", "", audit.Maybe)), uses(reads("map", "m", audit.Yes)), "reads map m (uncertain)"},
		{uses(), uses(reads("map", "m", audit.Maybe)), "reads map m (uncertain)"},
		{uses(reads("map", "m", audit.Maybe)), uses(reads("map", "m", audit.Yes)), ""},
		{uses(reads("map", "m", audit.Yes)), uses(audit.Use{Kind: "map", Name: "m", Read: audit.Yes, Write: audit.Yes}), "writes map m"},
		{uses(), uses(reads("variable", "f.____fmt", audit.Yes)), ""},
		{uses(), &audit.Program{Returns: drop}, "returns XDP_DROP"},
		{&audit.Program{Returns: audit.Returns{Computed: &audit.Range{Max: 3}}}, &audit.Program{Returns: drop}, "returns XDP_DROP (uncertain)"},
	} {
		got := strings.Join(each(missingFrom(programFacts(test.old), programFacts(test.new), ""), Capability.String), "; ")
		if got != test.gained {
			t.Errorf("from %+v to %+v gains %q, want %q", test.old.Memory, test.new.Memory, got, test.gained)
		}
	}
}

func TestPacketsAreDecoded(t *testing.T) {
	frame, _ := hex.DecodeString("020000000001020000000002" + "81000123" + "0800" +
		"460000300000400040060000c6336407c0000201" + "01010101" + "115c0050000000000000000050020000" + "00000000" + "aabbcc")
	p := decode(frame, true)
	if got, want := p.String(), "vlan, ip 198.51.100.7 > 192.0.2.1, tcp 4444 > 80, 65 bytes"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	want := []string{"ip.version = 4, ip.ihl = 6", "ip.saddr = 198.51.100.7", "byte 39 on = 01", "tcp.syn = 1", "byte 62 on = aabb"}
	if got := p.fieldsAt([]int{18, 31, 33, 39, 55, 62, 63}); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	// Every place of every beginning has something to say.
	for n := range frame {
		places := make([]int, n)
		for i := range places {
			places[i] = i
		}
		if got := decode(frame[:n], true).fieldsAt(places); n > 0 && (len(got) == 0 || slices.Contains(got, "")) {
			t.Errorf("%d bytes give %q", n, got)
		}
	}
}

func TestMovedLinesAreNoChangeOfGo(t *testing.T) {
	const old = `package p
func (p *Object) f() error {
	// a.c:10: if (x)
	return rt.At(err, "f", 3, "a.c:10")
}
func (p *Object) g() int {
	return 1
}
func gone() {}
`
	changes, err := compareGo([]byte(old), []byte(strings.NewReplacer(":10", ":12", ", 3,", ", 5,", "return 1", "return 2", "gone", "come").Replace(old)))
	got := each(changes, func(c GoChange) string { return c.Function + " " + c.Change })
	if want := []string{"g changed", "come added", "gone removed"}; err != nil || !slices.Equal(got, want) {
		t.Fatalf("got %q (%v), want %q", got, err, want)
	}
	if !slices.Contains(changes[0].Lines, "+\treturn 2") {
		t.Errorf("the lines are %q", changes[0].Lines)
	}
}

func TestPageEscapes(t *testing.T) {
	const hostile = "<script>alert(1)</script>"
	var page strings.Builder
	err := writePage(&page, &Report{
		Old: File{Name: hostile}, Gained: []Capability{{Text: hostile}}, Go: []GoChange{{hostile, "added", []string{"+" + hostile}}},
		Behaviour: []Behaviour{{Program: hostile, Witnesses: []Witness{{Old: hostile, Commands: []string{hostile}}}}},
	})
	if err != nil || strings.Contains(page.String(), "<script") || strings.Count(page.String(), "&lt;script") != 8 {
		t.Errorf("%v\n%s", err, &page)
	}
}
