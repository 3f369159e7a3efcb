package object

import (
	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
)

// Object describes an input, whatever form it came in.
type Object struct {
	ir.Decls
	Programs []*Program // empty for an object that has only maps or variables
	Funcs    []*Func    // in the order of the input
	Warnings []string   // what the reader had to guess or leave out, a line each
	ELF      []byte     // the file that was read or that clang made; nil for other forms

	// Missing says, a line each, why Go made from the object would not do what
	// its programs do. It is empty unless [Options.Partial] is set.
	Missing []string

	isMember bool // of an input that can hold several
}

// Program is an entry point. It has a Func, Classic instructions, or Rules.
type Program struct {
	Name       string
	Section    string
	Type       ir.ProgramType
	Func       *Func
	Classic    []isa.ClassicInstruction // valid under the rules of Type
	Expression string                   // the filter expression, if known
	LinkType   string                   // that the expression was compiled for, as tcpdump names it

	// Rules are up to 64 capture filters. The result has bit i set if Rules[i] accepts the packet.
	Rules []*Program

	// MixedEndian marks a seccomp filter for machines of both byte orders. Which
	// half of an argument it loads then depends on each call's architecture.
	MixedEndian bool
}

// Func is a function of eBPF code. Unless Err is set its instructions are
// valid, its jumps land on its own instructions, and it cannot run off its end.
type Func struct {
	Name    string
	Section string
	Code    []Instruction
	Proto   *btf.FuncProto // nil without BTF
	Tags    []string       // BTF declaration tags
	Err     error          // why the function cannot be translated

	AddressTaken bool // its address is stored in a data section

	Source *ir.SourceFunc // nil without BTF and DWARF
	// Params are what r1 and the following registers hold on entry. The compiler may
	// have dropped some of Proto's. Those that are not certain are missing or have no name.
	Params      []btf.FuncParam
	FrameLocals []ir.FrameLocal
	locations   [][]*Location // by position in Code
}

// Instruction is an instruction with its place and with what it refers to.
type Instruction struct {
	isa.Instruction
	Index int      // slot in the section, as llvm-objdump counts
	Line  *ir.Line // the line in force here, or nil; one pointer for each file and number
	Ref   *Ref     // set for every call but a helper's, and every wide load but an integer's

	Column  int             // as in ir.Pos
	Inlined *ir.InlinedCall // the innermost call that it comes from, or nil

	// Field is set if CO-RE made the offset of a load or store, or else the
	// immediate, the byte offset of this field. It is one of Decls.KernelFields.
	Field *ir.KernelField
}

// Ref is a resolved reference. Exactly one of the first four fields is set,
// unless Poison is.
type Ref struct {
	Func    *Func
	Map     *ir.Map
	Section *ir.Section
	Extern  *ir.Extern
	Value   bool  // with Map: the address of its first value, not the map
	Offset  int64 // added to the address of a section, variable or value

	// Poison says why reaching the instruction, of any kind, is a fault: a
	// CO-RE relocation that the target cannot satisfy, or a jump through a table
	// to an address that is not in it.
	Poison string
}
