package capture

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"
	"time"
)

// The kinds of block that matter here, and the mark of a section's byte order.
const (
	sectionBlock   = 0x0a0d0d0a
	interfaceBlock = 1
	obsoleteBlock  = 2
	simpleBlock    = 3
	enhancedBlock  = 6
	byteOrderMagic = 0x1a2b3c4d
)

const (
	maxBlock      = 16 << 20 // as in libpcap
	maxInterfaces = 1 << 16
)

var errMalformed = errors.New("a block is malformed")

type ngFile struct {
	in         io.Reader
	order      binary.ByteOrder
	interfaces []ngInterface // of the current section
	buffer     []byte
}

type ngInterface struct {
	Layer
	snapLength     uint32
	unitsPerSecond uint64
	offset         int64 // in seconds
}

// newNgReader reads up to the first interface.
func newNgReader(in io.Reader) (*Reader, error) {
	f := &ngFile{in: in, order: binary.LittleEndian}
	for len(f.interfaces) == 0 {
		if _, _, err := f.step(); err != nil {
			return nil, headerError(err)
		}
	}
	return &Reader{Format: Format{f.interfaces[0].Layer, true}, next: f.next}, nil
}

func (f *ngFile) next() (Packet, error) {
	for {
		if p, isPacket, err := f.step(); isPacket || err != nil {
			return p, err
		}
	}
}

// step reads one block.
func (f *ngFile) step() (p Packet, isPacket bool, err error) {
	kind, body, err := f.block()
	switch {
	case err != nil:
	case kind == sectionBlock:
		err = f.startSection(body)
	case kind == interfaceBlock:
		err = f.addInterface(body)
	case kind == enhancedBlock || kind == obsoleteBlock || kind == simpleBlock:
		p, err = f.packet(kind, body)
		isPacket = true
	}
	return p, isPacket, err
}

// block returns the kind and the body of the next block, which is valid until the one after.
func (f *ngFile) block() (kind uint32, body []byte, err error) {
	// Every block has at least a kind and its length twice; in a section's, the mark comes third.
	var start [12]byte
	if _, err := io.ReadFull(f.in, start[:]); err != nil {
		return 0, nil, err
	}
	kind = f.order.Uint32(start[:])
	if kind == sectionBlock {
		f.order = binary.LittleEndian
		if binary.BigEndian.Uint32(start[8:]) == byteOrderMagic {
			f.order = binary.BigEndian
		}
	}
	length := f.order.Uint32(start[4:])
	if length < uint32(len(start)) || length%4 != 0 || length > maxBlock {
		return 0, nil, fmt.Errorf("a block has the length %d", length)
	}
	f.buffer = slices.Grow(append(f.buffer[:0], start[8:]...), int(length))[:length-8]
	if err := readRest(f.in, f.buffer[4:]); err != nil {
		return 0, nil, err
	}
	end := len(f.buffer) - 4
	if f.order.Uint32(f.buffer[end:]) != length {
		return 0, nil, errMalformed
	}
	return kind, f.buffer[:end], nil
}

func (f *ngFile) startSection(body []byte) error {
	if len(body) < 16 || f.order.Uint32(body) != byteOrderMagic {
		return errMalformed
	}
	// Some writers put 1.2 on files that are no different.
	if major, minor := f.order.Uint16(body[4:]), f.order.Uint16(body[6:]); major != 1 || minor != 0 && minor != 2 {
		return fmt.Errorf("pcapng has no version %d.%d", major, minor)
	}
	f.interfaces = nil
	return nil
}

func (f *ngFile) addInterface(body []byte) error {
	const endOption, resolutionOption, offsetOption = 0, 9, 14
	if len(body) < 8 || len(f.interfaces) == maxInterfaces {
		return errMalformed
	}
	i := ngInterface{Layer: layerOf(uint32(f.order.Uint16(body)), f.order), snapLength: f.order.Uint32(body[4:]), unitsPerSecond: 1e6}
	for options := body[8:]; len(options) >= 4 && f.order.Uint16(options) != endOption; {
		code, size := f.order.Uint16(options), int(f.order.Uint16(options[2:]))
		padded := 4 + (size+3)&^3
		switch {
		case padded > len(options):
			return errMalformed
		case code == resolutionOption && size == 1:
			i.unitsPerSecond = unitsPerSecond(options[4])
		case code == offsetOption && size == 8:
			i.offset = int64(f.order.Uint64(options[4:]))
		}
		options = options[padded:]
	}
	if i.unitsPerSecond == 0 {
		return errors.New("an interface's times are too fine")
	}
	f.interfaces = append(f.interfaces, i)
	return nil
}

// unitsPerSecond is a power of ten, or with the top bit set of two. It is 0 if that has over 64 bits.
func unitsPerSecond(resolution byte) uint64 {
	const isBinary, mostDigits = 0x80, 19
	if resolution&isBinary != 0 {
		return 1 << (resolution - isBinary)
	}
	if resolution > mostDigits {
		return 0
	}
	units := uint64(1)
	for range resolution {
		units *= 10
	}
	return units
}

func (f *ngFile) packet(kind uint32, body []byte) (Packet, error) {
	var id, captured, wire uint32
	var units uint64
	switch {
	case kind == simpleBlock && len(body) >= 4:
		captured, wire, body = f.order.Uint32(body), f.order.Uint32(body), body[4:]
	case kind != simpleBlock && len(body) >= 20:
		id = f.order.Uint32(body)
		if kind == obsoleteBlock {
			id = uint32(f.order.Uint16(body))
		}
		units = uint64(f.order.Uint32(body[4:]))<<32 | uint64(f.order.Uint32(body[8:]))
		captured, wire, body = f.order.Uint32(body[12:]), f.order.Uint32(body[16:]), body[20:]
	default:
		return Packet{}, errMalformed
	}
	if id >= uint32(len(f.interfaces)) {
		return Packet{}, fmt.Errorf("its interface %d is not described", id)
	}
	i := f.interfaces[id]
	if kind == simpleBlock && i.snapLength != 0 {
		captured = min(captured, i.snapLength)
	}
	switch {
	case captured > uint32(len(body)):
		return Packet{}, errMalformed
	case captured > maxPacket:
		return Packet{}, tooLong(captured)
	}
	return Packet{Data: slices.Clone(body[:captured]), WireLen: int(wire), Time: i.time(units), Layer: i.Layer}, nil
}

func (i ngInterface) time(units uint64) time.Time {
	high, low := bits.Mul64(units%i.unitsPerSecond, uint64(time.Second))
	nanoseconds, _ := bits.Div64(high, low, i.unitsPerSecond)
	return time.Unix(int64(units/i.unitsPerSecond)+i.offset, int64(nanoseconds))
}
