package rt

import "bytes"

// kernelSpace is the lowest address of the kernel on x86-64.
const kernelSpace = 0xffff_8000_0000_0000

// ProbeRead is bpf_probe_read, bpf_probe_read_user and bpf_copy_from_user. It
// reaches the program's own memory and that of WithProbeMemory. It is for generated code.
func ProbeRead(run *Run, to []byte, addr uint64) int64 {
	from, _, err := run.span(addr, uint32(len(to)), false)
	if err != nil {
		clear(to)
		return -eFAULT
	}
	copy(to, from)
	return 0
}

// ProbeReadStr is bpf_probe_read_str and bpf_probe_read_user_str. It is for generated code.
func ProbeReadStr(run *Run, to []byte, addr uint64) int64 {
	if len(to) == 0 {
		return 0
	}
	text, err := run.cString(addr, len(to)-1)
	if err != nil {
		clear(to)
		return -eFAULT
	}
	n := copy(to, text)
	to[n] = 0
	return int64(n + 1)
}

// ProbeReadKernel is bpf_probe_read_kernel. It is for generated code.
func ProbeReadKernel(run *Run, to []byte, addr uint64) int64 {
	return kernelProbeResult(ProbeRead(run, to, addr), addr)
}

// ProbeReadKernelStr is bpf_probe_read_kernel_str. It is for generated code.
func ProbeReadKernelStr(run *Run, to []byte, addr uint64) int64 {
	return kernelProbeResult(ProbeReadStr(run, to, addr), addr)
}

func kernelProbeResult(result int64, addr uint64) int64 {
	if result < 0 && addr < kernelSpace {
		return -eRANGE
	}
	return result
}

// cString returns the bytes at addr before the first zero, but at most limit.
func (r *Run) cString(addr uint64, limit int) ([]byte, error) {
	rest, err := r.rest(addr)
	if err != nil {
		return nil, err
	}
	text, _, ended := bytes.Cut(rest[:min(len(rest), limit)], []byte{0})
	if !ended && len(text) < limit {
		return nil, OutOfBounds
	}
	return text, nil
}
