package fake

import (
	"bytes"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// maxFrames is the default of kernel.perf_event_max_stack.
const maxFrames = 127

// The flags of the helpers that read stacks, and of a stack-trace map.
const (
	skipMask     = 0xff
	userStack    = 1 << 8
	fastCompare  = 1 << 9
	reuseStackID = 1 << 10
	userBuildID  = 1 << 11

	mapOfBuildIDs = 1 << 5
)

var stackHelpers = map[string]answer{
	"get_stackid":    (*Kernel).getStackID,
	"get_stack":      func(k *Kernel, call rt.HostCall) (uint64, error) { return k.copyStack(call, k.current) },
	"get_task_stack": (*Kernel).getTaskStack,
}

// frames returns false if more are to be skipped than there are.
func (t *task) frames(flags uint64) ([]uint64, bool) {
	stack := t.KernelStack
	if flags&userStack != 0 {
		stack = t.UserStack
	}
	stack = stack[:min(len(stack), maxFrames)]
	if skip := int(flags & skipMask); skip <= len(stack) {
		return stack[skip:], true
	}
	return nil, false
}

// frameSize is that of an address, or of a struct bpf_stack_build_id.
func frameSize(buildIDs bool) int {
	if buildIDs {
		return 32
	}
	return 8
}

// putFrames fills to, and returns how many of its bytes hold frames. No file is
// mapped, so a frame that should have a build id says that it has an address instead.
func putFrames(call rt.HostCall, to []byte, frames []uint64, buildIDs bool) int {
	const statusAddress = 2
	order, size := call.Object().ByteOrder(), frameSize(buildIDs)
	clear(to)
	frames = frames[:min(len(frames), len(to)/size)]
	for i, frame := range frames {
		if buildIDs {
			order.PutUint32(to[i*size:], statusAddress)
		}
		order.PutUint64(to[(i+1)*size-8:], frame)
	}
	return len(frames) * size
}

func (k *Kernel) getTaskStack(call rt.HostCall) (uint64, error) {
	t, err := k.taskAt(call)
	if err != nil {
		return 0, err
	}
	return k.copyStack(call, t)
}

func (k *Kernel) copyStack(call rt.HostCall, t *task) (uint64, error) {
	to, err := output(call, 1)
	if err != nil {
		return 0, err
	}
	clear(to)
	flags := call.Args[3]
	user, buildIDs := flags&userStack != 0, flags&userBuildID != 0
	frames, ok := t.frames(flags)
	switch {
	case flags&^(skipMask|userStack|userBuildID) != 0 || buildIDs && !user || len(to)%frameSize(buildIDs) != 0:
		return fail(eINVAL)
	case user && t != k.current:
		return fail(eOPNOTSUPP)
	case !ok:
		return fail(eFAULT)
	}
	return uint64(putFrames(call, to, frames, buildIDs)), nil
}

// getStackID numbers stacks from 1, and gives 0 last. Linux hashes them, and so
// can fail with EEXIST before its map is full.
func (k *Kernel) getStackID(call rt.HostCall) (uint64, error) {
	t, err := tableAt(call, 1, stackTrace)
	if err != nil {
		return 0, err
	}
	flags := call.Args[2]
	frames, _ := k.current.frames(flags)
	switch {
	case flags&^(skipMask|userStack|fastCompare|reuseStackID) != 0:
		return fail(eINVAL)
	case len(frames) == 0:
		return fail(eFAULT)
	}
	value := make([]byte, t.spec.ValueSize)
	putFrames(call, value, frames, t.spec.Flags&mapOfBuildIDs != 0)
	for _, key := range t.Keys() {
		if bytes.Equal(t.Get(key), value) {
			return t.decode(key), nil
		}
	}
	for n := range uint64(t.spec.MaxEntries) {
		id := (n + 1) % uint64(t.spec.MaxEntries)
		if _, errno := t.put(t.encode(id, t.spec.KeySize), entry{value: value}, rt.UpdateNoExist); errno == 0 {
			return id, nil
		} else if errno != eEXIST {
			break
		}
	}
	return fail(eNOMEM)
}
