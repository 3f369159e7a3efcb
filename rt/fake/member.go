package fake

import (
	"slices"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// Member is the address of a member, from which container_of leads back to its
// struct: the vfsmount within a mount, or a link of a list.
type Member struct {
	Of   any    // a *Struct or a *Task
	Path string // such as "mnt"
}

// inner names the member that a value points to. Its offset depends on the object.
type inner struct{ structName, path string }

// offsetIn is 0 for a member that o does not touch, and for none.
func (i inner) offsetIn(o *rt.Object) (offset uint64, touched bool) {
	if i == (inner{}) {
		return 0, false
	}
	places := layoutOf(o, []string{i.structName}).find(i.path)
	if len(places) == 0 {
		return 0, false
	}
	return uint64(places[0].Offset), true
}

func (p *placer) memberOf(m Member) value {
	var structName string
	switch of := m.Of.(type) {
	case *Struct:
		if of != nil {
			structName = of.name()
		}
	case *Task:
		if of != nil {
			structName = taskStruct
		}
	}
	if structName == "" {
		p.failf("the member %s must be of a *Struct with a type or of a *Task, not of this %T", m.Path, m.Of)
		return value{}
	}
	if types := []string{structName}; len(p.places(types, m.Path)) == 0 {
		p.failUntouched(types, m.Path)
	}
	return value{number: p.nodeOf(m.Of).addr, inner: inner{structName, m.Path}}
}

// sharedAddress returns the address that v is to all objects.
func (p *placer) sharedAddress(v value) uint64 {
	var offsets []uint64
	for _, o := range p.objects {
		if offset, touched := v.inner.offsetIn(o); touched {
			offsets = append(offsets, offset)
		}
	}
	if len(offsets) == 0 {
		return v.number
	}
	if slices.Min(offsets) != slices.Max(offsets) {
		p.failf("the objects have %s.%s at different offsets", v.inner.structName, v.inner.path)
	}
	return v.number + offsets[0]
}
