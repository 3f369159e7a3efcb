package rt

import "testing"

func TestFlagsDenyPrograms(t *testing.T) {
	key := mapIndex(0)
	for _, create := range []mapConstructor{NewArray, NewHash, NewPerCPUArray} {
		run, spec := mapRun(), MapSpec{KeySize: 4, ValueSize: 4, MaxEntries: 1, Flags: readOnlyToPrograms}
		m := mustMap(t, create, spec)
		wantErrno(t, m.Put(key, mapIndex(7), UpdateAny), nil)
		addr := MapLookupAddr(run, m, key)
		wantFault(t, "store", run.Store(addr, 4, 1), ReadOnly)
		if MapUpdate(run, m, key, key, UpdateAny) != -ePERM || MapDelete(run, m, key) != -ePERM {
			t.Errorf("a helper may change a read-only map of type %d", m.Spec().Kind)
		}
		if got, err := run.Load(addr, 4); got != 7 || err != nil {
			t.Errorf("the value is %d, %v", got, err)
		}

		spec.Flags = writeOnlyToPrograms
		m = mustMap(t, create, spec)
		wantErrno(t, hostError(MapUpdate(run, m, key, key, UpdateAny)), nil)
		addr = MapLookupAddr(run, m, key)
		wantFault(t, "store", run.Store(addr, 4, 1), nil)
		_, err := run.Load(addr, 4)
		wantFault(t, "load", err, WriteOnly)
		_, err = run.Atomic(addr, 4)
		wantFault(t, "atomic", err, WriteOnly)
	}
	queue := mustMap(t, NewQueue, MapSpec{ValueSize: 4, MaxEntries: 2, Flags: readOnlyToPrograms})
	wantErrno(t, queue.Put(nil, key, UpdateAny), nil)
	if MapPush(queue, key, UpdateAny) != -ePERM || MapPop(queue, key) != -ePERM || MapPeek(queue, key) != 0 {
		t.Error("a read-only queue must allow peeking, and nothing else")
	}
}
