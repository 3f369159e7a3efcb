package effects_test

import (
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/effects"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/ir/passes"
	"github.com/bpf2go-src/bpf2go-src/lift"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// assemble reads an XDP program. The maps of index 0 and 1 are the arrays a
// and b, and the value of any other is a section with the variables x, y and z.
func assemble(t *testing.T, code string) *ir.Module {
	t.Helper()
	obj, err := object.Read("test.s", []byte(".program p xdp\np:\n"+strings.ReplaceAll(code, ";", "\n")), object.Options{})
	if err != nil {
		t.Fatal(err)
	}
	array := func(name string) *ir.Map {
		return &ir.Map{Name: name, Kind: ir.MapArray, KeySize: 4, ValueSize: 16, MaxEntries: 1}
	}
	obj.Maps = []*ir.Map{array("a"), array("b")}
	obj.Sections = []*ir.Section{{Name: ".data", Size: 24, Vars: []*ir.Var{
		{Name: "x", Size: 8}, {Name: "y", Offset: 8, Size: 8}, {Name: "z", Offset: 16, Size: 8},
	}}}
	for _, f := range obj.Funcs {
		for _, insn := range f.Code {
			if ref := insn.Ref; ref != nil && ref.Map != nil && ref.Value {
				*ref = object.Ref{Section: obj.Sections[0], Offset: ref.Offset}
			} else if ref != nil && ref.Map != nil {
				ref.Map = obj.Maps[ref.Map.Number]
			}
		}
	}
	return optimise(t, obj)
}

func optimise(t *testing.T, obj *object.Object) *ir.Module {
	t.Helper()
	m, err := lift.Module(obj)
	if err == nil {
		err = passes.Run(m, passes.Options{Check: true})
	}
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// places lists what is used in one way, without the packet's length.
func places(s *effects.Summary, access effects.Access) string {
	var names []string
	for _, u := range s.Uses {
		if u.Access&access != 0 && u.Kind != effects.PacketLength {
			names = append(names, strings.TrimSpace(u.Kind.Noun(ir.ProgramXDP)+" "+u.Name))
		}
	}
	return strings.Join(names, ", ")
}

func lookup(index int) string {
	return fmt.Sprintf("ld_pseudo r1, 5, %d; r2 = r10; r2 += -4; call 1; if r0 == 0 goto out;", index)
}

func section(offset int) string { return fmt.Sprintf("ld_pseudo r1, 6, 2, %d;", offset) }

const (
	out        = "out: r0 = 0; exit;"
	everything = "packet, metadata, context, section .data, memory at untraced addresses"
)

func TestWrites(t *testing.T) {
	for _, c := range []struct{ name, code, writes, may string }{
		{"only the stack", "*(u64 *)(r10 - 8) = r1;" + out, "", ""},
		{"one of two looked up", lookup(0) + lookup(1) + "*(u8 *)(r0 + 0) = 1;" + out, "map b", ""},
		{
			"a join", "r6 = *(u32 *)(r1 + 12);" + lookup(0) + "if r6 == 0 goto store;" + lookup(1) + "store: *(u8 *)(r0 + 0) = 1;" + out,
			"map a, map b", "",
		},
		{"a callee", lookup(0) + "r1 = r0; r1 += 8; call set;" + out + "set: *(u8 *)(r1 + 0) = 1; exit", "map a", ""},
		{"a result", "call get; if r0 == 0 goto +1; *(u8 *)(r0 + 0) = 1; r0 = 0; exit; get:" + lookup(1) + "exit;" + out, "map b", ""},
		{"a view of a variable", section(8) + "call set;" + out + "set: *(u64 *)(r1 + 0) = 1; exit", "variable y", ""},
		{"not the variable between", section(0) + "*(u8 *)(r1 + 0) = 1; *(u8 *)(r1 + 16) = 1;" + out, "variable x, variable z", ""},
		{
			"a computed offset", "r2 = *(u32 *)(r1 + 12); r2 &= 15; " + section(0) + "r1 += r2; *(u8 *)(r1 + 0) = 1;" + out,
			"", "variable x, variable y",
		},
		{"a helper's buffer", "r6 = r1;" + section(16) + "r3 = r1; r1 = r6; r2 = 0; r4 = 8; call 189;" + out, "variable z", ""},
		{"a forged pointer", "r2 = *(u32 *)(r1 + 12); r2 <<= 32; *(u8 *)(r2 + 0) = 1;" + out, "", everything},
		{
			"a pointer that went through a map", lookup(1) + "r6 = r0;" + lookup(0) + "*(u64 *)(r0 + 0) = r6; r6 = r0; call 7; r1 = *(u64 *)(r6 + 8); *(u8 *)(r1 + 0) = 1;" + out,
			"map a", "packet, metadata, context, map b, section .data, memory at untraced addresses",
		},
		{"a host's helper with the stack", "r2 = r10; r2 += -64; r3 = 64; r4 = 0; call 69;" + out, "", "context"},
		{"a host's helper with a value", "r6 = r1;" + lookup(0) + "r1 = r6; r2 = r0; r3 = 16; r4 = 0; call 69;" + out, "", "context, map a"},
		{"a helper that Linux lacks", "call 9999;" + out, "", everything},
		{
			"a forged map", "r1 = *(u32 *)(r1 + 12); r1 <<= 32; r2 = r10; r2 += -4; call 3;" + out,
			"", "map a, map b",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			m := assemble(t, c.code)
			s := effects.Of(m, m.Programs[0])
			if writes, may := places(s, effects.Write), places(s, effects.MayWrite); writes != c.writes || may != c.may {
				t.Errorf("writes %q and may write %q, want %q and %q\n%s", writes, may, c.writes, c.may, m)
			}
		})
	}
}

func TestReturns(t *testing.T) {
	for code, want := range map[string]effects.Returns{
		"r2 = *(u32 *)(r1 + 12); r0 = -1; if r2 == 0 goto +1; call two; exit; two: r0 = 2; exit": {Values: []uint64{2, 1<<32 - 1}},
		"r0 = *(u32 *)(r1 + 12); r0 &= 2; exit":                                                  {Values: []uint64{0, 2}},
		"r0 = *(u32 *)(r1 + 12); r0 &= 255; r0 += 1; exit":                                       {Computed: true, Min: 1, Max: 256},
		"ld_pseudo r2, 5, 0; r3 = 0; call 12; r0 = 1; exit":                                      {Values: []uint64{1}},
		"call f; exit; f: ld_pseudo r2, 5, 0; r3 = 0; call 12; r0 = 1; exit":                     {Computed: true, Max: 1<<32 - 1},
	} {
		m := assemble(t, code)
		if got := effects.Of(m, m.Programs[0]).Returns; !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, want %+v", code, got, want)
		}
	}
}

