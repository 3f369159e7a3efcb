package lift

import (
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/isa"
)

// castAddress lifts addr_space_cast. As in Linux, a pointer through which a
// program reaches its arena is the low half of the address that the host sees.
// No tagged address is so small, so rt knows an access to the arena by that.
func (f *function) castAddress(insn isa.Instruction) *ir.Value {
	const noUserConversion = 1 << 18 // BPF_F_NO_USER_CONV
	arena, low := f.Module.Arena, f.Truncate(f.regs[insn.Src], 4)
	if arena == nil {
		f.errorf("addr_space_cast needs an arena map, and the input has none")
		return low
	}
	if insn.Imm == isa.CastToKernel || arena.Map.Flags&noUserConversion != 0 {
		return low
	}
	var done build.Label
	f.GotoIf(f.OpConst(ir.OpEq, low, 0), &done, build.Vars{low})
	f.Goto(&done, build.Vars{f.OpConst(ir.OpOr, low, arena.Map.Extra&^ir.Mask(4))})
	return f.Enter(&done, false)[0]
}
