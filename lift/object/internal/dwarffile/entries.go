package dwarffile

import (
	"debug/dwarf"
	"errors"
	"math"
)

// An entry is a node of the tree.
type entry struct {
	*dwarf.Entry
	unit     *unit
	children []*entry
}

// A unit has what the lists of one compilation unit count from.
type unit struct {
	version             int
	base                uint64
	addresses, loclists uint64 // offsets of its tables
}

// readEntries builds the tree, and returns its subprograms and enums.
func (r *reader) readEntries() (roots []*entry, err error) {
	versions, err := r.unitVersions()
	if err != nil {
		return nil, err
	}
	data, err := dwarf.New(r.data["abbrev"], nil, nil, r.data["info"], nil, nil, nil, r.data["str"])
	if err != nil {
		return nil, err
	}
	for _, name := range []string{"addr", "line_str", "str_offsets", "rnglists"} {
		if err := data.AddSection(".debug_"+name, r.data[name]); err != nil {
			return nil, err
		}
	}
	var open []*entry
	current := &unit{}
	for entries := data.Reader(); ; {
		next, err := entries.Next()
		switch {
		case next == nil:
			return roots, err
		case !r.spend(1+len(next.Field)) || len(open) > maxDepth:
			return nil, errLimit
		case next.Tag == 0:
			open = open[:max(len(open)-1, 0)]
			continue
		}
		e := &entry{Entry: next}
		if e.Tag == dwarf.TagCompileUnit && len(versions) > 0 {
			current = &unit{versions[0], e.integer(dwarf.AttrLowpc), e.integer(dwarf.AttrAddrBase), e.integer(dwarf.AttrLoclistsBase)}
			versions, open = versions[1:], nil
		}
		e.unit, r.entries[e.Offset] = current, e
		if len(open) > 0 {
			parent := open[len(open)-1]
			parent.children = append(parent.children, e)
		}
		if e.Children {
			open = append(open, e)
		}
		if e.Tag == dwarf.TagSubprogram || e.Tag == dwarf.TagEnumerationType {
			roots = append(roots, e)
		}
	}
}

// unitVersions returns the version of each unit, which debug/dwarf keeps to
// itself. It pays for the abbreviations, which may be parsed once for each.
func (r *reader) unitVersions() (versions []int, err error) {
	for c := r.cursor("info", 0); len(c.rest) > 0; {
		length := c.fixed(4)
		if length == math.MaxUint32 {
			return nil, errors.New("it is in the 64-bit format")
		}
		content := cursor{order: r.order, rest: c.bytes(length)}
		if c.failed {
			return nil, errors.New("it is cut off")
		}
		if !r.spend(1 + len(r.data["abbrev"])) {
			return nil, errLimit
		}
		versions = append(versions, int(content.fixed(2)))
	}
	return versions, nil
}

// integer returns an attribute that is a constant, an address or an offset, or else 0.
func (e *entry) integer(attr dwarf.Attr) uint64 {
	switch n := e.Val(attr).(type) {
	case int64:
		return uint64(n)
	case uint64:
		return n
	}
	return 0
}

func (e *entry) name() string {
	const maxLength = 512
	name, _ := e.Val(dwarf.AttrName).(string)
	return name[:min(len(name), maxLength)]
}

// line returns an attribute that is a line number, or else 0.
func (e *entry) line(attr dwarf.Attr) int { return int(e.integer(attr) & math.MaxInt32) }

// referent returns the entry that an attribute refers to, or nil.
func (r *reader) referent(e *entry, attr dwarf.Attr) *entry {
	r.spend(len(e.Field))
	if offset, ok := e.Val(attr).(dwarf.Offset); ok {
		return r.entries[offset]
	}
	return nil
}

// origin returns the entry that has the name and type of e, which may be a copy.
func (r *reader) origin(e *entry) *entry {
	const maxHops = 4
	for range maxHops {
		next := r.referent(e, dwarf.AttrAbstractOrigin)
		if next == nil {
			next = r.referent(e, dwarf.AttrSpecification)
		}
		if next == nil {
			break
		}
		e = next
	}
	r.spend(len(e.Field))
	return e
}
