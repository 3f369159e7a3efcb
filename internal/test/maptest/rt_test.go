package maptest

import (
	"encoding/binary"
	"errors"
	"slices"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

// ctx is the first context, so it is CPU 0, the one that Get reads.
var ctx = rt.NewXDP()

func TestRecordedAnswers(t *testing.T) {
	for _, s := range scenarios {
		t.Run(s.name, func(t *testing.T) {
			m, err := s.create(s.spec)
			if err != nil {
				t.Fatal(err)
			}
			ctx.Reset(make([]byte, packetSize))
			s.check(t, s.transcript(func(op operation) outcome {
				return perform(t, ctx.Start(new(rt.Object)), m, op)
			}))
		})
	}
}

func perform(t *testing.T, run *rt.Run, m rt.RawMap, op operation) outcome {
	host := func(data []byte, err error) outcome {
		errno, ok := errors.AsType[rt.Errno](err)
		if !ok && err != nil {
			t.Fatalf("%s: %v is no Errno", op.verb, err)
		}
		return outcome{-int64(errno), data}
	}
	found := func(data []byte, ok bool) outcome {
		if !ok {
			return outcome{result: absent}
		}
		return outcome{data: slices.Clone(data)}
	}
	switch op.verb {
	case hostGet:
		return host(m.Get(op.key))
	case hostPut:
		return host(nil, m.Put(op.key, op.value, op.flags))
	case hostPutRef:
		return host(nil, putRef(t, m, op))
	case hostRemove:
		return host(nil, m.Remove(op.key))
	case hostPop:
		return host(m.(*rt.Queue).Pop())
	case hostRead:
		return found(m.(*rt.RingBuf).TryRead())
	case lookup:
		value := rt.MapLookup(run, m, op.key)
		return found(value, value != nil)
	case lookupRef:
		return found(nil, rt.MapLookupInner(run, m, op.key) != nil)
	case update:
		return outcome{result: rt.MapUpdate(run, m, op.key, op.value, op.flags)}
	case remove:
		return outcome{result: rt.MapDelete(run, m, op.key)}
	case push:
		return outcome{result: rt.MapPush(m, op.value, op.flags)}
	case pop:
		value := slices.Clone(op.value)
		return outcome{rt.MapPop(m, value), value}
	case peek:
		value := slices.Clone(op.value)
		return outcome{rt.MapPeek(m, value), value}
	case output:
		return outcome{result: rt.RingBufOutput(m, op.value, op.flags)}
	case query:
		return outcome{result: int64(rt.RingBufQuery(m, op.flags))}
	case perfOutput:
		return outcome{result: rt.XDPPerfEventOutput(ctx, m, op.flags, op.value)}
	}
	record := rt.RingBufReserve(run, m, uint64(len(op.value)), op.flags)
	if record != nil {
		copy(record, op.value)
		commit := rt.RingBufSubmit
		if op.verb == discard {
			commit = rt.RingBufDiscard
		}
		if err := commit(run, run.Addr(record), 0); err != nil {
			t.Fatal(err)
		}
	}
	return found(nil, record != nil)
}

func putRef(t *testing.T, m rt.RawMap, op operation) error {
	if programs, ok := m.(*rt.ProgArray); ok {
		pass := func(*rt.XDP, *rt.Run) (rt.XDPAction, error) { return rt.XDPPass, nil }
		return programs.PutProgram(binary.LittleEndian.Uint32(op.key), rt.NewProgram(new(rt.Object), "pass", pass))
	}
	inner, err := rt.NewArray(innerSpec)
	if err != nil {
		t.Fatal(err)
	}
	return m.(*rt.MapOfMaps).PutMap(op.key, inner, op.flags)
}
