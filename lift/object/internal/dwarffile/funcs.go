package dwarffile

import (
	"debug/dwarf"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

// noCall is DW_CC_nocall, the convention of a function whose signature has been changed.
const noCall = 3

// function returns nil for a subprogram that has no code of its own.
func (r *reader) function(e *entry) *Func {
	code := r.ranges(e)
	if len(code) != 1 || !r.spend(1) {
		return nil
	}
	origin := r.origin(e)
	f := &Func{Source: r.source(origin), Code: code[0]}
	f.Reshaped = e.integer(dwarf.AttrCalling) == noCall || origin.integer(dwarf.AttrCalling) == noCall
	r.scope(f, e, nil, code)
	return f
}

// scope adds what lies in a function, an inlined call or a block.
func (r *reader) scope(f *Func, e *entry, in *ir.InlinedCall, code []Range) {
	var params map[*entry]int
	if e.Tag != dwarf.TagLexDwarfBlock {
		params = r.parameterNumbers(r.origin(e))
	}
	for _, child := range e.children {
		if !r.spend(1) {
			return
		}
		switch child.Tag {
		case dwarf.TagVariable, dwarf.TagFormalParameter:
			r.variable(f, child, ir.Local{In: in, Param: params[r.origin(child)]}, code)
		case dwarf.TagLexDwarfBlock:
			r.scope(f, child, in, r.ranges(child))
		case dwarf.TagInlinedSubroutine:
			call := &ir.InlinedCall{Func: r.source(r.origin(child)), Parent: in, Depth: 1, Line: child.line(dwarf.AttrCallLine)}
			if in != nil {
				call.Depth += in.Depth
			}
			ranges := r.ranges(child)
			for _, each := range ranges {
				f.Calls = append(f.Calls, Call{call, each})
			}
			r.scope(f, child, call, ranges)
		}
	}
}

func (r *reader) variable(f *Func, e *entry, local ir.Local, scope []Range) {
	origin := r.origin(e)
	items := r.locations(e, scope)
	if len(items) == 0 || origin.name() == "" {
		return
	}
	local.Name, local.Line, local.Type = origin.name(), origin.line(dwarf.AttrDeclLine), r.types.of(origin)
	for _, each := range items {
		for _, place := range r.places(each.expression) {
			f.Locations = append(f.Locations, Location{&local, each.Range, place})
		}
	}
}

func (r *reader) parameters(function *entry) (params []*entry) {
	if !r.spend(len(function.children)) {
		return nil
	}
	for _, child := range function.children {
		if child.Tag == dwarf.TagFormalParameter {
			params = append(params, child)
		}
	}
	return params
}

func (r *reader) parameterNumbers(function *entry) map[*entry]int {
	numbers := map[*entry]int{}
	for i, param := range r.parameters(function) {
		numbers[param] = i + 1
	}
	return numbers
}

func (r *reader) source(origin *entry) *ir.SourceFunc {
	if r.sources[origin] == nil {
		proto := &btf.FuncProto{}
		r.types.fillProto(proto, origin)
		r.sources[origin] = &ir.SourceFunc{Name: origin.name(), Line: origin.line(dwarf.AttrDeclLine), Proto: proto}
	}
	return r.sources[origin]
}
