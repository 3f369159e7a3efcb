// Package setting reads the NAME=VALUE of the flags that set variables and context fields.
package setting

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/internal/compiler/ctype"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// Setting is new bytes for a variable, or for a part of one.
type Setting struct {
	Section *ir.Section
	Var     *ir.Var
	Offset  int // in Section
	Bytes   []byte
}

// Parse reads the arguments of --set. A name is that of a constant, a variable
// or a kconfig value, and may go on as in C: "config.ports[2]".
func Parse(args []string, d *ir.Decls) ([]Setting, error) {
	settings := make([]Setting, len(args))
	for i, arg := range args {
		var err error
		settings[i], err = parse(arg, d)
		if err != nil {
			return nil, fmt.Errorf("--set %s: %w", text.Clean(arg), err)
		}
	}
	return settings, nil
}

// Split cuts an argument at its first equals sign.
func Split(arg string) (name, value string, err error) {
	name, value, ok := strings.Cut(arg, "=")
	name = strings.TrimSpace(name)
	if !ok || name == "" {
		return "", "", errors.New("the form is NAME=VALUE")
	}
	return name, strings.TrimSpace(value), nil
}

func parse(arg string, d *ir.Decls) (s Setting, err error) {
	name, value, err := Split(arg)
	if err != nil {
		return s, err
	}
	s.Section, s.Var = findVar(d, name)
	if s.Var == nil {
		return s, noVariable(d)
	}
	if !s.Section.Exposes(s.Var) {
		return s, errors.New("a constant within a function cannot be set, since it may be compiled in")
	}
	at := place{typ: s.Var.Type, offset: s.Var.Offset, size: s.Var.Size}
	for path := name[len(s.Var.Name):]; path != ""; {
		at, path, err = at.step(path)
		if err != nil {
			return s, err
		}
	}
	if at.offset < 0 || at.size < 0 || at.size > s.Section.Size-at.offset {
		return s, errors.New("its type places it outside its section")
	}
	s.Offset = at.offset
	s.Bytes, err = Encode(value, at.typ, at.size, d.BigEndian)
	return s, err
}

// findVar prefers the longest name, because that of a static local has a dot itself.
func findVar(d *ir.Decls, path string) (section *ir.Section, found *ir.Var) {
	for _, s := range d.Sections {
		for _, v := range s.Vars {
			rest, ok := strings.CutPrefix(path, v.Name)
			whole := ok && v.Name != "" && (rest == "" || rest[0] == '.' || rest[0] == '[')
			if whole && (found == nil || len(v.Name) > len(found.Name)) {
				section, found = s, v
			}
		}
	}
	return section, found
}

func noVariable(d *ir.Decls) error {
	var names []string
	for _, s := range d.Sections {
		for _, v := range s.Vars {
			if !strings.Contains(v.Name, ".") {
				names = append(names, v.Name)
			}
		}
	}
	if len(names) == 0 {
		return errors.New("the input has no variables")
	}
	return fmt.Errorf("no such variable; there are %s", text.Clean(strings.Join(names, ", ")))
}

// place is a part of a section.
type place struct {
	typ          btf.Type // nil without BTF
	offset, size int
}

// step follows the ".member" or "[index]" that path starts with.
func (p place) step(path string) (next place, rest string, err error) {
	if path[0] == '[' {
		digits, rest, closed := strings.Cut(path[1:], "]")
		array, isArray := btf.As[*btf.Array](p.typ)
		if !isArray || !closed {
			return p, "", fmt.Errorf("%s is no index of an array", text.Clean(path))
		}
		index, err := strconv.ParseUint(digits, 0, 32)
		if err != nil || uint32(index) >= array.Nelems {
			return p, "", fmt.Errorf("the index must be below %d", array.Nelems)
		}
		size := p.size / int(array.Nelems)
		return place{array.Type, p.offset + int(index)*size, size}, rest, nil
	}
	end := 1 + strings.IndexAny(path[1:]+".", ".[")
	member, ok := findMember(p.typ, path[1:end])
	switch {
	case path[0] != '.' || !ok:
		return p, "", fmt.Errorf("there is no member %s", text.Clean(path[:end]))
	case member.BitfieldSize != 0:
		return p, "", fmt.Errorf("%s is a bitfield; set the whole struct with hex:BYTES", text.Clean(member.Name))
	}
	size, err := btf.Sizeof(member.Type)
	return place{member.Type, p.offset + int(member.Offset.Bytes()), size}, path[end:], err
}

// findMember looks into anonymous members too. It goes breadth first and counts,
// because types that share members can unfold to any size.
func findMember(t btf.Type, name string) (btf.Member, bool) {
	const maxMembers = 1 << 16
	queue := slices.Clone(ctype.MembersOf(t))
	for i := 0; i < min(len(queue), maxMembers); i++ {
		outer := queue[i]
		if outer.Name != "" && outer.Name == name {
			return outer, true
		}
		if outer.Name == "" && len(queue) < maxMembers {
			for _, inner := range ctype.MembersOf(outer.Type) {
				inner.Offset += outer.Offset
				queue = append(queue, inner)
			}
		}
	}
	return btf.Member{}, false
}
