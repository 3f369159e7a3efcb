package dwarffile

import (
	"debug/dwarf"
	"math"
)

// An item of a list of ranges or of locations. Only the latter have expressions.
type item struct {
	Range
	expression []byte
}

// The kinds of entry in a location list of DWARF 5. A range list has the same
// without listDefault, so its later ones are numbered one lower.
const (
	listEnd = iota
	listBaseIndex
	listIndexIndex
	listIndexLength
	listOffsets
	listDefault
	listBase
	listStartEnd
	listStartLength
	listViews // GNU's
)

// ranges returns the code of a function, call or block.
func (r *reader) ranges(e *entry) (ranges []Range) {
	if high := e.AttrField(dwarf.AttrHighpc); high != nil {
		low, end := e.integer(dwarf.AttrLowpc), e.integer(dwarf.AttrHighpc)
		if high.Class != dwarf.ClassAddress {
			end += low
		}
		if code, ok := r.slots(low, end); ok {
			return []Range{code}
		}
	}
	if e.AttrField(dwarf.AttrRanges) != nil {
		for _, each := range r.list(e.unit, e.integer(dwarf.AttrRanges), false) {
			ranges = append(ranges, each.Range)
		}
	}
	return ranges
}

// locations returns where a variable is. A single expression holds in all of its scope.
func (r *reader) locations(e *entry, scope []Range) (items []item) {
	field := e.AttrField(dwarf.AttrLocation)
	if field == nil {
		return nil
	}
	if expression, ok := field.Val.([]byte); ok {
		if r.spend(len(scope)) {
			for _, code := range scope {
				items = append(items, item{code, expression})
			}
		}
		return items
	}
	offset := e.integer(dwarf.AttrLocation)
	if field.Class == dwarf.ClassLocList { // an index into the unit's table of offsets
		offset = e.unit.loclists + r.cursor("loclists", e.unit.loclists+4*offset).fixed(4)
	}
	return r.list(e.unit, offset, true)
}

func (r *reader) list(u *unit, offset uint64, ofLocations bool) []item {
	l := listReader{reader: r, unit: u, base: u.base, ofLocations: ofLocations}
	next, section := l.next, "rnglists"
	switch {
	case u.version < 5 && ofLocations:
		next, section = l.nextPair, "loc"
	case u.version < 5:
		next, section = l.nextPair, "ranges"
	case ofLocations:
		section = "loclists"
	}
	l.c = r.cursor(section, offset)
	for more := true; more; {
		more = next() && !l.c.failed && r.spend(1)
	}
	return l.items
}

type listReader struct {
	*reader
	c           *cursor
	unit        *unit
	base        uint64
	ofLocations bool
	items       []item
}

// nextPair reads an entry of DWARF 2 to 4, and reports whether more follow.
func (l *listReader) nextPair() bool {
	low, high := l.c.fixed(8), l.c.fixed(8)
	switch {
	case low == 0 && high == 0:
		return false
	case low == math.MaxUint64:
		l.base = high
	default:
		l.add(l.base+low, l.base+high)
	}
	return true
}

// next reads an entry of DWARF 5, and reports whether more follow.
func (l *listReader) next() bool {
	c := l.c
	kind := c.fixed(1)
	if !l.ofLocations && kind >= listDefault {
		kind++
	}
	switch kind {
	case listBaseIndex:
		l.base = l.indexed()
	case listBase:
		l.base = c.fixed(8)
	case listIndexIndex:
		l.add(l.indexed(), l.indexed())
	case listIndexLength:
		low := l.indexed()
		l.add(low, low+c.unsigned())
	case listOffsets:
		l.add(l.base+c.unsigned(), l.base+c.unsigned())
	case listStartEnd:
		l.add(c.fixed(8), c.fixed(8))
	case listStartLength:
		low := c.fixed(8)
		l.add(low, low+c.unsigned())
	case listDefault:
		l.add(0, 0)
	case listViews:
		c.unsigned()
		c.unsigned()
	default:
		return false
	}
	return true
}

// indexed reads an index into the unit's addresses, and returns the address.
func (l *listReader) indexed() uint64 {
	return l.cursor("addr", l.unit.addresses+8*l.c.unsigned()).fixed(8)
}

// add reads the expression, if the list has them, and keeps the item.
func (l *listReader) add(low, high uint64) {
	var expression []byte
	switch {
	case !l.ofLocations:
	case l.unit.version < 5:
		expression = l.c.bytes(l.c.fixed(2))
	default:
		expression = l.c.bytes(l.c.unsigned())
	}
	if code, ok := l.slots(low, high); ok && !l.c.failed {
		l.items = append(l.items, item{code, expression})
	}
}
