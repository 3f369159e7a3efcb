package object_test

import (
	"fmt"
	"log"
	"os"

	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

func ExampleRead() {
	data, err := os.ReadFile("testdata/maps.o")
	if err != nil {
		log.Fatal(err)
	}
	o, err := object.Read("maps.o", data, object.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range o.Programs {
		fmt.Println("program", p.Name, "in section", p.Section)
	}
	fmt.Println(len(o.Maps), "maps")
	// Output:
	// program next in section anything
	// program entry in section custom
	// 4 maps
}

func ExampleObject_Assembly() {
	o, err := object.Read("ip.txt", []byte("4,40 0 0 12,21 0 1 2048,6 0 0 262144,6 0 0 0"), object.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(o.Assembly())
	// Output:
	// (000) ldh      [12]
	// (001) jeq      #0x800           jt 2	jf 3
	// (002) ret      #262144
	// (003) ret      #0
}
