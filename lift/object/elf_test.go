package object_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/address"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

func TestWorkloads(t *testing.T) {
	paths, _ := filepath.Glob(workloads + "/*.o")
	builds, _ := filepath.Glob(workloads + "/builds/*.o")
	if len(paths) == 0 || len(builds) == 0 {
		t.Fatal("no workloads")
	}
	for _, path := range append(paths, builds...) {
		o := mustRead(t, path, content(t, path), object.Options{})
		equal(t, path+": warnings", o.Warnings, nil)
		equal(t, path+": byte order", o.BigEndian, strings.Contains(path, "bigendian"))
		equal(t, path+": file", o.File, filepath.Base(path))
		for _, f := range o.Funcs {
			equal(t, path+": "+f.Name, f.Err, nil)
		}
		if strings.Contains(path, "portfilter") {
			equal(t, path+": programs", programTypes(o), map[string]ir.ProgramType{"portfilter": ir.ProgramXDP})
		}
	}
}

// The GNU assembler and clang put different numbers into the same references.
func TestLinkage(t *testing.T) {
	for _, name := range []string{"linkage.o", "linkage.gcc.o"} {
		o := sample(t, name)
		equal(t, name+": programs", programTypes(o), map[string]ir.ProgramType{"prog": ir.ProgramXDP})
		for f, want := range map[string][]string{
			"one": {"hidden+0"}, "two": {"func one", "hidden2+0"}, "three": {"func two"}, "four": {"func three", "third+0"},
			"prog": {"first+0", "func two", "func four", "func one"},
		} {
			equal(t, name+": "+f, refs(named(t, o.Funcs, f)), want)
		}
		data := named(t, o.Sections, ".data")
		stored := binary.LittleEndian.Uint64(data.Data[named(t, data.Vars, "pointer").Offset:])
		equal(t, name+": &second[2]", stored, address.Section(0)+uint64(named(t, data.Vars, "second").Offset)+16)
	}
}

func TestAddendsAndDataWithoutBTF(t *testing.T) {
	o := sample(t, "layout.o")
	equal(t, "references", refs(named(t, o.Funcs, "untyped")),
		[]string{"array+16", ".rodata.str1.1+6", ".rodata.cst16+0", "common+0", "func func2"})
	strs, constants := named(t, o.Sections, ".rodata.str1.1"), named(t, o.Sections, ".rodata.cst16")
	equal(t, "strings", string(strs.Data), "first\x00second\x00")
	equal(t, "read-only", []bool{strs.ReadOnly, constants.ReadOnly, named(t, o.Sections, ".data").ReadOnly}, []bool{true, true, false})
	equal(t, "common", named(t, o.Sections, ".bss.common").Size, 12)
}

func TestFunctionsWithoutSymbols(t *testing.T) {
	o := sample(t, "layout.o")
	equal(t, "a call without a relocation", refs(named(t, o.Funcs, "func2")), []string{"func func4"})
	last := named(t, o.Funcs, "func4")
	equal(t, "error", last.Err, nil)
	equal(t, "a backward jump before padding", last.Code[len(last.Code)-1].String(), "goto -0x5")
	equal(t, "named for its section", refs(named(t, o.Programs, "nameless").Func), []string{"map second_map"})
}

func TestBrokenFunctionSparesTheOthers(t *testing.T) {
	o := sample(t, "layout.o")
	wantError(t, named(t, o.Programs, "broken").Func.Err, "function broken: instruction 11: unknown opcode 0xff")
	equal(t, "its neighbour", named(t, o.Programs, "untyped").Func.Err, nil)
}

func TestPaddingAndPartialBTF(t *testing.T) {
	o := sample(t, "partial.o")
	bare, aligned := named(t, o.Funcs, "undescribed"), named(t, o.Funcs, "aligned")
	equal(t, "without BTF", []any{len(bare.Code), bare.Proto == nil, bare.Code[0].Line == nil}, []any{3, true, true})
	equal(t, "after padding", []any{aligned.Code[0].Index, aligned.Proto.Params[0].Name}, []any{16, "x"})
	equal(t, "line", *aligned.Code[1].Line, ir.Line{File: "partial.c", Number: 6, Text: "return x * 3;", Path: "./partial.c"})
	if aligned.Code[1].Line != aligned.Code[2].Line {
		t.Error("one line has two pointers")
	}
}

