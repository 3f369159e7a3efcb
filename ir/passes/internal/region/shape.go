package region

import (
	"github.com/bpf2go-src/bpf2go-src/internal/abi/mapkind"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// shape is what the maps that a handle may stand for have in common.
type shape struct {
	known      bool
	holdsMaps  bool
	protected  bool     // the flags of some deny an access
	key, value ir.Range // sizes
	inner      *ir.Map  // like all the maps that they hold, or nil
}

func shapeOf(m *ir.Map) shape {
	if m == nil || mapkind.HoldsSockets(m.Kind) {
		return shape{}
	}
	return shape{
		known: true, holdsMaps: mapkind.Of(m).HoldsMaps(), protected: mapkind.Denied(m) != 0,
		key: ir.Exactly(int64(m.KeySize)), value: ir.Exactly(int64(m.ValueSize)), inner: m.Inner,
	}
}

func (s shape) union(t shape) shape {
	if !s.known || !t.known || s.holdsMaps != t.holdsMaps {
		return shape{}
	}
	if shapeOf(s.inner) != shapeOf(t.inner) {
		s.inner = nil
	}
	s.protected = s.protected || t.protected
	s.key, s.value = s.key.Union(t.key), s.value.Union(t.value)
	return s
}
