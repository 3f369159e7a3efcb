package isa_test

import (
	"encoding/binary"
	"fmt"
	"log"

	"github.com/bpf2go-src/bpf2go-src/isa"
)

func ExampleDecode() {
	i, err := isa.Decode([]byte{0x2f, 0x21, 0, 0, 0, 0, 0, 0}, binary.LittleEndian)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(i, "is in", i.Group())
	// Output: r1 *= r2 is in divmul64
}

func ExampleAssemble() {
	assembly, err := isa.Assemble("again: r1 -= 1\nif r1 != 0 goto again")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("% x\n", isa.Encode(assembly.Code, binary.LittleEndian))
	// Output: 17 01 00 00 01 00 00 00 55 01 fe ff 00 00 00 00
}

func ExampleValidateClassic() {
	filter, err := isa.AssembleClassic("ld M[3]\nret a")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(isa.ValidateClassic(filter, isa.RulesPcap))
	fmt.Println(isa.ValidateClassic(filter, isa.RulesSocket))
	// Output:
	// <nil>
	// instruction 0: M[3] may be read before it is written, which Linux refuses
}
