package lift

import (
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// seccompLoad adds a load of a word of seccomp_data. In a filter for machines of
// both byte orders, the call's architecture says which half of a member that is.
func seccompLoad(b *build.Builder, offset int64, mixedEndian bool) *ir.Value {
	const archOffset, littleEndianBit = 4, 30
	field := build.FieldAt(linux.SeccompContext, offset, 4)
	if !mixedEndian || field.Size == 4 {
		return b.LoadField(field, offset, 4)
	}
	arch := b.LoadField(build.FieldAt(linux.SeccompContext, archOffset, 4), archOffset, 4)
	shift := b.OpConst(ir.OpAnd, b.OpConst(ir.OpShr, arch, littleEndianBit-5), 32) // right for the second word
	if offset == int64(field.Offset) {
		shift = b.OpConst(ir.OpXor, shift, 32)
	}
	return b.Truncate(b.Op(ir.OpShr, b.LoadField(field, int64(field.Offset), field.Size), shift), 4)
}
