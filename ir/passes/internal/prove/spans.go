package prove

import (
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Spans returns what [Findings] has under that name for one function. It changes no range.
func Spans(f *ir.Func) map[*ir.Value]ir.Range {
	results := map[*ir.Func][]ir.Range{}
	for _, callee := range f.Callees() {
		if results[callee] == nil {
			results[callee] = ResultRanges(callee)
		}
	}
	p := newProver(f, results)
	p.solve()
	spans := map[*ir.Value]ir.Range{}
	for _, s := range p.seen {
		if s.args != nil && isAccess(s.v) {
			spans[s.v] = s.span()
		}
	}
	return spans
}

// span returns the bytes that an access may touch.
func (s sighting) span() ir.Range {
	size := ir.Exactly(int64(s.v.Size))
	if s.v.Op == ir.OpBuffer {
		size = s.args[2]
	}
	if !build.CannotWrap(s.args[1]) || !build.CannotWrap(size) {
		return ir.Between(0, ir.MaxLen)
	}
	return ir.Range{Min: s.args[1].Min, Max: s.args[1].Max + size.Max}
}
