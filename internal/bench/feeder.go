package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"unsafe"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/asm"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/capture"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

const (
	ethernetLen = 14
	ipv4Len     = 20
	maxFrame    = 1514
	xdpHasFrags = 1 << 5 // BPF_F_XDP_HAS_FRAGS
)

// The slots of the feeder's program array.
const (
	targetSlot = iota
	idleSlot
)

// canFeed leaves TC only IPv4, because a helper cannot set skb->protocol.
func canFeed(t ir.ProgramType, pkt []byte) bool {
	if t == ir.ProgramTC {
		return len(pkt) >= ethernetLen+ipv4Len && len(pkt) <= maxFrame && string(pkt[12:ethernetLen]) == "\x08\x00"
	}
	return len(pkt) >= ethernetLen && len(pkt) <= maxFrame
}

// feeder gives a program in the kernel mixed traffic. A test run repeats one
// packet, and a system call for each packet would cost more than the program
// and spoil its caches. So the program that is repeated is the feeder, which
// overwrites the packet with the next from a map, and tail-calls the target.
type feeder struct {
	program *ebpf.Program
	state   *ebpf.Map
	count   int
	mask    uint32 // of the source addresses that it makes up; 0 to leave them
	flow    uint64 // how many it has made up
	frame   []byte // what a run starts with
	owned   []io.Closer
}

// feederState is the value of the map that the feeder keeps its place in.
type feederState struct {
	Slot, Next  uint64 // of the program to call, and of the packet to give it
	Fed, Flow   uint64 // how many packets this run has had, and how many addresses all runs
	First, Last uint64 // the times at which the first timed and the latest lap began
	WarmUp      uint64 // how many packets come before the first timed lap
	Home, Head  uint64 // the first and the present address of an XDP packet
}

// storedPacket is a value of the map of packets.
type storedPacket struct {
	Length uint64
	Data   [maxFrame]byte
}

func (c contest) newFeeder(packets []capture.Packet, mask uint32) (_ *feeder, err error) {
	target := c.theirs.Loaded()
	f := &feeder{count: len(packets), mask: mask, frame: make([]byte, maxFrame)}
	copy(f.frame, packets[0].Data)
	newMap := func(t ebpf.MapType, valueSize, entries int) *ebpf.Map {
		m, mapErr := ebpf.NewMap(&ebpf.MapSpec{Type: t, KeySize: 4, ValueSize: uint32(valueSize), MaxEntries: uint32(entries)})
		f.owned, err = append(f.owned, m), errors.Join(err, mapErr)
		return m
	}
	newProgram := func(code asm.Instructions) *ebpf.Program {
		spec := &ebpf.ProgramSpec{Type: target.Type(), Instructions: code, License: "MIT"}
		if spec.Type == ebpf.XDP {
			spec.AttachType = ebpf.AttachXDP
		}
		if c.section == "xdp.frags" {
			spec.Flags = xdpHasFrags // the programs of one array must agree on it
		}
		p, loadErr := ebpf.NewProgram(spec)
		f.owned, err = append(f.owned, p), errors.Join(err, loadErr)
		return p
	}
	f.state = newMap(ebpf.Array, binary.Size(feederState{}), 1)
	stored, programs := newMap(ebpf.Array, binary.Size(storedPacket{}), f.count), newMap(ebpf.ProgramArray, 4, idleSlot+1)
	idle := newProgram(asm.Instructions{asm.Mov.Imm(asm.R0, 0), asm.Return()})
	if err == nil {
		f.program = newProgram(f.code(target.Type(), stored, programs))
		err = errors.Join(err, programs.Put(uint32(targetSlot), target), programs.Put(uint32(idleSlot), idle))
	}
	for i := 0; i < f.count && err == nil; i++ {
		var p storedPacket
		p.Length = uint64(copy(p.Data[:], packets[i].Data))
		err = stored.Put(uint32(i), p)
	}
	if err != nil {
		f.close()
		return nil, fmt.Errorf("the feeder: %w", err)
	}
	return f, nil
}

func (f *feeder) close() {
	for _, c := range f.owned {
		c.Close()
	}
}

