// Package capture reads and writes packet captures as streams.
//
// It reads what libpcap does. gopacket's readers refuse several of those files,
// and do not tell a file's byte order, which a loopback header depends on.
package capture

import (
	"bufio"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/bpf2go-src/bpf2go-src/internal/abi/linktype"
)

// maxPacket is the most bytes that a packet may have, as in libpcap.
const maxPacket = 262144

const bufferSize = 1 << 16

// Packet is a record of a capture.
type Packet struct {
	Data    []byte
	WireLen int // more than len(Data) if the capture left bytes out
	Time    time.Time
	Layer
}

// Layer says how to read the start of a packet.
type Layer struct {
	Link      linktype.Type
	BigEndian bool // set only where the link's header is in the order of the capturing host
}

func layerOf(link uint32, order binary.ByteOrder) Layer {
	t := linktype.Type(link) // the upper bits describe the checksum
	return Layer{t, order == binary.BigEndian && t.HasHostOrder()}
}

// Format is what a capture says of its packets.
type Format struct {
	Layer            // of the first interface
	Nanoseconds bool // times may be finer than microseconds
}

// Reader reads pcap or pcapng, plain or under gzip.
type Reader struct {
	Format
	// Mixed lets packets have another Layer than the Format's.
	Mixed bool

	next  func() (Packet, error)
	count int
}

// NewReader reads the header of a capture.
func NewReader(r io.Reader) (*Reader, error) {
	in := bufio.NewReaderSize(r, bufferSize)
	if magic, _ := in.Peek(2); string(magic) == "\x1f\x8b" {
		plain, err := gzip.NewReader(in)
		if err != nil {
			return nil, headerError(err)
		}
		in = bufio.NewReaderSize(plain, bufferSize)
	}
	magic, err := in.Peek(4)
	if len(magic) == 0 && errors.Is(err, io.EOF) {
		return nil, errors.New("the capture is empty")
	}
	if err != nil {
		return nil, headerError(err)
	}
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		switch order.Uint32(magic) {
		case sectionBlock:
			return newNgReader(in)
		case microMagic, nanoMagic, modifiedMagic:
			return newPcapReader(in, order)
		}
	}
	switch string(magic) {
	case "\x28\xb5\x2f\xfd", "\xfd7zX", "\x04\x22\x4d\x18", "BZh9", "PK\x03\x04":
		return nil, errors.New("compressed, but not by gzip; unpack it, or pipe it into --pcap -")
	}
	return nil, fmt.Errorf("not a pcap or pcapng capture: it starts with % x", magic)
}

func headerError(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the capture is cut off in its header")
	}
	return err
}

// readRest fills the rest of a record, where the end of the file is a cut.
func readRest(in io.Reader, into []byte) error {
	_, err := io.ReadFull(in, into)
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

// tooLong is a packet's length beyond maxPacket.
type tooLong uint32

func (n tooLong) Error() string {
	return fmt.Sprintf("has %d bytes, and the limit is %d", uint32(n), maxPacket)
}

// Next returns the next packet, whose bytes are the caller's, or io.EOF after the last.
func (r *Reader) Next() (Packet, error) {
	p, err := r.next()
	switch {
	case err == nil && p.Layer != r.Layer && !r.Mixed:
		return Packet{}, fmt.Errorf("packet %d is from an interface whose link type is not %s, as the first one's is", r.count+1, r.Link)
	case err == nil:
		r.count++
		return p, nil
	case errors.Is(err, io.EOF):
		return Packet{}, io.EOF
	case errors.Is(err, io.ErrUnexpectedEOF):
		return Packet{}, fmt.Errorf("the capture is cut off after %d whole packets", r.count)
	case errors.As(err, new(tooLong)):
		return Packet{}, fmt.Errorf("packet %d %w", r.count+1, err)
	}
	return Packet{}, fmt.Errorf("packet %d: %w", r.count+1, err)
}
