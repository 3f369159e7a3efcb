package isa

import (
	"fmt"
	"strings"
)

// A form is one row of the instruction set. Validating, printing and
// assembling all work from these rows, so they cannot disagree.
//
// In the syntax, a capital letter stands for an operand:
//
//	D, S  the number of the Dst or Src register
//	Z     the number of register 0
//	I, U  Imm, printed signed or unsigned
//	N     NextImm
//	W     Imm and NextImm as one number
//	O, A  Offset or Imm added to a register: " + 0x4"
//	J, L  Offset or Imm as a displacement: "+0x4"
type form struct {
	syntax   string
	alias    string      // another spelling that is read but never printed
	fixed    Instruction // the opcode, and every field that is no operand
	operands fieldSet
	group    Group
}

type fieldSet uint8

const (
	fieldDst fieldSet = 1 << iota
	fieldSrc
	fieldOffset
	fieldImm
	fieldNextImm
)

var operandFields = map[rune]fieldSet{
	'D': fieldDst, 'S': fieldSrc, 'O': fieldOffset, 'J': fieldOffset, 'N': fieldNextImm,
	'I': fieldImm, 'U': fieldImm, 'A': fieldImm, 'L': fieldImm, 'W': fieldImm | fieldNextImm,
}

const (
	sourceBit = 8
	opCall    = Opcode(ClassJump) | Opcode(JumpCall)
	opCallX   = opCall | sourceBit
	opExit    = Opcode(ClassJump) | Opcode(JumpExit)
)

// mismatch returns the fields in which i differs from what the form demands.
func (f *form) mismatch(i Instruction) fieldSet {
	var set fieldSet
	for bit, differs := range [...]bool{
		i.Dst != f.fixed.Dst, i.Src != f.fixed.Src, i.Offset != f.fixed.Offset,
		i.Imm != f.fixed.Imm, i.NextImm != f.fixed.NextImm,
	} {
		if differs {
			set |= 1 << bit
		}
	}
	return set &^ f.operands
}

// form returns the first row that i matches, or nil.
func (i Instruction) form() *form {
	for _, f := range forms[i.Op] {
		if f.mismatch(i) == 0 {
			return f
		}
	}
	return nil
}

type formTable [256][]*form

var forms = func() *formTable {
	t := new(formTable)
	t.addArithmetic(ClassALU, "w", GroupBase32, GroupDivMul32)
	t.addArithmetic(ClassALU64, "r", GroupBase64, GroupDivMul64)
	t.addByteSwaps()
	t.addCasts()
	t.addJumps()
	t.addWideLoads()
	for _, size := range []Opcode{0x00, 0x08, 0x10, 0x18} {
		t.addMemory(size)
		t.addAtomics(size)
	}
	return t
}()

func (t *formTable) add(group Group, fixed Instruction, syntax string) *form {
	f := &form{syntax: syntax, fixed: fixed, group: group}
	for _, letter := range syntax {
		f.operands |= operandFields[letter]
	}
	t[fixed.Op] = append(t[fixed.Op], f)
	return f
}

func (t *formTable) addArithmetic(class Class, reg string, base, divMul Group) {
	opcode := func(op ALUOp) Opcode { return Opcode(class) | Opcode(op) }
	binary := func(group Group, op ALUOp, offset int16, sign string) {
		left := reg + "D " + sign + "= "
		t.add(group, Instruction{Op: opcode(op), Offset: offset}, left+"I")
		t.add(group, Instruction{Op: opcode(op) | sourceBit, Offset: offset}, left+reg+"S")
	}
	for op, sign := range map[ALUOp]string{
		ALUAdd: "+", ALUSub: "-", ALUOr: "|", ALUAnd: "&", ALUXor: "^",
		ALULsh: "<<", ALURsh: ">>", ALUArsh: "s>>", ALUMov: "",
	} {
		binary(base, op, 0, sign)
	}
	binary(divMul, ALUMul, 0, "*")
	binary(divMul, ALUDiv, 0, "/")
	binary(divMul, ALUDiv, 1, "s/")
	binary(divMul, ALUMod, 0, "%")
	binary(divMul, ALUMod, 1, "s%")
	t.add(base, Instruction{Op: opcode(ALUNeg)}, reg+"D = -"+reg+"D")
	for _, bits := range []int16{8, 16, 32} {
		if bits < 32 || class == ClassALU64 {
			t.add(base, Instruction{Op: opcode(ALUMov) | sourceBit, Offset: bits}, fmt.Sprintf("%sD = (s%d)%sS", reg, bits, reg))
		}
	}
}

func (t *formTable) addByteSwaps() {
	for op, name := range map[Opcode]string{0xd4: "le", 0xdc: "be", 0xd7: "bswap"} {
		for _, bits := range []int32{16, 32, 64} {
			group := GroupBase32
			if bits == 64 {
				group = GroupBase64
			}
			t.add(group, Instruction{Op: op, Imm: bits}, fmt.Sprintf("rD = %s%d rD", name, bits))
		}
	}
}

// The Imm of an addr_space_cast has the new address space in its upper half,
// and the old one in the lower. An arena is space 1.
const (
	CastToKernel = 1
	CastToArena  = 1 << 16
)

const opMove64 = Opcode(ClassALU64) | Opcode(ALUMov) | sourceBit

// IsCast reports whether the instruction is an addr_space_cast.
func (i Instruction) IsCast() bool { return i.Op == opMove64 && i.Offset == 1 }

func (t *formTable) addCasts() {
	t.add(GroupLinux, Instruction{Op: opMove64, Offset: 1, Imm: CastToKernel}, "rD = addr_space_cast(rS, 0x0, 0x1)")
	t.add(GroupLinux, Instruction{Op: opMove64, Offset: 1, Imm: CastToArena}, "rD = addr_space_cast(rS, 0x1, 0x0)")
}

