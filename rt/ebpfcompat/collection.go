// Package ebpfcompat gives a translated object the methods of
// github.com/cilium/ebpf: those of its maps, variables, programs and readers,
// with its option types and error values. Code that takes them through a small
// interface then runs on the kernel and on the translation, unchanged:
//
//	type lookuper interface{ Lookup(key, valueOut any) error }
//
//	func packets(m lookuper, addr uint32) (n uint64, err error) {
//		err = m.Lookup(addr, &n)
//		return n, err
//	}
//
// Keys and values are marshalled as that library does it, so the types that its
// bpf2go generates work. Batch operations, pinning and file descriptors have no
// counterpart.
//
// This is the only package below rt that needs more than the standard library.
package ebpfcompat

import "github.com/bpf2go-src/bpf2go-src/rt"

// Collection is like an ebpf.Collection. Its names are those of the C.
type Collection struct {
	Programs  map[string]*Program
	Maps      map[string]*Map
	Variables map[string]*Variable
}

// NewCollection adapts an instance, given the result of its method Object.
func NewCollection(o *rt.Object) *Collection {
	c := &Collection{Programs: map[string]*Program{}, Maps: map[string]*Map{}, Variables: map[string]*Variable{}}
	for p := range o.Programs() {
		c.Programs[p.Name()] = &Program{raw: p}
	}
	for name, m := range o.Maps() {
		c.Maps[name] = NewMap(m)
	}
	for name, v := range o.Consts() {
		c.Variables[name] = &Variable{name: name, order: o.ByteOrder(), get: v.Get}
	}
	for name, v := range o.Vars() {
		c.Variables[name] = &Variable{name: name, order: o.ByteOrder(), get: v.Get, set: v.Set}
	}
	return c
}

// Close does nothing: an instance is garbage collected.
func (c *Collection) Close() {}
