package goname

import (
	"go/token"
	"maps"
	"strconv"
	"strings"
)

// predeclared is spelled out, not taken from go/types, so that names do not
// depend on the Go release that built the compiler.
var predeclared = setOf(strings.Fields(`
	_ any bool byte comparable complex64 complex128 error float32 float64 int int8 int16 int32 int64
	rune string uint uint8 uint16 uint32 uint64 uintptr true false iota nil
	append cap clear close complex copy delete imag len make max min new panic print println real recover`))

// Predeclared reports whether Go itself gives name a meaning.
func Predeclared(name string) bool { return predeclared[name] || token.IsKeyword(name) }

// Scope hands out distinct identifiers.
type Scope struct {
	taken map[string]bool
	last  map[string]int // the highest number tried after a name
	outer *Scope         // whose names are not handed out again; may be nil
}

// NewScope returns a scope without Go's keywords, its predeclared names and reserved.
func NewScope(reserved ...string) *Scope {
	return &Scope{taken: setOf(reserved), last: map[string]int{}}
}

// Inner returns a scope that hides no name of s, which must not change while that is in use.
func (s *Scope) Inner(reserved ...string) *Scope {
	inner := NewScope(reserved...)
	inner.outer = s
	return inner
}

// Reserve keeps Unique from returning name.
func (s *Scope) Reserve(name string) { s.taken[name] = true }

// Unique reserves and returns the identifier name or, if that is taken, name
// with the lowest free number from 2 on: key2, or r1_2 after a digit.
func (s *Scope) Unique(name string) string {
	id, stem := name, name
	if isDigit(name[len(name)-1]) {
		stem += "_"
	}
	for s.taken[id] || s.outer != nil && s.outer.taken[id] || Predeclared(id) {
		s.last[name] = max(s.last[name], 1) + 1
		id = stem + strconv.Itoa(s.last[name])
	}
	s.Reserve(id)
	return id
}

// NewMethodScope is NewScope for the fields and methods of a type. It also
// excludes the methods whose signatures go vet prescribes.
func NewMethodScope(reserved ...string) *Scope {
	return NewScope(append(strings.Fields(`GobDecode GobEncode MarshalJSON MarshalXML ReadByte ReadRune
		UnmarshalJSON UnmarshalXML UnreadByte UnreadRune WriteByte`), reserved...)...)
}

// Has reports whether name has been reserved or handed out.
func (s *Scope) Has(name string) bool { return s.taken[name] }

// Clone returns a scope that starts out like s.
func (s *Scope) Clone() *Scope {
	return &Scope{taken: maps.Clone(s.taken), last: maps.Clone(s.last), outer: s.outer}
}
