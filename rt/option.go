package rt

import (
	"fmt"
	"strconv"
	"strings"
)

// DefaultBudget is how many loop iterations a run may make without WithBudget.
const DefaultBudget = 1 << 27

// Option configures an object as its constructor makes it. Names are those of
// the input, not the Go names. An option that names nothing in the object
// makes the constructor fail; of two for the same thing, the later counts.
type Option func(*settings)

// settings collects the options, before the object's parts are known.
type settings struct {
	budget    int64
	memory    int64
	env       *environment
	sizes     requests[uint32]
	maps      requests[RawMap]
	values    requests[any]
	helpers   requests[HostFunc]
	funcs     requests[HostFunc]
	variables requests[[]byte]
	kinds     requests[func(MapSpec) (RawMap, error)]
	setups    []func(*Object) error
	optional  bool  // the option that is being applied is within Optional
	err       error // the first thing that went wrong
}

func (s *settings) fail(err error) {
	if s.err == nil {
		s.err = err
	}
}

// Optional is all of opts, except that those that name nothing in the object
// are passed over. So one set of bindings can serve many objects.
func Optional(opts ...Option) Option {
	return func(s *settings) {
		outer := s.optional
		s.optional = true
		for _, opt := range opts {
			opt(s)
		}
		s.optional = outer
	}
}

// WithSetup has the constructor call setup when the object is complete, and
// fail with its error. Several are called in their order.
func WithSetup(setup func(*Object) error) Option {
	return func(s *settings) { s.setups = append(s.setups, setup) }
}

// WithBudget sets how many loop iterations one run may make before it faults
// with BudgetSpent.
func WithBudget(iterations int64) Option {
	return func(s *settings) {
		s.budget = iterations
		if iterations < 0 {
			s.fail(fmt.Errorf("the budget of %d is negative", iterations))
		}
	}
}

// WithMemoryLimit sets how many bytes the object's maps may take together,
// in place of DefaultMemoryLimit.
func WithMemoryLimit(bytes int64) Option {
	return func(s *settings) { s.memory = bytes }
}

// WithMaxEntries resizes a map.
func WithMaxEntries(name string, entries uint32) Option {
	return func(s *settings) { s.sizes.add(s, named("map", name), entries) }
}

// WithMap uses m, which may belong to another object, in place of a new map.
// It must have the kind, the sizes and the byte order that the object
// declares, but may have room for a different number of entries unless it is
// an array. Its contents are left as they are.
func WithMap(name string, m RawMap) Option { return withMap(named("map", name), m) }

// WithMapFD supplies the map that bare bytecode names by a file descriptor.
func WithMapFD(fd int32, m RawMap) Option { return withMap(numbered("map with fd", fd), m) }

// WithMapIndex supplies the map that bare bytecode names by an index.
func WithMapIndex(index int32, m RawMap) Option {
	return withMap(numbered("map with index", index), m)
}

func withMap(what subject, m RawMap) Option {
	return func(s *settings) {
		s.maps.add(s, what, m)
		if m == nil {
			s.fail(fmt.Errorf("the %s is bound to nil", what))
		}
	}
}

// WithValue sets the initial value of a global variable, a constant in .rodata
// or a kconfig value. The value is an integer of any type that the variable
// can hold, a bool, a string that fits with its final zero, a []byte of the
// variable's size, or a value that encoding/binary writes in that size.
func WithValue(name string, value any) Option {
	return func(s *settings) { s.values.add(s, named("variable", name), value) }
}

// WithHelper binds a Linux helper that rt lacks, such as "fib_lookup", or one
// that the input was translated with --override for. The name may have the prefix bpf_.
func WithHelper(name string, fn HostFunc) Option {
	return func(s *settings) {
		id, ok := helperID(strings.TrimPrefix(name, "bpf_"))
		if !ok {
			s.fail(fmt.Errorf("there is no %s in Linux; bind it with WithHelperID", named("helper", name)))
		}
		WithHelperID(id, fn)(s)
	}
}

// WithHelperID binds the helper that programs call by a number.
func WithHelperID(id int32, fn HostFunc) Option {
	return func(s *settings) { s.helpers.add(s, numbered("helper", id), fn) }
}

// WithFunc binds a kfunc.
func WithFunc(name string, fn HostFunc) Option {
	return func(s *settings) { s.funcs.add(s, named(externFunc, name), fn) }
}

// WithFuncID binds the function that bare bytecode calls by a BTF id.
func WithFuncID(id int32, fn HostFunc) Option {
	return func(s *settings) { s.funcs.add(s, numbered(externFunc, id), fn) }
}

// WithExtern binds a ksym to mem, which programs then read and write in place.
func WithExtern(name string, mem []byte) Option {
	return func(s *settings) { s.variables.add(s, named(externVariable, name), mem) }
}

// WithExternID binds the platform variable that bare bytecode names by an id
// to mem, which programs then read and write in place.
func WithExternID(id int32, mem []byte) Option {
	return func(s *settings) { s.variables.add(s, numbered(externVariable, id), mem) }
}

const (
	externFunc     = "extern function"
	externVariable = "extern variable"
)

// subject is what an option applies to, by name or else by number.
type subject struct {
	kind     string
	name     string
	number   int32
	byNumber bool
}

func named(kind, name string) subject { return subject{kind: kind, name: name} }

func numbered(kind string, number int32) subject {
	return subject{kind: kind, number: number, byNumber: true}
}

func (s subject) String() string {
	if s.byNumber {
		return s.kind + " " + strconv.Itoa(int(s.number))
	}
	return s.kind + " " + strconv.Quote(s.name)
}

// requests holds the options of one sort, and notes which were asked for.
type requests[T any] struct {
	needed []subject // not Optional, in their order
	values map[subject]T
	taken  map[subject]bool
}

func (r *requests[T]) add(s *settings, what subject, value T) {
	if r.values == nil {
		r.values, r.taken = map[subject]T{}, map[subject]bool{}
	}
	if !s.optional {
		r.needed = append(r.needed, what)
	}
	r.values[what] = value
}

func (r *requests[T]) take(what subject) (value T, ok bool) {
	value, ok = r.values[what]
	if ok {
		r.taken[what] = true
	}
	return value, ok
}

// unused returns an error for the first request that nothing took.
func (r *requests[T]) unused() error {
	for _, what := range r.needed {
		if !r.taken[what] {
			return fmt.Errorf("the object has no %s", what)
		}
	}
	return nil
}