func TestMissingOrDamagedBTF(t *testing.T) {
	partial := content(t, "testdata/partial.o")
	o := mustRead(t, "", bytes.ReplaceAll(partial, []byte(".BTF.ext"), []byte(".BTF.not")), object.Options{})
	aligned := named(t, o.Funcs, "aligned")
	equal(t, "without .BTF.ext", []bool{aligned.Code[0].Line == nil, aligned.Proto != nil}, []bool{true, true})

	damage := func(data []byte) []byte {
		return bytes.ReplaceAll(data, []byte("\x9f\xeb\x01"), []byte("\x9f\xec\x01"))
	}
	o = mustRead(t, "", damage(partial), object.Options{})
	equal(t, "warnings", o.Warnings, []string{"section .BTF: the header is malformed; going on without it"})
	_, err := object.Read("", damage(content(t, "testdata/maps.o")), object.Options{})
	wantError(t, err, "section .BTF: the header is malformed")
	_, err = object.Read("", bytes.ReplaceAll(content(t, "testdata/maps.o"), []byte(".BTF"), []byte(".not")), object.Options{})
	wantError(t, err, "compile with -g")
}

func TestDataAndExterns(t *testing.T) {
	for name, order := range map[string]binary.ByteOrder{"data.o": binary.LittleEndian, "data.bigendian.o": binary.BigEndian} {
		o := sample(t, name)
		equal(t, "licence", o.License, "Dual MIT/GPL")
		equal(t, "references", refs(named(t, o.Funcs, "data")), []string{
			"func callback", ".rodata.str1.1+12", "counter+0", "extern kernel_function#0", "extern typed_symbol#0",
			"extern kernel_function#0", "limit+0", "tuned+0", "CONFIG_SMALL+0", "CONFIG_WIDE+0",
		})
		function, symbol := named(t, o.Externs, "kernel_function"), named(t, o.Externs, "typed_symbol")
		equal(t, "externs", []any{len(o.Externs), function.Kind, function.Type != nil, symbol.Kind, symbol.Type != nil},
			[]any{2, ir.ExternFunc, true, ir.ExternVariable, true})
		kconfig := named(t, o.Sections, ".kconfig")
		equal(t, ".kconfig", []any{kconfig.ReadOnly, kconfig.Size, named(t, kconfig.Vars, "CONFIG_WIDE").Offset}, []any{true, 16, 8})
		equal(t, "type", named(t, named(t, o.Sections, ".bss").Vars, "counter").Type.TypeName(), "int")

		stored, data := named(t, o.Funcs, "stored"), named(t, o.Sections, ".data").Data
		equal(t, "pointers", []uint64{order.Uint64(data), order.Uint64(data[8:]), order.Uint64(data[16:])}, []uint64{
			address.Section(slices.Index(o.Sections, named(t, o.Sections, ".rodata.str1.1"))),
			address.Func(slices.Index(o.Funcs, stored)), address.Map(0),
		})
		equal(t, "address taken", []bool{stored.AddressTaken, named(t, o.Funcs, "callback").AddressTaken}, []bool{true, false})
	}
}

func TestReadLeavesItsInputAlone(t *testing.T) {
	data := content(t, "testdata/data.o")
	mustRead(t, "data.o", data, object.Options{})
	equal(t, "input", data, content(t, "testdata/data.o"))
}

func shape(m *ir.Map) string {
	return fmt.Sprint(m.Kind, m.KeySize, m.ValueSize, m.MaxEntries, m.Flags)
}

func TestBTFMaps(t *testing.T) {
	o := sample(t, "maps.o")
	flows, outer := named(t, o.Maps, "flows"), named(t, o.Maps, "outer")
	equal(t, "behind typedefs", []string{shape(flows), flows.Key.TypeName()}, []string{"1 8 8 64 1", "key"})
	equal(t, "static, by sizes", shape(named(t, o.Maps, "sized")), "2 4 12 2 0")
	equal(t, "map of maps", []string{shape(outer), shape(outer.Inner)}, []string{"12 4 4 4 0", shape(flows)})
	equal(t, "its slots", outer.Slots, []ir.Slot{{Key: 2, Map: flows}})
	equal(t, "program array", named(t, o.Maps, "jumps").Slots, []ir.Slot{{Key: 1, Program: "next"}})
	equal(t, "references", refs(named(t, o.Funcs, "entry")), []string{"map jumps", "map sized"})
}

