package ctype

import (
	"iter"
	"slices"
	"sort"
	"strings"
)

// maxSteps bounds a search through unions of unions.
const maxSteps = 512

// Step selects a member of In, or else an element.
type Step struct {
	In     *Type
	Member *Member
	Index  int
}

// Path leads to the part of a type that holds some bytes.
type Path struct {
	Steps        []Step
	Type         *Type // of the part
	Offset, Size int   // of the bytes in it
}

// IsExact reports whether the bytes are all of the part.
func (p Path) IsExact() bool { return p.Size == p.Type.Size }

// IsField reports whether the bytes are a number of their own, rather than a
// piece of one or several together.
func (p Path) IsField() bool { return p.IsExact() && p.Type.IsScalar() }

// Outermost returns the path to the largest part that has no other bytes.
func (p Path) Outermost() Path {
	for len(p.Steps) > 0 && p.Steps[len(p.Steps)-1].In.Size == p.Size {
		p = p.Parent()
	}
	return p
}

// As returns the path to the part of type t that is just these bytes, if there is one.
func (p Path) As(t *Type) (Path, bool) {
	for p.Type != t && len(p.Steps) > 0 && p.Steps[len(p.Steps)-1].In.Size == p.Size {
		p = p.Parent()
	}
	return p, p.Type == t && p.IsExact()
}

// Unindexed returns the path to the array if p leads to one of its bytes.
func (p Path) Unindexed() Path {
	if n := len(p.Steps); n > 0 && p.Steps[n-1].Member == nil && p.Type.IsByte() {
		return p.Parent()
	}
	return p
}

// Parent returns the path without its last step.
func (p Path) Parent() Path {
	last := p.Steps[len(p.Steps)-1]
	start := last.Index * p.Type.Size
	if last.Member != nil {
		start = last.Member.Offset
	}
	return Path{Steps: p.Steps[:len(p.Steps)-1], Type: last.In, Offset: start + p.Offset, Size: p.Size}
}

// Names returns the names of the members on the way.
func (p Path) Names() (names []string) {
	for _, step := range p.Steps {
		if step.Member != nil {
			names = append(names, step.Member.Name)
		}
	}
	return names
}

// Holds reports whether t has size bytes at an offset.
func (t *Type) Holds(offset, size int64) bool {
	return t != nil && size > 0 && offset >= 0 && size <= int64(t.Size) && offset <= int64(t.Size)-size
}

// Locate finds the innermost part of t that has some bytes, which t must hold.
// In a union it takes the member that fits best, and among those the one that
// a line of source mentions.
func (t *Type) Locate(offset, size int, line string) Path {
	s := search{line: line, steps: maxSteps}
	return s.within(Path{Type: t, Offset: offset, Size: size})
}

// LargestAt returns the type of the largest part of t that starts at an offset
// and has at most some bytes, or nil. It can be asked for scalars only.
func (t *Type) LargestAt(offset, most int, scalar bool) *Type {
	s := search{steps: maxSteps}
	return s.largest(t, offset, most, scalar)
}

func (s *search) largest(t *Type, offset, most int, scalar bool) (best *Type) {
	if offset == 0 && t.Size <= most && (!scalar || t.IsScalar()) {
		return t
	}
	if t.Elem != nil {
		return s.largest(t.Elem, offset%t.Elem.Size, most, scalar)
	}
	for m := range s.membersAround(t, offset, 1) {
		if found := s.largest(m.Type, offset-m.Offset, most, scalar); found != nil && (best == nil || found.Size >= best.Size) {
			best = found
		}
	}
	return best
}

// membersAround yields the members that have some bytes, last first, until the search has gone on too long.
func (s *search) membersAround(t *Type, offset, size int) iter.Seq[*Member] {
	return func(yield func(*Member) bool) {
		last := sort.Search(len(t.Members), func(i int) bool { return t.Members[i].Offset > offset }) - 1
		for i := last; i >= 0 && t.Members[i].reach >= offset+size && s.steps > 0; i-- {
			s.steps--
			if m := t.Members[i]; m.End() >= offset+size && !yield(m) {
				return
			}
		}
	}
}

type search struct {
	line  string
	steps int
}

func (s *search) within(p Path) Path {
	t := p.Type
	descend := func(step Step, inner *Type, start int) Path {
		s.steps--
		return s.within(Path{Steps: append(slices.Clip(p.Steps), step), Type: inner, Offset: p.Offset - start, Size: p.Size})
	}
	if t.Elem != nil {
		if index := p.Offset / t.Elem.Size; p.Offset%t.Elem.Size+p.Size <= t.Elem.Size {
			return descend(Step{In: t, Index: index}, t.Elem, index*t.Elem.Size)
		}
		return p
	}
	best, bestScore := p, -1<<30
	for m := range s.membersAround(t, p.Offset, p.Size) {
		found := descend(Step{In: t, Member: m}, m.Type, m.Offset)
		if score := s.score(found); score >= bestScore {
			best, bestScore = found, score
		}
	}
	return best
}

// score puts the fit before the line, and that before brevity.
func (s *search) score(p Path) int {
	score := -len(p.Steps)
	switch {
	case p.IsField():
		score += 3000
	case p.IsExact():
		score += 2000
	case p.Type.IsBytes():
		score += 1000
	}
	for _, name := range p.Names() {
		if Mentions(s.line, name) {
			score += 50
		}
	}
	return score
}

// Mentions reports whether a line of C has some identifier.
func Mentions(line, name string) bool {
	const longest = 400
	line = line[:min(len(line), longest)]
	for from := 0; name != ""; {
		i := strings.Index(line[from:], name)
		if i < 0 {
			break
		}
		start, end := from+i, from+i+len(name)
		if (start == 0 || !isIdentifier(line[start-1])) && (end == len(line) || !isIdentifier(line[end])) {
			return true
		}
		from = start + 1
	}
	return false
}

func isIdentifier(c byte) bool {
	return c == '_' || '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'z'
}
