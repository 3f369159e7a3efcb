package passes

import (
	"bytes"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// maxLookedBack bounds the values between a string's first store and its use.
const maxLookedBack = 256

// findTexts gives a helper a constant in place of a string that the program has
// just spelled out on its stack. That is how `char format[] = "pid %d"` arrives:
//
//	store frame, 4, 0x6425; store frame, 0, 0x20646970; trace_printk frame[0:7]
//
// The stores are then dead, unless something else reads them.
func findTexts(m *ir.Module) {
	for _, f := range m.Funcs {
		flow := f.Flow()
		for _, b := range f.Blocks {
			for i, call := range b.Values {
				if call.Op != ir.OpHelper {
					continue
				}
				for n, arg := range call.Helper().Passed() {
					if arg.Kind != linux.In || !isFrameBuffer(call.Args[n]) {
						continue
					}
					if spelled, ok := spelledOut(call.Args[n], before(f, flow.Preds, b, i)); ok {
						call.Args[n], m.Texts = f.Leaf(ir.OpText, ir.TypeMemory, int64(len(m.Texts))), append(m.Texts, spelled)
					}
				}
			}
		}
	}
}

func isFrameBuffer(v *ir.Value) bool {
	return v.Op == ir.OpBuffer && v.Args[0].Op == ir.OpFrame && v.Args[1].Op == ir.OpConst &&
		v.Args[2].Op == ir.OpConst && v.Args[2].Range.Within(2, ir.FrameSize)
}

// before returns values that are sure to run just before the i-th of a block, the last first.
func before(f *ir.Func, preds [][]int, b *ir.Block, i int) (values []*ir.Value) {
	for steps := 0; steps < maxLookedBack; steps++ {
		switch {
		case i > 0:
			i--
			values = append(values, b.Values[i])
		case len(preds[b.ID]) == 1:
			b = f.Blocks[preds[b.ID][0]]
			i = len(b.Values)
		default:
			return values
		}
	}
	return values
}

// spelledOut returns the C string that the stores among some values have left in a buffer.
func spelledOut(buffer *ir.Value, values []*ir.Value) (string, bool) {
	content := make([]byte, build.SizeOf(buffer))
	known, missing := make([]bool, len(content)), len(content)
	for _, v := range values {
		if missing == 0 {
			break
		}
		if !mayChange(v, buffer) {
			continue
		}
		if v.Op != ir.OpStore || !build.SameBase(v, buffer) || v.Args[2].Op != ir.OpConst {
			return "", false
		}
		for n := range v.Size {
			at, shift := build.OffsetOf(v)-build.OffsetOf(buffer)+int64(n), 8*n
			if v.BigEndian {
				shift = 8 * (v.Size - 1 - n)
			}
			if at >= 0 && at < int64(len(content)) && !known[at] {
				content[at], known[at], missing = byte(v.Args[2].Aux>>shift), true, missing-1
			}
		}
	}
	spelled, ended := bytes.CutSuffix(content, []byte{0})
	return string(spelled), missing == 0 && ended && text.IsPlain(spelled)
}

func mayChange(v, buffer *ir.Value) bool {
	switch v.Op {
	case ir.OpStore:
		return build.MayOverlap(buffer, v)
	case ir.OpHelper:
		// One that takes nothing, as to get the time or the process, cannot reach the stack.
		return slices.ContainsFunc(v.Helper().Args, func(arg linux.Arg) bool { return arg.Kind != linux.Ignored }) || v.Helper().Bindable
	}
	return v.Op.Writes()
}
