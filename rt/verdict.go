package rt

import "strconv"

// XDPAction is the verdict of an XDP program.
type XDPAction uint32

// The XDP verdicts.
const (
	XDPAborted XDPAction = iota
	XDPDrop
	XDPPass
	XDPTx
	XDPRedirect
)

// String returns the verdict's name in Linux, or its number.
func (a XDPAction) String() string {
	names := [...]string{"ABORTED", "DROP", "PASS", "TX", "REDIRECT"}
	if a <= XDPRedirect {
		return "XDP_" + names[a]
	}
	return strconv.FormatUint(uint64(a), 10)
}

// TCAction is the verdict of a traffic-control program.
type TCAction uint32

// The traffic-control verdicts.
const (
	TCOK TCAction = iota
	TCReclassify
	TCShot
	TCPipe
	TCStolen
	TCQueued
	TCRepeat
	TCRedirect
	TCTrap
	TCUnspec TCAction = 1<<32 - 1
)

// String returns the verdict's name in Linux, or its number.
func (a TCAction) String() string {
	names := [...]string{"OK", "RECLASSIFY", "SHOT", "PIPE", "STOLEN", "QUEUED", "REPEAT", "REDIRECT", "TRAP"}
	switch {
	case a <= TCTrap:
		return "TC_ACT_" + names[a]
	case a == TCUnspec:
		return "TC_ACT_UNSPEC"
	}
	return strconv.FormatUint(uint64(a), 10)
}
