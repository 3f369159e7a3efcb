package rt

import (
	"cmp"
	"fmt"
	"slices"
)

// IsAtLeastVersion1 is named by generated files. A file that needs a newer rt
// than the module has names a higher version, and fails to compile: upgrade
// github.com/bpf2go-src/bpf2go-src. It is for generated code.
const IsAtLeastVersion1 = true

// IsAtLeastVersion2 is as [IsAtLeastVersion1]. It is for generated code.
const IsAtLeastVersion2 = true

// Builder makes an Object part by part. Constructors fill every spec by field
// name, so that specs can gain fields. After an error its methods return
// placeholders, and Finish reports the error. It is for generated code.
type Builder struct {
	settings
	object *Object
	name   string
	limit  *MemoryLimit
	shared map[RawMap]bool

	overridable []string // kfuncs
}

// ObjectSpec describes what an object has besides its maps, sections and externs.
// It is for generated code.
type ObjectSpec struct {
	Name           string // for errors
	BigEndian      bool
	HostHelpers    []int32 // the helpers that programs call and the host may bind
	BuiltinHelpers []int32 // those that are compiled in
	AnyHelper      bool    // a program takes a helper's id from a register
	Overridable    []int32 // those of HostHelpers that are compiled in too
	OwnHelpers     bool    // the ids are not Linux's

	OverridableFuncs []string // kfuncs that are compiled in too
}

// SectionSpec describes a data section. It is for generated code.
type SectionSpec struct {
	Name     string
	Size     int
	ReadOnly bool
	Data     string // the initial bytes; the rest is zero
}

// ExternSpec describes a variable or function that the host supplies, by Name
// or, if that is empty, by ID. It is for generated code.
type ExternSpec struct {
	Name string
	ID   int32
}

// NewBuilder starts an object. It is for generated code.
func NewBuilder(spec ObjectSpec, opts []Option) *Builder {
	o := &Object{bigEndian: spec.BigEndian}
	b := &Builder{object: o, name: spec.Name, shared: map[RawMap]bool{}}
	b.settings = settings{budget: DefaultBudget, memory: DefaultMemoryLimit, env: &o.env}
	for _, opt := range opts {
		opt(&b.settings)
	}
	o.budget, o.memoryLimit = b.budget, b.memory
	b.limit = NewMemoryLimit(b.memory)
	b.overridable = spec.OverridableFuncs
	b.bindHelpers(spec)
	return b
}

func (b *Builder) bindHelpers(spec ObjectSpec) {
	o := b.object
	o.helpers, o.ownHelpers = map[uint64]HostFunc{}, spec.OwnHelpers
	for _, id := range spec.Overridable {
		o.helpers[uint64(id)] = leaveToBuiltin
	}
	callsHost := func(id int32) bool { return spec.AnyHelper || slices.Contains(spec.HostHelpers, id) }
	for what, fn := range b.helpers.values {
		if fn != nil && callsHost(what.number) {
			o.helpers[uint64(what.number)] = fn
		}
	}
	for _, what := range b.helpers.needed {
		switch id := what.number; {
		case callsHost(id):
		case slices.Contains(spec.BuiltinHelpers, id):
			b.fail(fmt.Errorf("%s is compiled in and cannot be bound, unless it is translated with --override", o.describeHelper(uint64(id))))
		default:
			b.fail(fmt.Errorf("the object does not call %s", o.describeHelper(uint64(id))))
		}
	}
}

// Object returns the object that is being made. It is for generated code.
func (b *Builder) Object() *Object { return b.object }

// Finish returns the first error, also of an option that applied to nothing.
// It is for generated code.
func (b *Builder) Finish() error {
	err := cmp.Or(b.err, b.sizes.unused(), b.maps.unused(), b.values.unused(), b.funcs.unused(), b.variables.unused())
	for i := 0; i < len(b.setups) && err == nil; i++ {
		err = b.setups[i](b.object)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", b.name, err)
	}
	return nil
}

// Section adds the next data section and returns its memory. It is for generated code.
func (b *Builder) Section(spec SectionSpec) []byte {
	// Go aligns an allocation whose size is a multiple of 8.
	data := make([]byte, (spec.Size+7)&^7)[:spec.Size:spec.Size]
	copy(data, spec.Data)
	b.object.sections = append(b.object.sections, Section{Name: spec.Name, Data: data, ReadOnly: spec.ReadOnly})
	return data
}

// ExternVariable adds the next extern, and returns its memory or nil. It is for generated code.
func (b *Builder) ExternVariable(spec ExternSpec) []byte {
	what := spec.subject(externVariable)
	mem, _ := b.variables.take(what)
	b.object.externs = append(b.object.externs, extern{name: what.String()})
	return slices.Clip(mem)
}

// ExternFunc adds the next extern, a function. It is for generated code.
func (b *Builder) ExternFunc(spec ExternSpec) {
	what := spec.subject(externFunc)
	fn, _ := b.funcs.take(what)
	if fn == nil && slices.Contains(b.overridable, spec.Name) {
		fn = leaveToBuiltin
	}
	b.object.externs = append(b.object.externs, extern{name: what.String(), call: fn})
}

func (spec ExternSpec) subject(kind string) subject {
	if spec.Name == "" {
		return numbered(kind, spec.ID)
	}
	return named(kind, spec.Name)
}
