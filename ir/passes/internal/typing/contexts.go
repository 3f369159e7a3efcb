package typing

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/uapi"
	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctype"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// maxArguments is as many as Linux traces of one function, and its result.
const maxArguments = 13

// maxFlexible bounds the words of a context that ends in a flexible array, as a tracepoint's may.
const maxFlexible = 64

// findContextTypes sets the type of each context that is plain bytes to rt.
func (t *typer) findContextTypes(funcs []*function) {
	words, relocated := map[*ir.Program]int64{}, map[*ir.Program]btf.Type{}
	for _, f := range funcs {
		for _, v := range f.accesses {
			if v.Args[0].Op != ir.OpPacket || v.Args[1].Op != ir.OpConst {
				continue
			}
			for _, p := range t.programs[f.Func] {
				words[p] = max(words[p], (v.Args[1].Aux+leastSize(v)+7)/8)
				if c := v.Pos.Claim; c != nil && c.Field != nil && int64(c.Offset) == v.Args[1].Aux {
					relocated[p] = c.Type
				}
			}
		}
	}
	declared, longest := map[*ir.Program]*ctype.Type{}, map[*ctype.Type]int64{}
	for _, p := range t.Programs {
		declared[p] = cmp.Or(t.typeOf(relocated[p]), t.declaredContext(p))
		longest[declared[p]] = max(longest[declared[p]], min(words[p], maxFlexible))
	}
	for _, p := range t.Programs {
		if p.Type != ir.ProgramOther {
			continue
		}
		context := declared[p]
		if context != nil {
			context = t.types.Extended(context, 8*int(longest[context]))
		}
		if uapi.TakesArguments(p.Section) && words[p] > 0 && words[p] <= maxArguments {
			context = t.arguments(p, int(words[p]))
		}
		if context != nil && context.Members != nil {
			p.ContextType = context.Source
		}
	}
}

// declaredContext returns what a program's parameter points to, or else what its section implies.
func (t *typer) declaredContext(p *ir.Program) *ctype.Type {
	if proto := p.Func.Proto; proto != nil && len(proto.Params) > 0 {
		if context := t.pointee(proto.Params[0].Type); context != nil {
			return context
		}
	}
	if context := uapi.Context(p.Section); context != nil {
		return t.typeOf(context)
	}
	return nil
}

var (
	tracingMacro = regexp.MustCompile(`\bBPF_PROG\(\s*\w+\s*,(.*)`)
	parameter    = regexp.MustCompile(`^[^,()]*?(\w+)\s*[,)]`)
)

// arguments returns the record of a traced function's arguments. Their names
// are in the line `int BPF_PROG(on_switch, bool preempt, struct task_struct *prev)`.
func (t *typer) arguments(p *ir.Program, n int) *ctype.Type {
	rest := ""
	for v := range p.Func.Values() {
		if m := tracingMacro.FindStringSubmatch(v.Pos.Text()); m != nil {
			rest = m[1]
			break
		}
	}
	record := &btf.Struct{Name: p.Name + "_args", Size: uint32(8 * n)}
	for i := range n {
		name := fmt.Sprint("arg", i)
		if m := parameter.FindStringSubmatch(rest); m != nil {
			name, rest = m[1], rest[len(m[0]):]
		}
		record.Members = append(record.Members, btf.Member{Name: name, Type: t.types.Plain(8).Source, Offset: btf.Bits(64 * i)})
	}
	return t.types.Of(record)
}

// findContext puts the accesses to a context of plain bytes into its type.
func (f *function) findContext() {
	programs := f.programs[f.Func]
	if slices.ContainsFunc(programs, func(p *ir.Program) bool { return p.Type != ir.ProgramOther }) {
		return
	}
	context := f.typeOf(agreed(programs, func(p *ir.Program) btf.Type { return p.ContextType }))
	for _, v := range f.accesses {
		if v.Args[0].Op != ir.OpPacket {
			continue
		}
		o := f.objects[v]
		if context != nil && (o == nil || v.Pos.Claim == nil || v.Pos.Claim.Field == nil || o.typ.Name == context.Name) {
			o = newObject(position{memory: v.Args[0]}, context, "")
		}
		if o == nil || positionOf(v).base == o.base && !o.holds(v) {
			continue
		}
		f.objects[v] = o
		if o.position == (position{memory: v.Args[0]}) {
			o.name = "args"
		}
		if strings.HasSuffix(ir.WithoutFlavor(o.typ.Name), "pt_regs") {
			o.name = "regs"
		}
	}
}