func TestLoops(t *testing.T) {
	for code, counted := range map[string]bool{
		"r6 = 0; again: call 7; r6 += 1; if r6 < 10 goto again; exit": false,
		"again: call 7; if r0 != 0 goto again; exit":                  true,
	} {
		m := assemble(t, code)
		if loops := effects.Of(m, m.Programs[0]).Loops; len(loops) != 1 || loops[0].Counted != counted {
			t.Errorf("%s: got %+v, want one loop with Counted %v", code, loops, counted)
		}
	}
}

// The lifter's output has no known regions, and so must claim at least as much.
func TestUnoptimisedClaimsNoLess(t *testing.T) {
	for _, name := range []string{"awkward", "balancer", "firewall", "helpers", "nat"} {
		data, err := os.ReadFile("../../../testdata/workloads/" + name + ".bpf.o")
		if err != nil {
			t.Fatal(err)
		}
		obj, err := object.Read(name, data, object.Options{})
		if err != nil {
			t.Fatal(err)
		}
		plain, err := lift.Module(obj)
		if err != nil {
			t.Fatal(err)
		}
		m := optimise(t, obj)
		for i, p := range m.Programs {
			rough := effects.Of(plain, plain.Programs[i])
			writes := func(u effects.Use) bool { return u.Access&(effects.Write|effects.MayWrite) != 0 }
			for _, u := range effects.Of(m, p).Uses {
				covers := func(r effects.Use) bool {
					return writes(r) && (r.Place == u.Place || u.Kind == effects.Variable && r.Kind == effects.Section)
				}
				if u.Access&effects.Write != 0 && !slices.ContainsFunc(rough.Uses, covers) {
					t.Errorf("%s: the write to %+v is missing from %+v", p.Name, u.Place, rough.Uses)
				}
			}
		}
	}
}