func (f *feeder) code(t ebpf.ProgramType, stored, programs *ebpf.Map) asm.Instructions {
	const ctx, state, pkt, length = asm.R6, asm.R7, asm.R8, asm.R9
	var s feederState
	slot, next, fed := unsafe.Offsetof(s.Slot), unsafe.Offsetof(s.Next), unsafe.Offsetof(s.Fed)
	flow, warmUp := unsafe.Offsetof(s.Flow), unsafe.Offsetof(s.WarmUp)
	first, last := unsafe.Offsetof(s.First), unsafe.Offsetof(s.Last)
	home, head := unsafe.Offsetof(s.Home), unsafe.Offsetof(s.Head)
	get := func(to asm.Register, at uintptr) asm.Instruction { return asm.LoadMem(to, state, int16(at), asm.DWord) }
	set := func(at uintptr, from asm.Register) asm.Instruction {
		return asm.StoreMem(state, int16(at), from, asm.DWord)
	}
	call := func(helper asm.BuiltinFunc, arguments ...asm.Instruction) asm.Instructions {
		return append(arguments, asm.Mov.Reg(asm.R1, ctx), helper.Call(), asm.JNE.Imm(asm.R0, 0, "failed"))
	}
	source := asm.Instructions{
		asm.Mov.Imm(asm.R2, 0), asm.Mov.Reg(asm.R3, pkt), asm.Add.Imm(asm.R3, int32(unsafe.Offsetof(storedPacket{}.Data))),
		asm.Mov.Reg(asm.R4, length), asm.Mov.Imm(asm.R5, 0),
	}

	overwrite := slices.Concat(
		call(asm.FnSkbChangeTail, asm.Mov.Reg(asm.R2, length), asm.Mov.Imm(asm.R3, 0)),
		call(asm.FnSkbStoreBytes, source...))
	if t == ebpf.XDP {
		overwrite = slices.Concat(
			// Undo the target's adjust_head. Going through the map makes the pointer a number.
			asm.Instructions{
				asm.LoadMem(asm.R1, ctx, 0, asm.Word), set(head, asm.R1), get(asm.R1, head),
				get(asm.R2, home), asm.JNE.Imm(asm.R2, 0, "go home"), set(home, asm.R1),
			},
			call(asm.FnXdpAdjustHead, get(asm.R2, home).WithSymbol("go home"), asm.Sub.Reg(asm.R2, asm.R1)),
			asm.Instructions{asm.Mov.Reg(asm.R1, ctx), asm.FnXdpGetBuffLen.Call()},
			call(asm.FnXdpAdjustTail, asm.Mov.Reg(asm.R2, length), asm.Sub.Reg(asm.R2, asm.R0)),
			call(asm.FnXdpStoreBytes, source...))
	}
	if f.mask != 0 {
		overwrite = slices.Concat(
			asm.Instructions{get(asm.R1, flow), asm.Add.Imm(asm.R1, 1), set(flow, asm.R1), asm.Mov.Imm32(asm.R3, int32(f.mask))},
			sourceInBPF(),
			asm.Instructions{asm.StoreMem(pkt, int16(unsafe.Offsetof(storedPacket{}.Data))+sourceAt, asm.R1, asm.Word)},
			overwrite)
	}
	return slices.Concat(asm.Instructions{
		asm.Mov.Reg(ctx, asm.R1), asm.LoadMapValue(state, f.state.FD(), 0),

		get(asm.R1, next), asm.JNE.Imm(asm.R1, 0, "fetch"),
		asm.FnKtimeGetNs.Call(), set(last, asm.R0),
		get(asm.R1, fed), get(asm.R2, warmUp), asm.JNE.Reg(asm.R1, asm.R2, "fetch"), set(first, asm.R0),

		get(asm.R1, next).WithSymbol("fetch"), asm.StoreMem(asm.RFP, -4, asm.R1, asm.Word),
		asm.Add.Imm(asm.R1, 1), asm.JLT.Imm(asm.R1, int32(f.count), "advance"), asm.Mov.Imm(asm.R1, 0),
		set(next, asm.R1).WithSymbol("advance"),
		asm.LoadMapPtr(asm.R1, stored.FD()), asm.Mov.Reg(asm.R2, asm.RFP), asm.Add.Imm(asm.R2, -4),
		asm.FnMapLookupElem.Call(), asm.JEq.Imm(asm.R0, 0, "failed"),
		asm.Mov.Reg(pkt, asm.R0), asm.LoadMem(length, pkt, 0, asm.DWord),
		asm.JLT.Imm(length, ethernetLen, "failed"), asm.JGT.Imm(length, maxFrame, "failed"),
	}, overwrite, asm.Instructions{
		get(asm.R1, fed), asm.Add.Imm(asm.R1, 1), set(fed, asm.R1),
		asm.Mov.Reg(asm.R1, ctx), asm.LoadMapPtr(asm.R2, programs.FD()), get(asm.R3, slot), asm.FnTailCall.Call(),
		asm.Mov.Imm(asm.R0, -1).WithSymbol("failed"), asm.Return(),
	})
}

// run feeds so many packets from start on, and returns the last verdict.
func (f *feeder) run(start feederState, packets int) (verdict uint32, end feederState, err error) {
	var resetErr error
	reset := func() { resetErr = f.state.Put(uint32(0), start) }
	reset()
	verdict, _, err = f.program.Benchmark(f.frame, packets, reset) // a signal makes it start again
	err = errors.Join(err, resetErr, f.state.Lookup(uint32(0), &end))
	if err == nil && end.Fed != uint64(packets) {
		err = fmt.Errorf("the feeder delivered %d of %d packets", end.Fed, packets)
	}
	return verdict, end, err
}

func (f *feeder) verdict(packet int) (uint32, error) {
	verdict, _, err := f.run(feederState{Slot: targetSlot, Next: uint64(packet)}, 1)
	return verdict, err
}

// replaying uses the feeder's own clock: a test run rounds to whole nanoseconds.
func (f *feeder) replaying(slot uint64, laps int) round {
	return func() (float64, error) {
		warmUp := warmUpLaps * f.count
		_, end, err := f.run(feederState{Slot: slot, WarmUp: uint64(warmUp)}, warmUp+laps*f.count+1)
		return float64(end.Last-end.First) / float64(laps*f.count), err
	}
}

// varying goes on with the addresses where the last round ended. It feeds one packet, so each call is a lap.
func (f *feeder) varying(slot uint64, calls int) round {
	return func() (float64, error) {
		_, end, err := f.run(feederState{Slot: slot, Flow: f.flow}, calls+1)
		f.flow = end.Flow
		return float64(end.Last-end.First) / float64(calls), err
	}
}
