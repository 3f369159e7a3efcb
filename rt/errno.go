package rt

import "strconv"

// Errno is an error number of Linux, the same on every host. Helpers return
// its negation to programs, and maps return it to the host as an error.
type Errno uint16

// The errors of maps that a host commonly tests for, with errors.Is.
const (
	ErrKeyNotExist  Errno = eNOENT
	ErrKeyExist     Errno = eEXIST
	ErrMapFull      Errno = e2BIG // also an index beyond an array; a full trie gives ErrNoSpace
	ErrNoSpace      Errno = eNOSPC
	ErrNoMemory     Errno = eNOMEM // a MemoryLimit is reached
	ErrInvalid      Errno = eINVAL
	ErrNotSupported Errno = eOPNOTSUPP
)

const (
	ePERM       = 1
	eNOENT      = 2
	e2BIG       = 7
	eAGAIN      = 11
	eNOMEM      = 12
	eACCES      = 13
	eFAULT      = 14
	eBUSY       = 16
	eEXIST      = 17
	eNODEV      = 19
	eINVAL      = 22
	eNOSPC      = 28
	eRANGE      = 34
	eDEADLK     = 35
	ePROTO      = 71
	eOVERFLOW   = 75
	eOPNOTSUPP  = 95
	eALREADY    = 114
	eKernelOnly = 524 // ENOTSUPP, which the kernel leaks though no C library names it
)

func (e Errno) Error() string {
	switch e {
	case eNOENT:
		return "key does not exist"
	case eEXIST:
		return "key already exists"
	case e2BIG:
		return "map is full or index is out of range"
	case eNOSPC:
		return "no space left in map"
	case eNOMEM:
		return "map memory limit reached"
	case eINVAL:
		return "invalid argument"
	case eOPNOTSUPP:
		return "operation not supported"
	case eOVERFLOW:
		return "value too large"
	}
	return "errno " + strconv.Itoa(int(e))
}

// Result returns the negation of e, which is how a HostFunc fails as Linux's helpers do.
func (e Errno) Result() uint64 { return -uint64(e) }

// hostError turns a helper's result, 0 or -errno, into an error.
func hostError(result int64) error {
	if result == 0 {
		return nil
	}
	return Errno(-result)
}
