package seccomp

import (
	"encoding/binary"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"golang.org/x/net/bpf"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/bdd"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

type code = []bpf.Instruction

func load(offset uint32) bpf.Instruction { return bpf.LoadAbsolute{Off: offset, Size: 4} }

// allowing ends code, whose jumps either fall off its end to ALLOW or skip that for ERRNO(1).
func allowing(c ...bpf.Instruction) code {
	return append(c, bpf.RetConstant{Val: allow}, bpf.RetConstant{Val: errno | 1})
}

// interpret runs a filter as the machine of a byte order would.
func interpret(t *testing.T, filter code, call rt.SeccompData, bigEndian bool) string {
	t.Helper()
	vm, err := bpf.NewVM(filter)
	if err != nil {
		t.Fatal(err)
	}
	data, _ := binary.Append(nil, binary.BigEndian, call) // as that interpreter loads words
	for at := 8; at < len(data) && !bigEndian; at += 8 {
		copy(data[at:], slices.Concat(data[at+4:at+8], data[at:at+4]))
	}
	result, err := vm.Run(data)
	if err != nil {
		t.Fatal(err)
	}
	return linux.SeccompAction(uint32(result))
}

func TestConditions(t *testing.T) {
	for want, filter := range map[string]code{
		"args[0] in {1, 17}": allowing(load(20), bpf.JumpIf{SkipFalse: 4}, load(16), bpf.JumpIf{Val: 1, SkipTrue: 1}, bpf.JumpIf{Val: 17, SkipFalse: 1}),
		"(u32)args[1] != 3":  allowing(load(24), bpf.JumpIf{Val: 3, SkipTrue: 1}),
		"(u32)args[0] >= 6":  allowing(load(16), bpf.JumpIf{Cond: bpf.JumpGreaterThan, Val: 5, SkipFalse: 1}),
		"(u32)args[0] in {10-14}": allowing(load(16), bpf.ALUOpConstant{Op: bpf.ALUOpDiv, Val: 5},
			bpf.JumpIf{Val: 2, SkipFalse: 1}),
		"(args[0] & 0x7e020000) == 0": allowing(load(16), bpf.JumpIf{Cond: bpf.JumpBitsSet, Val: 0x7e020000, SkipTrue: 1}),
		"(u32)args[0] == 2 && (args[2] & 0xf) == 1": allowing(load(16), bpf.JumpIf{Val: 2, SkipFalse: 4},
			load(32), bpf.ALUOpConstant{Op: bpf.ALUOpAnd, Val: 15}, bpf.JumpIf{Val: 1, SkipFalse: 1}),
		"args[0] in {0x800000000-0x8ffffffff}": allowing(load(20), bpf.JumpIf{Val: 8, SkipFalse: 1}),
		"(u32)args[0] == 8": allowing(load(4), bpf.JumpIf{Val: 0x80000016, SkipFalse: 3}, // s390x has the low half second
			load(20), bpf.JumpIf{Val: 8, SkipFalse: 1}),
	} {
		cases := policyOf(t, filter)[0].Rules[0].Cases
		if !slices.ContainsFunc(cases, func(c Case) bool { return reflect.DeepEqual(c, Case{"ALLOW", []string{want}, true}) }) {
			t.Errorf("got %+v, want ALLOW if %s", cases, want)
		}
	}
}

func TestArithmetic(t *testing.T) {
	r, s := rand.New(rand.NewPCG(3, 4)), space{Table: bdd.New(0)}
	for range 200 {
		a, b := r.Uint32()>>r.IntN(32), r.Uint32()>>r.IntN(32)|1
		for op, want := range map[isa.ALUOp]uint32{
			isa.ALUAdd: a + b, isa.ALUSub: a - b, isa.ALUMul: a * b, isa.ALUDiv: a / b, isa.ALUNeg: -a,
			isa.ALULsh: a << (b & 31), isa.ALURsh: a >> (b & 31), isa.ALUOr: a | b, isa.ALUAnd: a & b, isa.ALUXor: a ^ b,
		} {
			if got, _ := s.arithmetic(op, constant(a), constant(b)).constant(); got != want {
				t.Fatalf("operation %#x of %#x and %#x gives %#x, want %#x", op, a, b, got, want)
			}
		}
	}
}

// Every witness must show its difference, and every difference that trying finds must be reported.
func TestCompareAgainstInterpreter(t *testing.T) {
	r, different := rand.New(rand.NewPCG(5, 6)), 0
	for range 150 {
		before := randomFilter(r)
		after, at := slices.Clone(before), 1+r.IntN(8)
		after[at] = randomFilter(r)[at]
		a, b := objectOf(t, before), objectOf(t, after)
		run := func(call rt.SeccompData) (string, string) {
			isBig := call.Arch&0x40000000 == 0
			return interpret(t, before, call, a.BigEndian || a.Programs[0].MixedEndian && isBig),
				interpret(t, after, call, b.BigEndian || b.Programs[0].MixedEndian && isBig)
		}
		differences, err := Compare(a, b)
		if err != nil {
			t.Fatal(err)
		}
		for _, d := range differences {
			if was, is := run(d.Witness); was != d.Old || is != d.New || was == is {
				t.Fatalf("%v: the witness %+v gets %s and %s\n%v\n%v", d, d.Witness, was, is, before, after)
			}
		}
		different += min(len(differences), 1)
		for n := 0; n < 100 && len(differences) == 0; n++ {
			pick := func() uint32 { return constants[r.IntN(len(constants))] + uint32(r.IntN(3)) - 1 }
			call := rt.SeccompData{Nr: pick(), Arch: pick(), Args: [6]uint64{uint64(pick())<<32 | uint64(pick())}}
			if was, is := run(call); was != is {
				t.Fatalf("no difference is reported, and %+v gets %s and %s\n%v\n%v", call, was, is, before, after)
			}
		}
	}
	if different < 30 || different > 140 {
		t.Errorf("%d of 150 pairs differ, which tests only one of the answers", different)
	}
}

func TestCompareIgnoresHowAFilterIsWritten(t *testing.T) {
	chain := allowing(load(0), bpf.JumpIf{Val: 4, SkipTrue: 1}, bpf.JumpIf{Val: 5, SkipFalse: 1})
	masked := code{
		load(0), bpf.ALUOpConstant{Op: bpf.ALUOpShiftRight, Val: 1}, bpf.JumpIf{Val: 2, SkipFalse: 1},
		bpf.RetConstant{Val: allow | 7}, bpf.RetConstant{Val: errno | 1},
	}
	if differences, err := Compare(objectOf(t, chain), objectOf(t, masked)); len(differences) != 0 || err != nil {
		t.Errorf("got %v, %v", differences, err)
	}
}

func TestCompareOfTwoArguments(t *testing.T) {
	comparing := func(test bpf.JumpTest) code {
		return allowing(load(16), bpf.TAX{}, load(24), bpf.JumpIfX{Cond: test, SkipFalse: 1})
	}
	differences, err := Compare(objectOf(t, comparing(bpf.JumpGreaterThan)), objectOf(t, comparing(bpf.JumpGreaterOrEqual)))
	if err != nil || len(differences) != 1 || differences[0].Exact || differences[0].Witness.Args[0] != differences[0].Witness.Args[1] {
		t.Errorf("got %+v, %v; want one difference, where the arguments are equal", differences, err)
	}
}
