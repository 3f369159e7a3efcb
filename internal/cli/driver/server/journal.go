package server

import (
	"bytes"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

// journal finds and undoes what runs do to an object. Maps may be huge, so it
// looks only at the entries that it was told of before they were used.
type journal struct {
	variables []variable
	sections  [][2][]byte // each writable one, and a copy from the start

	touched []touch
	known   map[touchKey]bool
	saved   []byte // the memory of touched
	onCPU0  rt.Run
}

type variable struct {
	name        string
	now, before []byte
}

type touch struct {
	m           rt.RawMap
	key, before []byte // before is nil if the key was absent
}

type touchKey struct {
	m   rt.RawMap
	key string
}

// newJournal takes an object, which may be nil, in the state to return to.
func newJournal(o *rt.Object, variables []wire.Variable) *journal {
	j := &journal{known: map[touchKey]bool{}}
	if o == nil {
		return j
	}
	for _, s := range o.Sections() {
		if s.ReadOnly {
			continue
		}
		before := bytes.Clone(s.Data)
		j.sections = append(j.sections, [2][]byte{s.Data, before})
		for _, v := range variables {
			if v.Section == s.Name {
				j.variables = append(j.variables, variable{v.Name, s.Data[v.Offset:][:v.Size], before[v.Offset:][:v.Size]})
			}
		}
	}
	return j
}

// note takes an entry as it is before it may change.
func (j *journal) note(m rt.RawMap, key, value []byte) {
	if j.known[touchKey{m, string(key)}] {
		return
	}
	j.known[touchKey{m, string(key)}] = true
	t := touch{m: m, key: j.save(key)}
	if value != nil {
		t.before = j.save(value)
	}
	j.touched = append(j.touched, t)
}

func (j *journal) save(data []byte) []byte {
	j.saved = append(j.saved, data...)
	return j.saved[len(j.saved)-len(data):]
}

func (j *journal) value(m rt.RawMap, key []byte) []byte { return rt.MapLookup(&j.onCPU0, m, key) }

// put stores an entry as Fill does, so that undo takes it back.
func (j *journal) put(m rt.RawMap, key, value []byte) {
	if m.Spec().Kind == rt.MapLPMTrie && j.value(m, key) != nil {
		return // undo could not tell it from the prefix that covers it
	}
	j.note(m, key, j.value(m, key))
	rt.MapUpdate(&j.onCPU0, m, key, value, rt.UpdateAny) // a full map makes a dull trial, and no more
}

// undo restores the object, and returns a digest of what had changed, in whatever order.
func (j *journal) undo() (sum uint64) {
	for _, t := range j.touched {
		now := j.value(t.m, t.key)
		if bytes.Equal(now, t.before) {
			continue
		}
		sum += uint64(newDigest().text(t.m.Spec().Name).bytes(t.key).bytes(now))
		switch {
		case t.before == nil:
			rt.MapDelete(&j.onCPU0, t.m, t.key)
		case now == nil:
			rt.MapUpdate(&j.onCPU0, t.m, t.key, t.before, rt.UpdateAny)
		default:
			copy(now, t.before)
		}
	}
	j.touched, j.saved = j.touched[:0], j.saved[:0]
	clear(j.known)
	for _, v := range j.variables {
		if !bytes.Equal(v.now, v.before) {
			sum += uint64(newDigest().text(v.name).bytes(v.now))
		}
	}
	for _, s := range j.sections {
		copy(s[0], s[1])
	}
	return sum
}
