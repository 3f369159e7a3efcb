package object_test

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"regexp"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// lookedAt reads an input that must be refused unless it is only to be looked at.
func lookedAt(t *testing.T, data []byte, cause string) *object.Object {
	t.Helper()
	_, err := object.Read("", data, object.Options{})
	wantError(t, err, cause)
	o := mustRead(t, "", data, object.Options{Partial: true})
	if len(o.Missing) == 0 || !strings.Contains(o.Missing[0], cause) {
		t.Errorf("it is said to miss %q, want %q", o.Missing, cause)
	}
	_, err = object.Read("", []byte(o.Assembly()), object.Options{})
	wantError(t, err, ".partial")
	return o
}

func helperIDs(f *object.Func) (ids []int32) {
	for _, i := range f.Code {
		if i.IsCall() && i.Ref == nil {
			ids = append(ids, i.Imm)
		}
	}
	return ids
}

func TestStrippedObject(t *testing.T) {
	o := lookedAt(t, content(t, "testdata/dumps/stripped.o"), "stripped")
	whole := sample(t, "dumps/loaded.o")
	equal(t, "programs and functions", []int{len(o.Programs), len(o.Funcs), len(o.Maps)}, []int{2, 4, 3})
	kinds := regexp.MustCompile(`@\S+| \w+$`)
	var got []string
	for _, ref := range refs(o.Programs[0].Func) {
		got = append(got, kinds.ReplaceAllString(ref, ""))
	}
	equal(t, "references", got, []string{"map map", "map map", "extern data", "extern data", "func", "map map", "func"})
	for n, f := range whole.Funcs {
		equal(t, "length of "+f.Name, len(o.Funcs[n].Code), len(f.Code))
	}
}

func TestStrippedObjectThatLostNothing(t *testing.T) {
	data := content(t, "testdata/core/questions.o")
	file, err := elf.NewFile(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	// Of the sections that strip removes, it is enough to lose these.
	const tableOffset, headerSize, typeOffset = 40, 64, 4
	for n, s := range file.Sections {
		if s.Type == elf.SHT_SYMTAB || s.Type == elf.SHT_REL {
			data[int(binary.LittleEndian.Uint64(data[tableOffset:]))+n*headerSize+typeOffset] = byte(elf.SHT_NULL)
		}
	}
	o := mustRead(t, "", data, object.Options{})
	equal(t, "programs", len(o.Programs), len(sample(t, "core/questions.o").Programs))
	equal(t, "warned", len(o.Warnings) == 1 && strings.Contains(o.Warnings[0], "stripped"), true)
}

func TestMapsWithoutBTF(t *testing.T) {
	data := bytes.ReplaceAll(content(t, "testdata/dumps/loaded.o"), []byte(".BTF"), []byte(".not"))
	o := lookedAt(t, data, "kinds and sizes of its maps (seen, counts, next)")
	equal(t, "references", refs(named(t, o.Funcs, "loaded"))[:2], []string{"map seen", "map counts"})

	var opts object.Options
	for text := range strings.FieldsSeq("seen.type=hash seen.key_size=4 seen.value_size=8 seen.max_entries=0x10 counts.type=6 next.type=PROG_ARRAY") {
		setting, err := object.ParseMapSetting(text)
		if err != nil {
			t.Fatal(err)
		}
		opts.MapSettings = append(opts.MapSettings, setting)
	}
	o = mustRead(t, "", data, opts)
	equal(t, "seen", *o.Maps[0], ir.Map{Name: "seen", Kind: ir.MapHash, KeySize: 4, ValueSize: 8, MaxEntries: 16})
	equal(t, "warnings", o.Warnings, []string{
		"map counts leaves its key_size and value_size and max_entries to the loader; give --map-def counts.key_size=N",
		"map next leaves its key_size and max_entries to the loader; give --map-def next.key_size=N",
	})
	_, err := object.Read("", data, object.Options{MapSettings: []object.MapSetting{{Map: "other", Member: "type"}}})
	wantError(t, err, "no such map")
	_, err = object.ParseMapSetting("seen.size=4")
	wantError(t, err, "MAP.MEMBER=VALUE")
}

func TestXlatedDumps(t *testing.T) {
	var first []string
	for _, name := range []string{"txt", "op.txt", "linum.txt", "json", "op.json"} {
		o := lookedAt(t, content(t, "testdata/dumps/loaded."+name), "the kernel has rewritten")
		equal(t, name+": type", programTypes(o), map[string]ir.ProgramType{"loaded": ir.ProgramOther})
		// The look-up in the array is inlined.
		equal(t, name+": helpers", append(helperIDs(named(t, o.Funcs, "loaded")), helperIDs(named(t, o.Funcs, "noisy"))...), []int32{1, 181, 12, 7})
		var code []string
		for _, f := range o.Funcs {
			for _, i := range f.Code {
				code = append(code, i.String()+" ; "+i.Line.Text)
			}
		}
		if first == nil {
			first = code
		}
		equal(t, name, code, first)
	}
	equal(t, "binary: functions", len(lookedAt(t, content(t, "testdata/dumps/loaded.bin"), "the kernel has rewritten").Funcs), 3)
}

func TestBytecodeThatLooksRewritten(t *testing.T) {
	for code, suspect := range map[string]bool{
		"r6 = r1\n*(u32 *)(r6 + 164) = r0\nexit": true, // sk_buff.mark
		"r0 = *(u32 *)(r1 + 112)\nexit":          true, // sk_buff.len
		"r0 = *(u64 *)(r1 + 200)\nexit":          true,
		"call 361488\nexit":                      true,
		"*(u32 *)(r1 + 8) = r0\nr1 = *(u32 *)(r1 + 76)\nr0 = *(u8 *)(r1 + 112)\nexit": false,
	} {
		equal(t, code, mustRead(t, "", []byte(code), object.Options{Type: "tc"}).Warnings != nil, suspect)
	}
	equal(t, "xdp_buff.data", len(mustRead(t, "", []byte("r1 = *(u64 *)(r1 + 0)\nr0 = *(u8 *)(r1 + 23)\nexit"), object.Options{}).Warnings), 1)
}

func TestObjectForWindows(t *testing.T) {
	data := content(t, "testdata/windows.o")
	o := lookedAt(t, data, "eBPF for Windows")
	equal(t, "helpers", helperIDs(o.Funcs[0]), []int32{12})
	equal(t, "references", refs(o.Funcs[0]), []string{"map steps", "extern windows_helper_65536#0"})
	lookedAt(t, bytes.Replace(data, []byte("\x85\x00\x00\x00\x00\x00\x01\x00"), []byte("\x85\x00\x00\x00\x06\x00\x00\x00"), 1), "tail call as helper 5")
	equal(t, "left to the host", helperIDs(mustRead(t, "", data, object.Options{OwnHelpers: true}).Funcs[0]), []int32{5, 0x10000})
}
