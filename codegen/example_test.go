package codegen_test

import (
	"fmt"
	"log"

	"github.com/bpf2go-src/bpf2go-src/codegen"
	"github.com/bpf2go-src/bpf2go-src/ir/passes"
	"github.com/bpf2go-src/bpf2go-src/lift"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// The whole pipeline, from assembly to a Go file.
func ExampleGenerate() {
	obj, err := object.Read("double.asm", []byte("r0 = r2\nr0 += r2\nexit"), object.Options{})
	if err != nil {
		log.Fatal(err)
	}
	m, err := lift.Module(obj)
	if err != nil {
		log.Fatal(err)
	}
	if err := passes.Run(m, passes.Options{}); err != nil {
		log.Fatal(err)
	}
	file, err := codegen.Generate(m, codegen.Options{Package: "sums", Name: "Double"})
	if err != nil {
		log.Fatal(err)
	}
	// file.Source is the text to write.
	fmt.Println(file.Constructor, file.Methods[m.Programs[0]])
	// Output: NewDouble Run
}
