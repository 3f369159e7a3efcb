package object

import (
	"fmt"

	"github.com/bpf2go-src/bpf2go-src/ir"
)

const (
	// arenaSection holds the global variables that lie in the arena.
	arenaSection  = ".addr_space.1"
	arenaPageSize = 4096

	// defaultArenaAddress is where an arena lies that leaves the choice to mmap.
	// The page before it keeps its first byte from being null to programs.
	defaultArenaAddress = 0x7f00_0000_0000 + arenaPageSize
)

// readArena gives the arena, if there is one, an address and its global variables.
func (r *elfReader) readArena() (err error) {
	for _, m := range r.Maps {
		if m.Kind != ir.MapArena {
			continue
		}
		if r.Arena != nil {
			return fmt.Errorf("maps %s and %s are both arenas, and an object can have only one", shown(r.Arena.Map.Name), shown(m.Name))
		}
		r.Arena = &ir.Arena{Map: m}
		if m.Extra == 0 && m.MaxEntries >= 1<<32/arenaPageSize {
			m.Extra = defaultArenaAddress - arenaPageSize
		} else if m.Extra == 0 {
			m.Extra = defaultArenaAddress
		}
	}
	switch s := r.file.Section(arenaSection); {
	case s == nil || s.Size == 0:
	case r.Arena == nil:
		return fmt.Errorf("section %s has variables for an arena, and the object has no such map", arenaSection)
	default:
		r.Arena.Globals, err = r.dataSection(s)
		if err == nil { // its pages are whole
			r.Arena.Globals.Size = (r.Arena.Globals.Size + arenaPageSize - 1) &^ (arenaPageSize - 1)
		}
	}
	return err
}
