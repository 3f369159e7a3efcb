package rt

// maxTailCalls is Linux's limit for one run.
const maxTailCalls = 33

// Program is one of an object's programs. The host can run it, and a program
// array can hold it if its object has such an array too.
type Program struct {
	name   string
	object *Object
	spec   ProgramSpec
	call   func(Context) (uint64, error) // its method
	kind   contextKind
	body   func(*Run) (uint64, error)
}

type contextKind uint8

const (
	bytesContext contextKind = iota
	xdpContext
	skbContext
)

func kindOf(ctx Context) contextKind {
	switch ctx.(type) {
	case *XDP:
		return xdpContext
	case *SKB:
		return skbContext
	}
	return bytesContext
}

// NewProgram makes body, a program of o, a target for tail calls. It is for generated code.
func NewProgram[C *XDP | *SKB | *Bytes, R ~uint32 | ~uint64](o *Object, name string, body func(C, *Run) (R, error)) *Program {
	var none C
	p := o.Program(name)
	if p == nil {
		p = &Program{name: name, object: o}
	}
	p.kind = kindOf(Context(none))
	p.body = func(run *Run) (uint64, error) {
		ret, err := body(run.context.(C), run)
		return uint64(ret), err
	}
	return p
}

// Name returns the name of the program's function.
func (p *Program) Name() string { return p.name }

// TailCall is bpf_tail_call. When it reports true, the calling function must
// return at once, to FinishTailCalls. A program for another kind of context
// counts as an empty slot. It is for generated code.
func (r *Run) TailCall(m RawMap, index uint32) bool {
	programs, ok := m.(*ProgArray)
	if !ok || r.tailCalls == maxTailCalls {
		return false
	}
	target := programs.program(index)
	if target == nil || target.kind != r.kind {
		return false
	}
	r.unlock() // the target may wait for it, in an update with UpdateLock
	r.tailCalls++
	r.pending = target
	return true
}

// FinishTailCalls takes the results of a function that may have made a tail
// call, and if it did, returns those of the last program in the chain instead.
// It is for generated code.
func FinishTailCalls[R ~uint32 | ~uint64](run *Run, ret R, err error) (R, error) {
	if run.pending == nil {
		return ret, err
	}
	last, err := run.runPending()
	return R(last), err
}

// Finish is FinishTailCalls for the call of a function that is not a program.
// It is for generated code.
func (r *Run) Finish(ret uint64, err error) (uint64, error) { return FinishTailCalls(r, ret, err) }

// ReturnUpper notes the upper half of r0 as a program of 32 bits returns, for
// the subprogram whose tail call may have led to it. It is for generated code.
func ReturnUpper(run *Run, upper uint32) { run.upper = upper }

func (r *Run) runPending() (ret uint64, err error) {
	object, depth, frames, held := r.object, r.depth, r.frameCount, r.held
	// What the callers hold is theirs to give back. They may be unaware of what the targets take.
	r.held = held[len(held):]
	for r.pending != nil {
		target := r.pending
		r.pending, r.object, r.depth, r.upper = nil, target.object, 0, 0
		ret, err = target.body(r)
		r.frameCount = frames
	}
	if r.lock != nil || len(r.held) > 0 {
		r.End()
	}
	if len(held) > 0 {
		r.held = held
	}
	ret |= uint64(r.upper) << 32
	r.object, r.depth, r.upper = object, depth, 0
	return ret, err
}
