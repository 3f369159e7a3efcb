package body

import (
	"math/bits"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/syntax"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/build"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctype"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// bitfield is a member of a view that is some bits of what a load or store reaches.
type bitfield struct {
	access *ir.Value
	path   ctype.Path
	index  int // in the last member of the path
}

func (b bitfield) declared() ctype.Bitfield {
	return b.path.Steps[len(b.path.Steps)-1].Member.Bits[b.index]
}

// bitfieldAt finds the bitfield that is the bits of a mask in the number of an access.
func (f *function) bitfieldAt(access *ir.Value, mask uint64) (bitfield, bool) {
	path, ok := f.memberOf(access)
	if !ok || access.Shared || len(path.Steps) == 0 || path.Steps[len(path.Steps)-1].Member == nil {
		return bitfield{}, false
	}
	for i, b := range path.Steps[len(path.Steps)-1].Member.Bits {
		// The bits by which the bitfield's number lies above that of the access.
		above := 8 * (b.Offset - path.Offset)
		if access.BigEndian {
			above = 8 * (path.Offset + path.Size - b.Offset - b.Size)
		}
		sameOrder := b.Size == 1 || access.Size > 1 && access.BigEndian == f.module.BigEndian
		if low := above + b.Shift; sameOrder && low >= 0 && low+b.Width <= 8*access.Size && mask == (1<<b.Width-1)<<low {
			return bitfield{access, path, i}, true
		}
	}
	return bitfield{}, false
}

// extraction recognises load>>n & mask, or either half, as a bitfield shifted left by some bits.
func (f *function) extraction(v *ir.Value) (field bitfield, left int, ok bool) {
	load, mask, right := v, ^uint64(0), uint64(0)
	if x, c, masks := load.WithConst(ir.OpAnd); masks && f.inlined[x.ID] {
		load, mask = x, c
	}
	if x, n, shifts := load.WithConst(ir.OpShr); shifts && n < 64 && f.inlined[x.ID] {
		load, right = x, n
	}
	if load == v || load.Op != ir.OpLoad {
		return bitfield{}, 0, false
	}
	mask = mask << right & ir.Mask(load.Size)
	field, ok = f.bitfieldAt(load, mask)
	return field, bits.TrailingZeros64(mask) - int(right), ok
}

func (f *function) accessorOf(b bitfield, write bool) *syntax.Expr {
	return f.module.views.Bitfield(f.startOf(b.access), b.path, b.index, write)
}

// readBitfield returns arithmetic in type t if it only takes a bitfield out of a load, and else nil.
func (f *function) readBitfield(v *ir.Value, t goType) *syntax.Expr {
	field, left, ok := f.extraction(v)
	if !ok || left >= 8*t.size() {
		return nil
	}
	f.note(field.access)
	e := f.accessorOf(field, false).Call()
	if unsigned(field.declared().Size) != t {
		e = t.expr().Call(e)
	}
	if left > 0 {
		e = syntax.Binary(e, "<<", integer(left))
	}
	return e
}

// testBitfield returns a test of a bitfield for equality with a constant, or nil if v is none.
func (f *function) testBitfield(v *ir.Value) *syntax.Expr {
	c, isConst := v.Args[1].Const()
	if v.Op != ir.OpEq && v.Op != ir.OpNe || !isConst || !f.inlined[v.Args[0].ID] {
		return nil
	}
	field, left, ok := f.extraction(v.Args[0])
	if !ok || left == 0 || c&^((1<<field.declared().Width-1)<<left) != 0 {
		return nil
	}
	f.note(field.access)
	return syntax.Binary(f.accessorOf(field, false).Call(), operators[v.Op], literal(c>>left, u64, false))
}

// writeBitfield recognises a store of old&^mask | value, or of either half, and else returns nil.
func (f *function) writeBitfield(store *ir.Value) *syntax.Stmt {
	old, value, changed := store.Args[2], (*ir.Value)(nil), uint64(0)
	if old.Op == ir.OpOr && f.inlined[old.ID] {
		old, value = old.Args[0], old.Args[1]
		if x, _, masks := value.WithConst(ir.OpAnd); masks && x.Op == ir.OpLoad && build.SameBase(x, store) {
			old, value = value, old
		}
	}
	if x, kept, masks := old.WithConst(ir.OpAnd); masks && f.inlined[old.ID] {
		old, changed = x, ^kept&ir.Mask(store.Size)
	}
	if value != nil && value.Op == ir.OpConst {
		changed |= uint64(value.Aux) & ir.Mask(store.Size)
	}
	reread := old.Op == ir.OpLoad && f.inlined[old.ID] && old.Size == store.Size && old.BigEndian == store.BigEndian &&
		old.Args[0] == store.Args[0] && old.Args[1] == store.Args[1]
	if !reread || value != nil && value.Range.Bits&ir.Mask(store.Size)&^changed != 0 {
		return nil
	}
	field, ok := f.bitfieldAt(store, changed)
	if !ok {
		return nil
	}
	arg := f.shiftedDown(value, bits.TrailingZeros64(changed), changed, unsigned(field.declared().Size))
	if arg == nil {
		return nil
	}
	return do(f.accessorOf(field, true).Call(arg))
}

// shiftedDown returns (v&mask)>>n in type t, or nil if that would need the shift. Nil stands for 0.
func (f *function) shiftedDown(v *ir.Value, n int, mask uint64, t goType) *syntax.Expr {
	switch {
	case v == nil:
		return integer(0)
	case v.Op == ir.OpConst:
		return literal((uint64(v.Aux)&mask)>>n, t, false)
	case n == 0:
		return f.as(v, t)
	}
	if x, by, shifts := v.WithConst(ir.OpShl); shifts && by == uint64(n) && f.inlined[v.ID] {
		return f.as(x, t)
	}
	return nil
}

// bitfieldName returns the name in C of the bitfield that v is, if it is one.
func (f *function) bitfieldName(v *ir.Value) string {
	if field, left, ok := f.extraction(v); ok && left == 0 {
		return field.declared().Name
	}
	return ""
}
