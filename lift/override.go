package lift

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// passOn is rt.Builtin, the result with which a host leaves a call to rt.
const passOn = 0x8000_0000_b017_71f0

// overridden asks the host first, if the name is one that it may override:
//
//	r0 = host(r1, …, r5)
//	if r0 == passOn { r0 = builtin(r1, …, r5) }
func (f *function) overridden(name string, host, builtin func() *ir.Value) *ir.Value {
	if !slices.Contains(f.Module.Overridable, name) {
		return builtin()
	}
	var done build.Label
	answer := host()
	unless(f.Builder, f.OpConst(ir.OpEq, answer, passOn), func() { f.Goto(&done, build.Vars{answer}) })
	f.Goto(&done, build.Vars{builtin()})
	return f.Enter(&done, false)[0]
}
