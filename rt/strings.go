package rt

import (
	"bytes"
	"math"
	"math/bits"
)

// Strncmp is bpf_strncmp. It faults unless it can read the string at other. It is for generated code.
func Strncmp(run *Run, text []byte, other uint64) (int64, error) {
	with, err := run.cString(other, len(text))
	if err != nil {
		return 0, err
	}
	text, _, _ = bytes.Cut(text, []byte{0})
	return int64(bytes.Compare(text, with)), nil
}

// Strtol is bpf_strtol. It is for generated code.
func Strtol(run *Run, text []byte, base uint64, number []byte) int64 {
	n, negative, status := parseInteger(text, base)
	switch {
	case negative && n <= -math.MinInt64:
		n = -n
	case n > math.MaxInt64:
		n, status = 0, -eRANGE
	}
	run.encode(number, n)
	return status
}

// Strtoul is bpf_strtoul. It is for generated code.
func Strtoul(run *Run, text []byte, base uint64, number []byte) int64 {
	n, negative, status := parseInteger(text, base)
	if negative {
		n, status = 0, -eINVAL
	}
	run.encode(number, n)
	return status
}

// parseInteger returns as its status how many bytes it took, or else a negated
// error number and nothing more.
func parseInteger(text []byte, base uint64) (n uint64, negative bool, status int64) {
	const maxLen = 63 // after the sign
	if base != 0 && base != 8 && base != 10 && base != 16 {
		return 0, false, -eINVAL
	}
	at := 0
	for at < len(text) && isSpace(text[at]) {
		at++
	}
	if at < len(text) && text[at] == '-' {
		negative = true
		at++
	}
	text = text[:min(len(text), at+maxLen)]
	base, prefix := radix(text[at:], base)
	start := at + prefix
	for at = start; at < len(text) && digitValue(text[at]) < base; at++ {
		high, low := bits.Mul64(n, base)
		n = low + digitValue(text[at])
		if high != 0 || n < low {
			return 0, false, -eRANGE
		}
	}
	if at == start {
		return 0, false, -eINVAL
	}
	return n, negative, int64(at)
}

// radix settles a base of 0 as C does, and returns the length of a 0x to skip.
func radix(text []byte, base uint64) (_ uint64, prefix int) {
	hex := len(text) >= 2 && text[0] == '0' && text[1]|0x20 == 'x'
	switch {
	case hex && (base == 16 || base == 0 && len(text) > 2 && digitValue(text[2]) < 16):
		return 16, 2
	case base != 0:
		return base, 0
	case len(text) > 0 && text[0] == '0':
		return 8, 0
	}
	return 10, 0
}

// digitValue is 16 for what is no digit in any base.
func digitValue(c byte) uint64 {
	switch lower := c | 0x20; {
	case '0' <= c && c <= '9':
		return uint64(c - '0')
	case 'a' <= lower && lower <= 'f':
		return uint64(lower-'a') + 10
	}
	return 16
}
