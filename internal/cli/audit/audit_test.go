package audit

import (
	"bytes"
	"debug/elf"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/codegen"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/page"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/compile"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func workload(name string) []byte {
	return must(os.ReadFile("../../../testdata/workloads/" + name + ".bpf.o"))
}

func render(obj *object.Object) (*Report, []byte) {
	a := must(analyse(obj, nil))
	file := must(codegen.Generate(a.module, codegen.Options{Package: "p", Name: "P", Instructions: true}))
	return a.report, must(page.Render(a.page(file)))
}

func TestUntranslatableProgram(t *testing.T) {
	data := workload("nat")
	file := must(elf.NewFile(bytes.NewReader(data)))
	symbols := must(file.Symbols())
	symbol := symbols[slices.IndexFunc(symbols, func(s elf.Symbol) bool { return s.Name == "nat_udp" })]
	data[file.Sections[symbol.Section].Offset+symbol.Value] = 0xff
	path, html := filepath.Join(t.TempDir(), "nat.o"), filepath.Join(t.TempDir(), "nat.html")
	if err := os.WriteFile(path, data, 0o666); err != nil {
		t.Fatal(err)
	}
	for chosen, want := range map[string]string{"": "nat_tcp nat", "nat": "nat_tcp nat", "nat_udp": ""} {
		var out bytes.Buffer
		err := Run(t.Context(), compile.Input{Path: path, Programs: strings.Fields(chosen)}, Options{JSON: true, HTML: html}, &out, io.Discard)
		if err == nil || !strings.Contains(err.Error(), "cannot translate nat_udp") {
			t.Fatalf("--program %q: got the error %v", chosen, err)
		}
		var r Report
		if err := json.Unmarshal(out.Bytes(), &r); err != nil {
			t.Fatal(err)
		}
		got := strings.Join(each(r.Programs, func(p *Program) string { return p.Name }), " ")
		if got != want || len(r.Untranslatable) != 1 || !bytes.Contains(must(os.ReadFile(html)), []byte("Not audited")) {
			t.Errorf("--program %q: reported %q and %v, want %q and nat_udp", chosen, got, r.Untranslatable, want)
		}
	}
}

const hostile = "</script><img src=x onerror=alert(1)>\x1b[2J\u202e\"'\n//go:build x"

// hostileObject has that text wherever an input can have text.
func hostileObject() *object.Object {
	obj := must(object.Read("firewall.o", workload("firewall"), object.Options{}))
	obj.File, obj.License = hostile, hostile
	obj.Programs[0].Name, obj.Programs[0].Section = hostile, hostile
	for _, m := range obj.Maps {
		m.Name += hostile
	}
	for _, s := range obj.Sections {
		s.Name += hostile
		for _, v := range s.Vars {
			v.Name += hostile
		}
	}
	for _, f := range obj.Funcs {
		f.Name += hostile
		for _, insn := range f.Code {
			if insn.Line != nil {
				insn.Line.File, insn.Line.Text = hostile, hostile
			}
		}
	}
	return obj
}

func TestTextStaysText(t *testing.T) {
	report, html := render(hostileObject())
	var decoded any
	if err := json.Unmarshal(must(json.Marshal(report)), &decoded); err != nil {
		t.Fatal(err)
	}
	for form, output := range map[string]string{"text": report.String(), "JSON": fmt.Sprint(decoded), "HTML": string(html)} {
		if !strings.Contains(output, "onerror") || strings.ContainsAny(output, "\x1b\u202e") || strings.Contains(output, "\n//go:") {
			t.Errorf("the %s lacks the text, or has its control characters", form)
		}
	}
	if bytes.Contains(html, []byte("<img")) || bytes.Count(html, []byte("</script>")) != 1 {
		t.Error("the text became markup")
	}
}
