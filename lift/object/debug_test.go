package object_test

import (
	"bytes"
	"debug/elf"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

var debugSamples = []string{"debug.o", "debug.bigendian.o", "debug.v4.bigendian.o", "debug.gcc.o"}

func funcStarting(t *testing.T, o *object.Object, prefix string) *object.Func {
	t.Helper()
	i := slices.IndexFunc(o.Funcs, func(f *object.Func) bool { return strings.HasPrefix(f.Name, prefix) })
	if i < 0 {
		t.Fatalf("no function %s", prefix)
	}
	return o.Funcs[i]
}

func paramNames(f *object.Func) (names []string) {
	for _, p := range f.Params {
		names = append(names, p.Name)
	}
	return names
}

func TestInlinedCalls(t *testing.T) {
	for _, name := range debugSamples {
		chain := ""
		for _, i := range funcStarting(t, sample(t, name), "entry").Code {
			for call := i.Inlined; call != nil && i.Imm == 0x5151; call = call.Parent {
				chain += fmt.Sprintf("%s(%s):%d at %d, depth %d; ", call.Func.Name, call.Func.Proto.Params[0].Name, call.Func.Line, call.Line, call.Depth)
			}
		}
		equal(t, name, chain, "inner(cell):10 at 17, depth 2; outer(cells):15 at 29, depth 1; ")
	}
}

func TestLocalsInRegisters(t *testing.T) {
	for _, name := range debugSamples {
		f := funcStarting(t, sample(t, name), "entry")
		equal(t, name+": r1 holds ctx", slices.ContainsFunc(f.LocationsAt(f.Code[0].Index), func(l *object.Location) bool {
			_, isPointer := l.Local.Type.(*btf.Pointer)
			return l.Local.Name == "ctx" && l.Local.Param == 1 && l.Reg == isa.R1 && !l.InMemory && isPointer
		}), true)
	}
}

// The struct's address is the first argument of the helper.
func TestLocalsInTheFrame(t *testing.T) {
	for _, name := range debugSamples {
		f := funcStarting(t, sample(t, name), "entry")
		i := slices.IndexFunc(f.FrameLocals, func(l ir.FrameLocal) bool { return l.Name == "pair" })
		if i < 0 {
			t.Errorf("%s: no pair among %v", name, f.FrameLocals)
			continue
		}
		pair := f.FrameLocals[i]
		equal(t, name+": its address is taken", slices.ContainsFunc(f.Code, func(i object.Instruction) bool {
			return i.Dst == isa.R1 && int(i.Imm) == pair.Start-ir.FrameSize
		}), true)
		layout := ""
		for _, m := range pair.Type.(*btf.Struct).Members {
			size, _ := btf.Sizeof(m.Type)
			layout += fmt.Sprintf("%s@%d:%d/%d ", m.Name, m.Offset, m.BitfieldSize, size)
		}
		equal(t, name, layout, "low@0:4/4 high@4:12/4 grid@16:0/6 total@64:0/8 ")
	}
}

func TestDroppedParameters(t *testing.T) {
	for _, name := range debugSamples {
		equal(t, name, paramNames(funcStarting(t, sample(t, name), "transfer")), []string{"credit", "debit"})
	}
	withoutDWARF := bytes.ReplaceAll(content(t, "testdata/debug.o"), []byte(".debug_info"), []byte(".other_info"))
	o := mustRead(t, "debug.o", withoutDWARF, object.Options{})
	equal(t, "with BTF only", paramNames(funcStarting(t, o, "transfer")), nil)
	equal(t, "of a program", paramNames(funcStarting(t, o, "entry")), []string{"ctx"})
}

func TestEnumeratorsThatBTFLacks(t *testing.T) {
	equal(t, "MODE_LOUD", sample(t, "debug.o").Enumerators["MODE_LOUD"], 7)
}

// A damager changes the debug sections of an object, and holds the rest to what it was.
type damager struct {
	original []byte
	assembly string
	sections []*elf.Section
}

func newDamager(t testing.TB, name string) damager {
	d := damager{original: content(t, "testdata/"+name), assembly: sample(t, name).Assembly()}
	file, err := elf.NewFile(bytes.NewReader(d.original))
	if err != nil {
		t.Fatal(err)
	}
	d.sections = slices.DeleteFunc(file.Sections, func(s *elf.Section) bool { return !strings.HasPrefix(s.Name, ".debug_") || s.FileSize == 0 })
	return d
}

func (d damager) check(t *testing.T, section uint8, offset uint16, patch []byte) {
	data, s := bytes.Clone(d.original), d.sections[int(section)%len(d.sections)]
	copy(data[s.Offset+uint64(offset)%s.FileSize:s.Offset+s.FileSize], patch)
	o := mustRead(t, "damaged", data, object.Options{})
	checkPromises(t, o)
	if got := o.Assembly(); got != d.assembly {
		t.Errorf("%x at %d of %s changes the code to\n%s", patch, offset, s.Name, got)
	}
}

func TestDamagedDWARFChangesNoCode(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, name := range debugSamples {
		d := newDamager(t, name)
		for range 500 {
			patch := bytes.Repeat([]byte{[]byte{0, 0xff, 0x80, byte(r.Uint32()), byte(r.Uint32())}[r.IntN(5)]}, 1+r.IntN(2)*r.IntN(12))
			d.check(t, uint8(r.Uint32()), uint16(r.Uint32()), patch)
		}
	}
}

func FuzzDWARF(f *testing.F) {
	var damagers []damager
	for i, name := range debugSamples {
		damagers = append(damagers, newDamager(f, name))
		f.Add(uint8(i), uint8(1), uint16(20), []byte{0xff})
	}
	f.Fuzz(func(t *testing.T, sample, section uint8, offset uint16, patch []byte) {
		damagers[int(sample)%len(damagers)].check(t, section, offset, patch)
	})
}
