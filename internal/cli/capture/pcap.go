package capture

import (
	"encoding/binary"
	"fmt"
	"io"
	"time"
)

const (
	microMagic    = 0xa1b2c3d4
	nanoMagic     = 0xa1b23c4d
	modifiedMagic = 0xa1b2cd34 // from Alexey Kuznetzov's patches, whose records have 8 more bytes

	fileHeaderSize   = 24
	recordHeaderSize = 16
)

type pcapFile struct {
	Format
	in           io.Reader
	order        binary.ByteOrder
	major, minor uint16
	header       []byte // of the current record
}

func newPcapReader(in io.Reader, order binary.ByteOrder) (*Reader, error) {
	const dgux = 543 // the version that DG/UX wrote
	var header [fileHeaderSize]byte
	if err := readRest(in, header[:]); err != nil {
		return nil, headerError(err)
	}
	magic := order.Uint32(header[:])
	f := &pcapFile{
		Format: Format{layerOf(order.Uint32(header[20:]), order), magic == nanoMagic},
		in:     in, order: order, major: order.Uint16(header[4:]), minor: order.Uint16(header[6:]),
		header: make([]byte, recordHeaderSize),
	}
	if magic == modifiedMagic {
		f.header = make([]byte, recordHeaderSize+8)
	}
	if (f.major != 2 || f.minor > 4) && (f.major != dgux || f.minor != 0) {
		return nil, fmt.Errorf("pcap has no version %d.%d", f.major, f.minor)
	}
	return &Reader{Format: f.Format, next: f.next}, nil
}

func (f *pcapFile) next() (Packet, error) {
	if _, err := io.ReadFull(f.in, f.header); err != nil {
		return Packet{}, err
	}
	captured, wire := f.order.Uint32(f.header[8:]), f.order.Uint32(f.header[12:])
	// The two lengths changed places during version 2.3.
	if f.minor < 3 || f.minor == 3 && captured > wire {
		captured, wire = wire, captured
	}
	if captured > maxPacket {
		return Packet{}, tooLong(captured)
	}
	fraction := int64(f.order.Uint32(f.header[4:]))
	if !f.Nanoseconds {
		fraction *= int64(time.Microsecond)
	}
	p := Packet{Data: make([]byte, captured), WireLen: int(wire), Time: time.Unix(int64(f.order.Uint32(f.header)), fraction), Layer: f.Layer}
	return p, readRest(f.in, p.Data)
}
