package passes

import (
	"math"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

const maxErrno = 4095

// restoreChoices brings back the branch that clang computes away in C's
// `if (ret < 0) return -EINVAL; return 0`, which arrives as
//
//	return (ret >> 31) & -22
//
// A caller that tests the result again is then threaded to the first test.
func restoreChoices(m *ir.Module, f *ir.Func) {
	b, blocks := build.New(m, f), f.Blocks
	for _, block := range blocks {
		for i, v := range slices.Backward(block.Values) {
			tested, chosen := signChoice(v)
			if tested == nil {
				continue
			}
			rest := splitAfter(f, block, i)
			b.Block, b.Pos, block.Pos, block.Values = block, v.Pos, v.Pos, block.Values[:i]
			failure := b.OpConst(ir.OpAnd, chosen, v.Range.Bits)
			block.Branch(b.OpConst(ir.OpSignedLt, tested, 0), ir.Edge{To: rest, Args: []*ir.Value{failure}}, ir.Edge{To: rest, Args: []*ir.Value{f.Const(0)}})
			result := f.NewParam(rest, ir.TypeInt)
			result.Range = v.Range
			v.ReplaceWith(result)
		}
	}
	if len(f.Blocks) > len(blocks) {
		fold(m, tidied(f))
	}
}

// signChoice recognises `tested < 0 ? chosen : 0`, where chosen is an error
// number or the tested value itself. Only the bits that v can have count.
func signChoice(v *ir.Value) (tested, chosen *ir.Value) {
	if v.Op != ir.OpAnd {
		return nil, nil
	}
	for i, sign := range v.Args {
		if inner, mask, ok := sign.WithConst(ir.OpAnd); ok && mask == ir.Mask(4) && v.Range.Bits&^mask == 0 {
			sign = inner
		}
		x, n, ok := sign.WithConst(ir.OpSar)
		if !ok || n != 63 && (n != 31 || !x.Range.Within(math.MinInt32, math.MaxInt32)) {
			continue
		}
		other := v.Args[1-i]
		c, isConstant := other.Const()
		if isConstant && int32(c) < -1 && int32(c) >= -maxErrno || build.Unextended(other, 4) == build.Unextended(x, 4) {
			return x, other
		}
	}
	return nil, nil
}

// splitAfter moves the exit of b, and its values after the i-th, to a new block. The caller must end b anew.
func splitAfter(f *ir.Func, b *ir.Block, i int) *ir.Block {
	rest := f.NewBlock()
	id := rest.ID
	*rest = *b
	rest.ID, rest.Params, rest.Values = id, nil, slices.Clone(b.Values[i+1:])
	for _, v := range rest.Values {
		v.Block = rest
	}
	return rest
}
