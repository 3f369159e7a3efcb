package fake

import (
	"cmp"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// Cgroup is a control group. The root has the ID 1. A cgroup array holds IDs
// where Linux's holds file descriptors.
type Cgroup struct {
	ID      uint64
	Parent  *Cgroup // nil for a child of the root
	ClassID uint32  // of net_cls
}

const rootCgroup = 1

// cgroup is a copy of a Cgroup.
type cgroup struct {
	node    *node
	id      uint64
	classID uint32
	lineage []*cgroup // from the root to itself
}

func (p *placer) cgroup(given *Cgroup) *cgroup {
	n, first := p.visit(given)
	c, known := n.owner.(*cgroup)
	if !known {
		c = &cgroup{node: n, id: rootCgroup}
		n.owner, p.cgroups = c, append(p.cgroups, c)
	}
	if !first {
		return c
	}
	c.lineage = nil
	if given != nil {
		c.id, c.classID, c.lineage = given.ID, given.ClassID, slices.Clone(p.cgroup(given.Parent).lineage)
	}
	c.lineage = append(c.lineage, c)
	p.build(given, "cgroup", Fields{
		"level": len(c.lineage) - 1, "self.cgroup": n, "kn": p.build(part{c, "kn"}, "kernfs_node", Fields{"id": c.id}),
	})
	return c
}

// ancestor returns nil for a level that is not above c.
func (c *cgroup) ancestor(level uint64) *cgroup {
	if i := int32(level); i >= 0 && int(i) < len(c.lineage) {
		return c.lineage[i]
	}
	return nil
}

func (c *cgroup) isUnder(id uint64) bool {
	return slices.ContainsFunc(c.lineage, func(above *cgroup) bool { return above.id == id })
}

func (c *cgroup) idOrZero() (uint64, error) { return cmp.Or(c, new(cgroup)).id, nil }

func (c *cgroup) addrOrNull() (uint64, error) {
	if c == nil {
		return 0, nil
	}
	return c.node.addr, nil
}

func (k *Kernel) cgroupAt(call rt.HostCall, arg int) (*cgroup, error) {
	if c, ok := ownerAt[*cgroup](k, call, call.Args[arg]); ok {
		return c, nil
	}
	return nil, notA("a cgroup", call.Args[arg])
}

var cgroupHelpers = map[string]answer{
	"get_current_cgroup_id": func(k *Kernel, _ rt.HostCall) (uint64, error) { return k.current.cgroup.id, nil },
	"get_current_ancestor_cgroup_id": func(k *Kernel, call rt.HostCall) (uint64, error) {
		return k.current.cgroup.ancestor(call.Args[0]).idOrZero()
	},
	"current_task_under_cgroup": func(k *Kernel, call rt.HostCall) (uint64, error) {
		return underCgroup(call, k.current.cgroup, 0)
	},
	"get_cgroup_classid":     (*Kernel).classID,
	"skb_cgroup_classid":     (*Kernel).classID,
	"skb_under_cgroup":       onSocket(func(s *socket, call rt.HostCall) (uint64, error) { return underCgroup(call, s.cgroup, 1) }),
	"skb_cgroup_id":          onSocket(socketCgroup),
	"sk_cgroup_id":           onSocket(socketCgroup),
	"skb_ancestor_cgroup_id": onSocket(socketAncestor),
	"sk_ancestor_cgroup_id":  onSocket(socketAncestor),
}

var cgroupKfuncs = map[string]answer{
	"bpf_cgroup_from_id":    (*Kernel).cgroupFromID,
	"bpf_cgroup_ancestor":   (*Kernel).cgroupAncestor,
	"bpf_task_under_cgroup": (*Kernel).taskUnderCgroup,
	"bpf_cgroup_acquire":    same,
	"bpf_cgroup_release":    nothing,
}

func socketCgroup(s *socket, _ rt.HostCall) (uint64, error) { return s.cgroup.id, nil }

func socketAncestor(s *socket, call rt.HostCall) (uint64, error) {
	return s.cgroup.ancestor(call.Args[1]).idOrZero()
}

// classID is that of a packet's socket, or else of the current task.
func (k *Kernel) classID(call rt.HostCall) (uint64, error) {
	if _, ok := call.Context().(*rt.SKB); ok {
		return uint64(k.packets.cgroup.classID), nil
	}
	return uint64(k.current.cgroup.classID), nil
}

// underCgroup takes a cgroup array and an index, from an argument on.
func underCgroup(call rt.HostCall, c *cgroup, arg int) (uint64, error) {
	array, err := tableAt(call, arg, cgroupArray)
	if err != nil {
		return 0, err
	}
	index := uint32(call.Args[arg+1])
	if index >= array.spec.MaxEntries {
		return fail(e2BIG)
	}
	id := array.Get(array.encode(uint64(index), array.spec.KeySize))
	if id == nil {
		return fail(eAGAIN)
	}
	return truth(c.isUnder(array.decode(id)))
}

func (k *Kernel) cgroupFromID(call rt.HostCall) (uint64, error) {
	for _, c := range slices.Backward(k.cgroups) {
		if c.id == call.Args[0] {
			return c.node.addr, nil
		}
	}
	return 0, nil
}

func (k *Kernel) cgroupAncestor(call rt.HostCall) (uint64, error) {
	c, err := k.cgroupAt(call, 0)
	if err != nil {
		return 0, err
	}
	return c.ancestor(call.Args[1]).addrOrNull()
}

func (k *Kernel) taskUnderCgroup(call rt.HostCall) (uint64, error) {
	t, err := k.taskAt(call)
	if err != nil {
		return 0, err
	}
	c, err := k.cgroupAt(call, 1)
	if err != nil {
		return 0, err
	}
	return truth(t.cgroup.isUnder(c.id))
}