func (t *formTable) addJumps() {
	for op, sign := range map[JumpOp]string{
		JumpEq: "==", JumpNe: "!=", JumpSet: "&", JumpGt: ">", JumpGe: ">=", JumpLt: "<", JumpLe: "<=",
		JumpSGt: "s>", JumpSGe: "s>=", JumpSLt: "s<", JumpSLe: "s<=",
	} {
		wide, narrow := Opcode(ClassJump)|Opcode(op), Opcode(ClassJump32)|Opcode(op)
		t.add(GroupBase64, Instruction{Op: wide}, "if rD "+sign+" I goto J")
		t.add(GroupBase64, Instruction{Op: wide | sourceBit}, "if rD "+sign+" rS goto J")
		t.add(GroupBase32, Instruction{Op: narrow}, "if wD "+sign+" I goto J")
		t.add(GroupBase32, Instruction{Op: narrow | sourceBit}, "if wD "+sign+" wS goto J")
	}
	t.add(GroupBase32, Instruction{Op: Opcode(ClassJump)}, "goto J")
	t.add(GroupBase32, Instruction{Op: Opcode(ClassJump32)}, "gotol L")
	t.add(GroupLinux, Instruction{Op: Opcode(ClassJump) | Opcode(JumpMayGoto)}, "may_goto J")
	t.add(GroupBase32, Instruction{Op: opExit}, "exit")
	t.add(GroupLinux, Instruction{Op: opCallX}, "callx rD")
	// llvm-objdump prints the three kinds of call alike, which cannot be read back.
	t.add(GroupBase32, Instruction{Op: opCall}, "call U")
	t.add(GroupBase32, Instruction{Op: opCall, Src: Register(CallLocal)}, "call pc L")
	t.add(GroupBase32, Instruction{Op: opCall, Src: Register(CallBTF)}, "call btf U")
}

func (t *formTable) addWideLoads() {
	t.add(GroupBase64, Instruction{Op: OpLoadWide}, "rD = W ll")
	for kind := WideMapByFD; kind <= WideMapValueByIndex; kind++ {
		fixed := Instruction{Op: OpLoadWide, Src: Register(kind)}
		syntax := fmt.Sprintf("ld_pseudo rD, %#x, U", uint8(kind))
		t.add(GroupBase64, fixed, syntax)
		if kind == WideMapValueByFD || kind == WideMapValueByIndex {
			t.add(GroupBase64, fixed, syntax+", N")
		}
	}
}

// addMemory adds the loads and stores whose opcodes have the given size bits.
func (t *formTable) addMemory(size Opcode) {
	at := func(class Class, mode Mode) Instruction { return Instruction{Op: Opcode(class) | Opcode(mode) | size} }
	unsigned, signed := fmt.Sprintf("*(u%d *)", 8*size.Size()), fmt.Sprintf("*(s%d *)", 8*size.Size())
	group := GroupBase32
	if size.Size() == 8 {
		group = GroupBase64
	}
	load := t.add(group, at(ClassLoadX, ModeMem), "rD = "+unsigned+"(rSO)")
	store := t.add(group, at(ClassStoreX, ModeMem), unsigned+"(rDO) = rS")
	t.add(group, at(ClassStore, ModeMem), unsigned+"(rDO) = I")
	if size.Size() == 8 {
		return
	}
	load.alias, store.alias = "wD = "+unsigned+"(rSO)", unsigned+"(rDO) = wS"
	t.add(group, at(ClassLoadX, ModeMemSX), "rD = "+signed+"(rSO)")
	t.add(GroupPacket, at(ClassLoad, ModeAbs), "rZ = "+unsigned+"skb[I]")
	t.add(GroupPacket, at(ClassLoad, ModeInd), "rZ = "+unsigned+"skb[rS]")
	t.add(GroupPacket, at(ClassLoad, ModeInd), "rZ = "+unsigned+"skb[rSA]")
}

func (t *formTable) addAtomics(size Opcode) {
	pointer := fmt.Sprintf("(u%d *)", 8*size.Size())
	group, suffix := GroupAtomic32, "32_32"
	if size.Size() == 8 {
		group, suffix = GroupAtomic64, "_64"
	}
	// The syntax is written for narrow values, which either register name may hold.
	add := func(group Group, op AtomicOp, narrow string) {
		wide := strings.NewReplacer("wS", "rS", "wD", "rD", "wZ", "rZ").Replace(narrow)
		fixed := Instruction{Op: Opcode(ClassStoreX) | Opcode(ModeAtomic) | size, Imm: int32(op)}
		if size.Size() == 8 {
			t.add(group, fixed, wide)
		} else {
			t.add(group, fixed, narrow).alias = wide
		}
	}
	add(GroupLinux, AtomicLoadAcquire, "wD = load_acquire("+pointer+"(rSO))")
	add(GroupLinux, AtomicStoreRelease, "store_release("+pointer+"(rDO), wS)")
	if size.Size() < 4 {
		return
	}
	for _, a := range []struct {
		op         AtomicOp
		sign, name string
	}{{AtomicAdd, "+", "add"}, {AtomicOr, "|", "or"}, {AtomicAnd, "&", "and"}, {AtomicXor, "^", "xor"}} {
		add(group, a.op, "lock *"+pointer+"(rDO) "+a.sign+"= wS")
		add(group, a.op|AtomicFetch, "wS = atomic_fetch_"+a.name+"("+pointer+"(rDO), wS)")
	}
	add(group, AtomicExchange, "wS = xchg"+suffix+"(rDO, wS)")
	add(group, AtomicCompareExchange, "wZ = cmpxchg"+suffix+"(rDO, wZ, wS)")
}
