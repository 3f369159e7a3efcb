package object_test

import (
	"encoding/binary"
	"fmt"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

func TestSeccompIsToldFromPacketFilters(t *testing.T) {
	const listing = "ld [%d]\njeq #%#x jt 3 jf 2\njeq #%#x jt 3 jf 4\nret #%#x\nret #0\n"
	type reading struct {
		typ                ir.ProgramType
		big, mixed, warned bool
	}
	for name, c := range map[string]struct {
		offset, first, second, result uint32
		want                          reading
	}{
		"x86":             {4, 0xc000003e, 0x40000003, 0x30000, reading{typ: ir.ProgramSeccomp}},
		"mips":            {4, 8, 8, 0x7fff0000, reading{typ: ir.ProgramSeccomp, big: true}},
		"mipsel":          {4, 0x40000008, 0xe0000008, 0x30000, reading{typ: ir.ProgramSeccomp}},
		"both orders":     {4, 0x80000016, 0xc000003e, 0x7fff0000, reading{typ: ir.ProgramSeccomp, mixed: true}},
		"no architecture": {0, 59, 60, 0x50001, reading{typ: ir.ProgramSeccomp, warned: true}},
		"ether[4:4] = 8":  {4, 8, 8, 262144, reading{typ: ir.ProgramPcap}},
		"keeps INT_MAX":   {0, 1, 2, 0x7fffffff, reading{typ: ir.ProgramPcap}},
	} {
		o := mustRead(t, name, fmt.Appendf(nil, listing, c.offset, c.first, c.second, c.result), object.Options{})
		equal(t, name, reading{o.Programs[0].Type, o.BigEndian, o.Programs[0].MixedEndian, o.Warnings != nil}, c.want)
	}
}

func TestSeccompWithoutArchitectureHasTheOrderOfItsRecords(t *testing.T) {
	filter := []isa.ClassicInstruction{{Op: 0x20, K: 16}, {Op: isa.ClassicReturnK, K: 0x7fff0000}}
	o := mustRead(t, "", isa.EncodeClassic(filter, binary.BigEndian), object.Options{})
	equal(t, "big-endian", o.BigEndian, true)
	equal(t, "read back", mustRead(t, "", []byte(o.Assembly()), object.Options{}).Assembly(), o.Assembly())
}
