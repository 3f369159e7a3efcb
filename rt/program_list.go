package rt

import (
	"fmt"
	"iter"
	"slices"
)

// ProgramType says which context a program takes, and where its packet starts.
type ProgramType uint8

// The program types.
const (
	ProgramBytes     ProgramType = iota // *Bytes: plain memory, with a result of 64 bits
	ProgramOther                        // *Bytes: the context struct of a tracing, cgroup or socket hook
	ProgramXDP                          // *XDP
	ProgramTC                           // *SKB, from the Ethernet header
	ProgramSocket                       // *SKB, from the network header
	ProgramCgroupSKB                    // *SKB, from the network header
	ProgramOtherSKB                     // *SKB, from the network header: lwt, sk_skb and others
)

// String returns the name that the flag --type has for t.
func (t ProgramType) String() string {
	names := [...]string{"bytes", "other", "xdp", "tc", "socket", "cgroup_skb", "skb"}
	if int(t) < len(names) {
		return names[t]
	}
	return fmt.Sprintf("program type %d", uint8(t))
}

// ProgramSpec describes a program. It is for generated code.
type ProgramSpec struct {
	Name    string
	Section string
	Type    ProgramType
	Tags    []string
	Context string   // the struct that a program without a packet takes
	Args    []string // of the function that it traces
}

// AddProgram lists the next program of an object. It is for generated code.
func AddProgram[C *XDP | *SKB | *Bytes | []byte, R ~uint32 | ~uint64](b *Builder, spec ProgramSpec, method func(C) (R, error)) {
	p := &Program{name: spec.Name, object: b.object, spec: spec}
	p.call = func(ctx Context) (uint64, error) {
		arg, ok := any(ctx).(C)
		if memory, isBytes := ctx.(*Bytes); isBytes && !ok {
			arg, ok = any(memory.data).(C)
		}
		if !ok {
			return 0, fmt.Errorf("program %s, of type %s, cannot run on a %T: %w", spec.Name, spec.Type, ctx, ErrInvalid)
		}
		ret, err := method(arg)
		return uint64(ret), err
	}
	b.object.programs.add(p)
}

// programList has the programs of an object in the input's order.
type programList struct {
	all    []*Program
	byName map[string]*Program
}

func (l *programList) add(p *Program) {
	if l.byName == nil {
		l.byName = map[string]*Program{}
	}
	l.all, l.byName[p.name] = append(l.all, p), p
}

// Programs yields the programs in the input's order. A file that was generated
// for version 1 of rt lists none.
func (o *Object) Programs() iter.Seq[*Program] { return slices.Values(o.programs.all) }

// Program returns the program whose function has that name, or nil.
func (o *Object) Program(name string) *Program { return o.programs.byName[name] }

// Object returns the object that the program belongs to.
func (p *Program) Object() *Object { return p.object }

// Section returns the name of the program's ELF section, such as "tc/ingress".
func (p *Program) Section() string { return p.spec.Section }

// Type returns the program's type.
func (p *Program) Type() ProgramType { return p.spec.Type }

// Tags returns the BTF declaration tags of the program's function.
func (p *Program) Tags() []string { return slices.Clone(p.spec.Tags) }

// ContextStruct returns the name of the struct that a program without a packet
// takes, such as "pt_regs", or "" if that is unknown.
func (p *Program) ContextStruct() string { return p.spec.Context }

// Args returns the names that a tracing program has for the arguments of its
// hook. They are known only from DWARF.
func (p *Program) Args() []string { return slices.Clone(p.spec.Args) }

// Run calls the program's method. The context must be the one that Type names.
func (p *Program) Run(ctx Context) (uint64, error) {
	if p.call == nil {
		return 0, fmt.Errorf("program %s was generated for version 1 of rt, and runs only through its method: %w", p.name, ErrNotSupported)
	}
	return p.call(ctx)
}
