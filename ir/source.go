package ir

import (
	"slices"

	"github.com/cilium/ebpf/btf"
)

// What this file declares comes from debug information. It is a claim of the
// input: it may choose how code is written, never what the code does.

// SourceFunc is a function of the source, of which there may be many copies.
type SourceFunc struct {
	Name  string
	File  string // base name; empty when unknown
	Line  int    // of its declaration; 0 when unknown
	Proto *btf.FuncProto
}

// InlinedCall is a call that the compiler replaced by the callee's code.
type InlinedCall struct {
	Func   *SourceFunc
	Parent *InlinedCall // nil when the caller is a real function
	Depth  int          // 1 when Parent is nil
	Line   int          // of the call, in the caller's file
}

// Within reports whether c is outer or lies in it. Everything lies in nil.
func (c *InlinedCall) Within(outer *InlinedCall) bool {
	for c != nil && c != outer {
		c = c.Parent
	}
	return c == outer
}

// Local is a variable or parameter of one copy of a source function.
type Local struct {
	Name  string
	Type  btf.Type     // void when unknown; laid out as it was when compiled
	In    *InlinedCall // nil for one of the real function
	Param int          // its place among the parameters, from 1; 0 for a variable
	Line  int          // of its declaration
}

// FrameLocal is a local that lies in the stack frame. Locals that are not live
// together may share bytes.
type FrameLocal struct {
	*Local
	Start, Size int // as in Array
}

// maxLocals bounds the locals that one value remembers.
const maxLocals = 16

// Hold notes that some locals hold v. A leaf has no place, so none holds it.
func (v *Value) Hold(locals ...*Local) {
	for _, local := range locals {
		if !v.Op.IsLeaf() && len(v.Locals) < maxLocals && !slices.Contains(v.Locals, local) {
			v.Locals = append(slices.Clip(v.Locals), local) // copies of v share the array
		}
	}
}
