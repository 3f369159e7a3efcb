package mapsfile

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

var decls = &ir.Decls{
	Maps: []*ir.Map{
		{Name: "ports", Kind: ir.MapHash, KeySize: 2, ValueSize: 1},
		{Name: "jumps", Kind: ir.MapProgArray, KeySize: 4, ValueSize: 4},
	},
	Sections: []*ir.Section{{Name: ".bss", Size: 1}, {Name: ".rodata", Size: 1, ReadOnly: true}},
}

const clean = `{"maps":{"ports":[{"key":"00ff","value":"01"},{"key":"0050","value":"02"}]}}` + "\n"

var cleanContents = wire.Maps{"ports": {{Key: []byte{0, 0xff}, Value: []byte{1}}, {Key: []byte{0, 0x50}, Value: []byte{2}}}}

var forms = map[string]string{
	"clean":        clean,
	"marked":       "\ufeff" + strings.ReplaceAll(clean, ",", ",\r\n\t"),
	"UTF-16":       "\xff\xfe" + strings.Join(strings.Split(clean, ""), "\x00") + "\x00",
	"comments":     "# ports\n" + strings.Replace(clean, "},", "}, // HTTP\n/* old */", 1),
	"run's output": `{"ret":2}` + "\n" + `{"ret":0,"data":"00","ns":1.5,"fault":"a \" // b"}` + "\n" + clean,
	"loose digits": strings.NewReplacer("00ff", "00 FF", "0050", "0x00, 0x50").Replace(clean),
	"named twice":  strings.Replace(clean, "},", `}],"ports":[`, 1),
}

func TestEveryFormGivesTheSameEntries(t *testing.T) {
	for name, file := range forms {
		if got, err := Parse([]byte(file), decls); err != nil || !reflect.DeepEqual(got, cleanContents) {
			t.Errorf("%s: %v, %v", name, got, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	in := func(name, entry string) string { return "{\"maps\":{\n\"" + name + "\":[\n" + entry + "\n]}}" }
	for _, c := range []struct{ file, want string }{
		{"", `no "maps"`},
		{`{"ret":2}`, `no "maps"`},
		{"\x7fELF\x02\x01", "not text"},
		{`7`, `line 1: "{" is expected`},
		{`{"ports":[]}`, `unknown member "ports"`},
		{clean + "}", "line 2: not JSON: invalid character"},
		{clean[:40], "ends before"},
		{in("port", ""), `line 2: no map "port"; there are ports, .bss`},
		{in("jumps", `{"key":"00000000","value":"00000000"}`), "holds programs"},
		{in(".rodata", ""), "read-only"},
		{in(".bss", `{"key":"01000000","value":"00"}`), "only the key 00000000"},
		{in("ports", `{"key":"00","value":"00"}`), "line 3: map ports: a key has 2 bytes, and this one has 1"},
		{in("ports", `{"key":"0000"}`), "a value has 1 bytes, and this one has 0"},
		{in("ports", `{"key":80,"value":"00"}`), "in quotes"},
		{in("ports", `{"key":"0x0050","value":"00"}`), "looks like a number"},
		{in("ports", `{"key":"005","value":"00"}`), "not whole bytes"},
		{in("ports", `{"key":"0050","valeu":"00"}`), "valeu"},
		{in("ports", `{"key":"0050","value":"00"},`), "line 3: JSON allows no comma"},
	} {
		if _, err := Parse([]byte(c.file), decls); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: %v, want %q", c.file, err, c.want)
		}
	}
}

func TestWriteTidied(t *testing.T) {
	contents := wire.Maps{"ports": slices.Clone(cleanContents["ports"]), ".bss": nil}
	Tidy(contents)
	var got strings.Builder
	const want = `{"maps":{"ports":[{"key":"0050","value":"02"},{"key":"00ff","value":"01"}]}}` + "\n"
	if err := Write(&got, contents); err != nil || got.String() != want {
		t.Errorf("got %s, %v", &got, err)
	}
}

func FuzzParse(f *testing.F) {
	for _, file := range forms {
		f.Add([]byte(file))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		contents, err := Parse(file, decls)
		if err != nil {
			return
		}
		var written strings.Builder
		if err := Write(&written, contents); err != nil {
			t.Fatal(err)
		}
		if again, err := Parse([]byte(written.String()), decls); err != nil || !reflect.DeepEqual(again, contents) {
			t.Errorf("%s reads back as %v, %v", &written, again, err)
		}
	})
}
