package ebpfcompat

import (
	"errors"
	"fmt"
	"syscall"

	"github.com/cilium/ebpf"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// counterparts has what errors.Is finds in the library's error for each of rt's.
var counterparts = map[rt.Errno][]error{
	rt.ErrKeyNotExist:  {ebpf.ErrKeyNotExist, syscall.ENOENT},
	rt.ErrKeyExist:     {ebpf.ErrKeyExist, syscall.EEXIST},
	rt.ErrMapFull:      {syscall.E2BIG},
	rt.ErrNoSpace:      {syscall.ENOSPC},
	rt.ErrNoMemory:     {syscall.ENOMEM},
	rt.ErrInvalid:      {syscall.EINVAL},
	rt.ErrNotSupported: {ebpf.ErrNotSupported},
}

// twofoldError is an error of rt that is also its counterparts.
type twofoldError struct {
	error
	also []error
}

func (e twofoldError) Unwrap() []error { return append([]error{e.error}, e.also...) }

// failure says what was being done, unless err is nil.
func failure(doing string, err error) error {
	if err == nil {
		return nil
	}
	errno, _ := errors.AsType[rt.Errno](err)
	return twofoldError{fmt.Errorf("%s: %w", doing, err), counterparts[errno]}
}
