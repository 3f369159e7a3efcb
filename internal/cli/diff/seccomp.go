package diff

import (
	"cmp"
	"encoding/binary"
	"fmt"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/numbers"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/seccomp"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/search"
)

// maxSeccompWitnesses is how many changes of a policy get a witness.
const maxSeccompWitnesses = 5

// compareSeccomp decides exactly, and confirms witnesses like any other.
func (t *contest) compareSeccomp(b *Behaviour) error {
	differences, err := seccomp.Compare(t.versions[0].Object(), t.versions[1].Object())
	if err != nil {
		return fmt.Errorf("%s and %s: %w", t.Paths[0], t.Paths[1], err)
	}
	if len(differences) == 0 {
		b.Finding = Equal
		return nil
	}
	b.Finding, b.Changes = Differs, each(differences, seccomp.Difference.String)
	for _, d := range differences[:min(len(differences), maxSeccompWitnesses)] {
		call := d.Witness
		input, err := binary.Append(nil, binary.LittleEndian, call)
		if err != nil {
			return err
		}
		w, err := t.confirm(search.Witness{Trial: wire.Trial{Inputs: [][]byte{input}}})
		if err != nil {
			return err
		}
		if w == nil {
			return fmt.Errorf("internal error: running the filters does not confirm: %s", d)
		}
		name := cmp.Or(numbers.Syscalls(call.Arch)[call.Nr], "system call")
		w.Decoded = []string{fmt.Sprintf("%s %s (%d) with the arguments %#x", d.Architecture, name, call.Nr, call.Args)}
		b.Witnesses = append(b.Witnesses, *w)
	}
	return nil
}
