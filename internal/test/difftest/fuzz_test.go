package difftest_test

import (
	"encoding/binary"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/codegen"
	"github.com/bpf2go-src/bpf2go-src/internal/test/difftest"
	"github.com/bpf2go-src/bpf2go-src/internal/test/difftest/synth"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// FuzzPipeline demands that whatever lifts becomes Go that passes the type checker.
func FuzzPipeline(f *testing.F) {
	for seed := range uint64(40) {
		obj, err := synth.Generate(seed).Object()
		if err != nil {
			f.Fatal(err)
		}
		if filter := obj.Programs[0].Classic; filter != nil {
			f.Add(isa.EncodeClassic(filter, binary.LittleEndian), uint8(0))
		} else {
			f.Add(difftest.Bytecode(obj), uint8(seed))
		}
	}
	files := token.NewFileSet()
	checker := types.Config{Importer: importer.ForCompiler(files, "source", nil), Sizes: types.SizesFor("gc", "386")}
	if _, err := checker.Importer.Import(codegen.RuntimePath); err != nil {
		f.Fatal(err)
	}
	programTypes := []string{"", "", "", "", "xdp", "tc", "socket", "seccomp"}
	f.Fuzz(func(t *testing.T, data []byte, typ uint8) {
		// The other formats have their own fuzz targets, and C would start a compiler.
		obj, err := object.Read("fuzz", data, object.Options{Format: "raw", Type: programTypes[int(typ)%len(programTypes)]})
		if err == nil {
			_, err = lift.Module(obj)
		}
		if err != nil {
			return
		}
		source, err := difftest.Translate(obj, "Fuzz", true)
		if err != nil {
			t.Fatal(err)
		}
		file, err := parser.ParseFile(files, "fuzz.go", source, parser.SkipObjectResolution)
		if err == nil {
			defer files.RemoveFile(files.File(file.Pos()))
			_, err = checker.Check("main", files, []*ast.File{file}, nil)
		}
		if err != nil {
			t.Fatalf("%v\n%s", err, source)
		}
	})
}
