package rt

import (
	"context"
	"encoding/binary"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
)

const (
	stressWorkers = 8
	stressRounds  = 4000
)

// stress runs program in every worker, and host over and over meanwhile.
func stress(program func(run *Run, round uint32), host func(round uint32)) {
	var workers, hosts sync.WaitGroup
	var done atomic.Bool
	hosts.Go(func() {
		for round := uint32(0); !done.Load(); round++ {
			host(round)
			runtime.Gosched()
		}
	})
	for range stressWorkers {
		workers.Go(func() {
			run := mapRun()
			for round := range uint32(stressRounds) {
				program(run, round)
				if round%16 == 0 {
					runtime.Gosched() // interleaves the workers on few cores too
				}
			}
			runtime.KeepAlive(run)
		})
	}
	workers.Wait()
	done.Store(true)
	hosts.Wait()
}

func TestStressLosesNoCount(t *testing.T) {
	const counted, churned = 500, 500
	for name, create := range valueMaps {
		t.Run(name, func(t *testing.T) {
			m := mustMap(t, create, valueMapSpec(name, 8, counted+churned+stressWorkers))
			perCPU, isPerCPU := m.(PerCPUMap)
			// Counted keys are even, and lie between those that come and go.
			key := func(i uint32) []byte {
				if name == "trie" {
					return append(mapIndex(32), mapIndex(i)...)
				}
				return mapIndex(i)
			}
			zeros := make([]byte, 8)
			stress(func(run *Run, round uint32) {
				k, other := key(round%counted*2), key(round%churned*2+1)
				value := MapLookup(run, m, k)
				if value == nil {
					MapUpdate(run, m, k, zeros, UpdateNoExist)
					value = MapLookup(run, m, k)
				}
				if isPerCPU {
					binary.LittleEndian.PutUint64(value, binary.LittleEndian.Uint64(value)+1)
				} else {
					AtomicAdd64(value, 1)
				}
				if value := MapLookup(run, m, other); value != nil && value[0] != 0 {
					t.Error("a key has the value of another")
				}
				MapUpdate(run, m, other, zeros, UpdateAny)
			}, func(round uint32) {
				_ = m.Put(key(round%churned*2+1), zeros, UpdateAny)
				_ = m.Remove(key(round*7%churned*2 + 1))
				_, _ = m.Get(key(round % counted * 2))
				if round%100 == 0 {
					allOf(m)
				}
			})
			for i := range uint32(counted) {
				value, err := m.Get(key(2 * i))
				values := [][]byte{value}
				if isPerCPU {
					values, err = perCPU.GetPerCPU(key(2 * i))
				}
				wantErrno(t, err, nil)
				var sum uint64
				for _, value := range values {
					sum += binary.LittleEndian.Uint64(value)
				}
				if want := uint64(stressWorkers * stressRounds / counted); sum != want {
					t.Fatalf("key %d counted %d, want %d", 2*i, sum, want)
				}
			}
		})
	}
}

// A value is a spin lock between two halves that must agree.
func TestStressSpinLockedValues(t *testing.T) {
	for _, create := range []mapConstructor{NewArray, NewHash} {
		m := mustMap(t, create, MapSpec{KeySize: 4, ValueSize: 12, MaxEntries: 1, HasSpinLock: true, SpinLockOffset: 4})
		key := mapIndex(0)
		wantErrno(t, m.Put(key, make([]byte, 12), UpdateLock), nil)
		stress(func(run *Run, round uint32) {
			value := MapLookup(run, m, key)
			SpinLock(run, value[4:8])
			value[0]++
			runtime.Gosched()
			value[8]++
			if round%2 == 0 { // also while the lock is held, which must not deadlock
				MapUpdate(run, m, key, make([]byte, 12), UpdateLock)
			}
			SpinUnlock(run)
		}, func(round uint32) {
			if got, _ := m.Get(key); got[0] != got[8] {
				t.Errorf("got a torn value: %x", got)
			}
			_ = m.Put(key, []byte{0: byte(round), 8: byte(round), 11: 0}, UpdateLock)
		})
	}
}

func TestStressQueueAndRing(t *testing.T) {
	queue := mustMap(t, NewQueue, MapSpec{ValueSize: 4, MaxEntries: stressWorkers})
	buf := mustMap(t, NewRingBuf, MapSpec{MaxEntries: 4096}).(*RingBuf)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var readers sync.WaitGroup
	var sum, count atomic.Uint64
	for range 2 {
		readers.Go(func() {
			for record, err := buf.Read(ctx); err == nil; record, err = buf.Read(ctx) {
				sum.Add(uint64(binary.LittleEndian.Uint32(record)))
				if count.Add(1) == stressWorkers*stressRounds {
					cancel()
				}
			}
		})
	}
	stress(func(run *Run, round uint32) {
		record := RingBufReserve(run, buf, 4, 0)
		for ; record == nil; record = RingBufReserve(run, buf, 4, 0) {
			runtime.Gosched()
		}
		if MapPush(queue, mapIndex(round), UpdateAny) != 0 || MapPop(queue, record) != 0 || RingBufSubmit(run, run.Addr(record), 0) != nil {
			t.Error("a value did not get through")
		}
	}, func(uint32) { allOf(queue) })
	readers.Wait()
	if want := uint64(stressWorkers * stressRounds * (stressRounds - 1) / 2); sum.Load() != want {
		t.Errorf("the records add up to %d, want %d", sum.Load(), want)
	}
}
