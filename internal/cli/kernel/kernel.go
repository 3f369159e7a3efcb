// Package kernel runs a program in Linux through BPF_PROG_TEST_RUN, as the
// counterpart of package driver. Nothing is attached or pinned.
//
// An ELF object is loaded by cilium/ebpf and not through this module's reader,
// so that a mistake of the reader shows as a difference. Only CO-RE and kconfig
// are taken from the reader, whose tests hold them to libbpf.
package kernel

import (
	"github.com/cilium/ebpf"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// Options are what must be known before a program is loaded.
type Options struct {
	MapSettings []object.MapSetting
	Values      []wire.Value
	// Compared has each result come with its events and context, and keeps an
	// LRU map from evicting before it is full.
	Compared bool
}

// Program is a program in the kernel, with its maps.
type Program interface {
	// Fixed returns the names of the helpers whose answers depend on the time or
	// the machine, and that the program gets package wire's constants from.
	Fixed() []string
	// Setup fills the maps.
	Setup(wire.Setup) error
	// Run returns a result for each input, or nil for one that the kernel does
	// not take because it is too short or too long.
	Run([]wire.Input) ([]*wire.Result, error)
	// Dump returns the entries of the named maps and sections. It empties a queue.
	Dump(names []string) (wire.Maps, error)
	// Loaded returns the program itself, or nil for bare bytecode.
	Loaded() *ebpf.Program
	Close()
}