func TestLegacyMaps(t *testing.T) {
	o := sample(t, "legacy.o")
	outer := named(t, o.Maps, "outer")
	equal(t, "section 2/0x11", named(t, o.Maps, "calls").Slots, []ir.Slot{{Key: 17, Program: "tail"}})
	equal(t, "inner_id", shape(outer.Inner), "1 4 8 16 1")
	equal(t, "inner_idx", outer.Slots, []ir.Slot{{Key: 3, Map: named(t, o.Maps, "inner")}})
	equal(t, "inner_map_idx", shape(named(t, sample(t, "layout.o").Maps, "second_map").Inner), "2 4 8 10 0")
}

func TestProgramTypes(t *testing.T) {
	for name, want := range map[string]map[string]ir.ProgramType{
		"maps.o":     {"entry": ir.ProgramXDP, "next": ir.ProgramXDP},
		"legacy.o":   {"entry": ir.ProgramXDP, "tail": ir.ProgramXDP},
		"textonly.o": {"square": ir.ProgramBytes, "other": ir.ProgramBytes},
		"types.o": {
			"by_helper_in_callee": ir.ProgramTC, "by_xdp_pointer": ir.ProgramXDP, "by_skb_pointer": ir.ProgramTC,
			"plain": ir.ProgramBytes, "redirects": ir.ProgramTC, "probe": ir.ProgramOther,
			"first_of_two": ir.ProgramSocket, "second_of_two": ir.ProgramSocket,
		},
	} {
		equal(t, name, programTypes(sample(t, name)), want)
	}
	o := mustRead(t, "", content(t, "testdata/maps.o"), object.Options{Type: "cgroup_skb"})
	equal(t, "--type", programTypes(o), map[string]ir.ProgramType{"entry": ir.ProgramCgroupSKB, "next": ir.ProgramCgroupSKB})
	_, err := object.Read("", content(t, "testdata/maps.o"), object.Options{Type: "seccomp"})
	wantError(t, err, "--type seccomp does not apply to eBPF")
}

func TestJumpTable(t *testing.T) {
	o := sample(t, "jumptable.o")
	f := named(t, o.Funcs, "choose")
	var jumps []string
	for _, i := range f.Code {
		if i.IsJump() {
			condition, _, _ := strings.Cut(i.String(), "goto")
			jumps = append(jumps, fmt.Sprint(i.Index, ": ", condition, "to ", i.Index+1+i.Displacement()))
		}
	}
	equal(t, "jumps", jumps, []string{"6: to 11", "11: if r3 != 0x38 to 13", "12: to 7", "13: if r3 != 0x48 to 15", "14: to 9", "15: to 15"})
	equal(t, "references", refs(f), []string{"BPF.JT.0.0+0", "poison"})
	wantError(t, named(t, o.Funcs, "no_table").Err, "instruction 11: gotox in a function that loads no jump table")
}

// Every cut and every changed byte of an object gives an error or a sound result.
func TestDamagedObjects(t *testing.T) {
	for _, name := range []string{"data.o", "maps.o", "layout.o", "linkage.gcc.o", "jumptable.o", "windows.o", "dumps/stripped.o", "core/untargeted.o"} {
		data := content(t, "testdata/"+name)
		for n := range data {
			if _, err := object.Read(name, data[:n], object.Options{Format: "elf"}); err == nil {
				t.Errorf("%s cut to %d bytes is accepted", name, n)
			}
			changed := bytes.Clone(data)
			changed[n] ^= [...]byte{0xff, 0x01, 0x08}[n%3]
			if o, err := object.Read(name, changed, object.Options{Partial: n%2 == 0}); err == nil {
				checkPromises(t, o)
			}
		}
	}
}
