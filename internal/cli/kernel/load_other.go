//go:build !linux

package kernel

import (
	"errors"
	"runtime"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// Configuration returns nothing.
func Configuration(*ir.Decls) []wire.Value { return nil }

// Load fails.
func Load(*object.Object, *ir.Module, *ir.Program, Options) (Program, error) {
	return nil, errors.New("comparing with the kernel needs Linux, and this is " + runtime.GOOS)
}
