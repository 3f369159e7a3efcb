package fake

import (
	"github.com/bpf2go-src/bpf2go-src/rt"
)

// Where Linux's host names the owner of a stored value by a file descriptor, the
// key here is a task's PID, a socket's cookie, a cgroup's ID, or the low bytes of
// an inode's address.
var storageHelpers = map[string]answer{
	"task_storage_get":     getStorage(taskStorage),
	"task_storage_delete":  deleteStorage(taskStorage),
	"sk_storage_get":       getStorage(socketStorage),
	"sk_storage_delete":    deleteStorage(socketStorage),
	"cgrp_storage_get":     getStorage(cgroupStorage),
	"cgrp_storage_delete":  deleteStorage(cgroupStorage),
	"inode_storage_get":    getStorage(inodeStorage),
	"inode_storage_delete": deleteStorage(inodeStorage),
	"get_local_storage":    (*Kernel).getLocalStorage,
}

// storageKey returns the key of what a program points to, or nil for null.
func (k *Kernel) storageKey(call rt.HostCall, t *table, addr uint64) ([]byte, error) {
	if addr == 0 {
		return nil, nil
	}
	if s := k.socketAt(call, addr); s != nil && t.spec.Kind == socketStorage {
		return t.encode(s.Cookie, t.spec.KeySize), nil
	}
	n := k.memory.at(call, addr)
	if n == nil {
		return nil, notA("in the kernel's memory", addr)
	}
	id := addr
	switch owner := n.owner.(type) {
	case *task:
		id = uint64(owner.PID)
	case *cgroup:
		id = owner.id
	}
	return t.encode(id, t.spec.KeySize), nil
}

func getStorage(kind rt.MapKind) answer {
	const create = 1 // BPF_LOCAL_STORAGE_GET_F_CREATE
	return func(k *Kernel, call rt.HostCall) (uint64, error) {
		t, err := tableAt(call, 0, kind)
		if err != nil {
			return 0, err
		}
		initial, flags := call.Args[2], call.Args[3]
		key, err := k.storageKey(call, t, call.Args[1])
		if key == nil || flags > create {
			return 0, err
		}
		if value := t.Get(key); value != nil || flags != create {
			return call.Lend(value), nil
		}
		var e entry
		if initial != 0 {
			e.value, err = call.Readable(initial, t.spec.ValueSize)
			if err != nil {
				return 0, err
			}
		}
		value, _ := t.put(key, e, rt.UpdateAny) // nil when the map is full
		return call.Lend(value), nil
	}
}

func deleteStorage(kind rt.MapKind) answer {
	return func(k *Kernel, call rt.HostCall) (uint64, error) {
		t, err := tableAt(call, 0, kind)
		if err != nil {
			return 0, err
		}
		key, err := k.storageKey(call, t, call.Args[1])
		switch {
		case err != nil:
			return 0, err
		case key == nil:
			return fail(eINVAL)
		}
		if missing := t.Delete(key); missing != nil {
			return fail(eNOENT)
		}
		return 0, nil
	}
}

// getLocalStorage takes the program for attached to the current task's cgroup.
// All CPUs share a value.
func (k *Kernel) getLocalStorage(call rt.HostCall) (uint64, error) {
	t, err := tableAt(call, 0, oldCgroupStorage, perCPUCgroupStorage)
	if err != nil {
		return 0, err
	}
	key := t.encode(k.current.cgroup.id, t.spec.KeySize)
	value := t.Get(key)
	if value == nil {
		value, _ = t.put(key, entry{}, rt.UpdateAny)
	}
	return call.Lend(value), nil
}
