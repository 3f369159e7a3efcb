package rt

import (
	"bytes"
	"math"
)

const (
	maxPrintArgs = 12
	maxTraceLen  = 1023
)

// TracePrintk is bpf_trace_printk. The text goes to the function of WithTrace.
// It is for generated code.
func TracePrintk(run *Run, format []byte, arg1, arg2, arg3 uint64) int64 {
	return run.trace(format, []uint64{arg1, arg2, arg3})
}

// TraceVprintk is bpf_trace_vprintk. It is for generated code.
func TraceVprintk(run *Run, format, args []byte) int64 {
	var room [maxPrintArgs]uint64
	numbers, ok := run.printArgs(&room, args)
	if !ok {
		return -eINVAL
	}
	return run.trace(format, numbers)
}

// Snprintf is bpf_snprintf. It faults if there is no string at format. It is for generated code.
func Snprintf(run *Run, to []byte, format uint64, args []byte) (int64, error) {
	text, err := run.cString(format, math.MaxInt)
	if err != nil {
		return 0, err
	}
	var room [maxPrintArgs]uint64
	numbers, ok := run.printArgs(&room, args)
	if !ok {
		return -eINVAL, nil
	}
	length := run.format(text, numbers, max(len(to)-1, 0))
	if length < 0 {
		return length, nil
	}
	if len(to) > 0 {
		to[copy(to, run.text)] = 0
	}
	return length + 1, nil
}

func (r *Run) printArgs(room *[maxPrintArgs]uint64, args []byte) ([]uint64, bool) {
	if len(args)%8 != 0 || len(args) > 8*len(room) {
		return nil, false
	}
	numbers := room[:len(args)/8]
	for i := range numbers {
		numbers[i] = r.decode(args[8*i:][:8])
	}
	return numbers, true
}

func (r *Run) trace(format []byte, args []uint64) int64 {
	format, _, ended := bytes.Cut(format, []byte{0})
	if !ended {
		return -eINVAL
	}
	length := r.format(format, args, maxTraceLen)
	if emit := r.env().trace; emit != nil && length >= 0 {
		emit(string(r.text))
	}
	return length
}
