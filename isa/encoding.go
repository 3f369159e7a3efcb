package isa

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// Decode returns the instruction at the start of code, which takes up
// Slots()*SlotSize bytes. It does not validate the instruction.
//
// Before version 19, clang put the register of callx in the immediate; Decode
// moves it to Dst.
func Decode(code []byte, order binary.ByteOrder) (Instruction, error) {
	if len(code) < SlotSize {
		return Instruction{}, fmt.Errorf("the code ends after %d of the instruction's %d bytes", len(code), SlotSize)
	}
	i := Instruction{
		Op:     Opcode(code[0]),
		Dst:    Register(code[1] & 15),
		Src:    Register(code[1] >> 4),
		Offset: int16(order.Uint16(code[2:])),
		Imm:    int32(order.Uint32(code[4:])),
	}
	if isBigEndian(order) {
		i.Dst, i.Src = i.Src, i.Dst
	}
	switch {
	case i.Op == opCallX && i.Dst == R0 && uint32(i.Imm) <= uint32(R10):
		i.Dst, i.Imm = Register(i.Imm), 0
	case i.Op != OpLoadWide:
	case len(code) < 2*SlotSize:
		return i, errors.New("the wide load lacks its second half")
	case order.Uint32(code[SlotSize:]) != 0:
		return i, errors.New("the second half of the wide load does not start with four zero bytes")
	default:
		i.NextImm = int32(order.Uint32(code[SlotSize+4:]))
	}
	return i, nil
}

// Encode returns the bytecode of the instructions.
func Encode(code []Instruction, order binary.ByteOrder) []byte {
	out := make([]byte, 0, len(code)*SlotSize)
	var b [2 * SlotSize]byte
	for _, i := range code {
		low, high := i.Dst, i.Src
		if isBigEndian(order) {
			low, high = high, low
		}
		b[0], b[1] = byte(i.Op), byte(high<<4|low&15)
		order.PutUint16(b[2:], uint16(i.Offset))
		order.PutUint32(b[4:], uint32(i.Imm))
		order.PutUint32(b[SlotSize+4:], uint32(i.NextImm))
		out = append(out, b[:i.Slots()*SlotSize]...)
	}
	return out
}

var oneIfBigEndian = []byte{0, 1}

func isBigEndian(order binary.ByteOrder) bool { return order.Uint16(oneIfBigEndian) == 1 }

// DecodeClassic reads an array of struct sock_filter. It does not validate them.
func DecodeClassic(code []byte, order binary.ByteOrder) ([]ClassicInstruction, error) {
	if len(code)%SlotSize != 0 {
		return nil, fmt.Errorf("%d bytes are not a whole number of %d-byte instructions", len(code), SlotSize)
	}
	filter := make([]ClassicInstruction, len(code)/SlotSize)
	for n := range filter {
		b := code[n*SlotSize:]
		filter[n] = ClassicInstruction{ClassicOpcode(order.Uint16(b)), b[2], b[3], order.Uint32(b[4:])}
	}
	return filter, nil
}

// EncodeClassic returns a filter as an array of struct sock_filter.
func EncodeClassic(filter []ClassicInstruction, order binary.ByteOrder) []byte {
	out := make([]byte, len(filter)*SlotSize)
	for n, i := range filter {
		b := out[n*SlotSize:]
		order.PutUint16(b, uint16(i.Op))
		b[2], b[3] = i.True, i.False
		order.PutUint32(b[4:], i.K)
	}
	return out
}
