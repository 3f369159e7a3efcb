// Package capture reads and writes packet captures as streams.
package capture

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/pcapgo"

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
}

// Format is what a capture says of all its packets.
type Format struct {
	Link        linktype.Type
	Nanoseconds bool // times may be finer than microseconds
}

// Reader reads pcap or pcapng, plain or under gzip.
type Reader struct {
	Format
	records gopacket.PacketDataSource
	count   int
}

// NewReader reads the header of a capture.
func NewReader(r io.Reader) (*Reader, error) {
	in := bufio.NewReaderSize(r, bufferSize)
	if magic, _ := in.Peek(2); string(magic) == "\x1f\x8b" {
		plain, err := gzip.NewReader(in)
		if err != nil {
			return nil, headerError(err)
		}
		in = bufio.NewReaderSize(unzipped{plain}, bufferSize)
	}
	magic, err := in.Peek(4)
	if len(magic) == 0 && errors.Is(err, io.EOF) {
		return nil, errors.New("the capture is empty")
	}
	if err != nil {
		return nil, headerError(err)
	}
	switch string(magic) {
	case "\x0a\x0d\x0d\x0a":
		return newNgReader(in)
	case "\xa1\xb2\xc3\xd4", "\xd4\xc3\xb2\xa1":
		return newPcapReader(in, false)
	case "\xa1\xb2\x3c\x4d", "\x4d\x3c\xb2\xa1":
		return newPcapReader(in, true)
	case "\x28\xb5\x2f\xfd", "\xfd7zX", "\x04\x22\x4d\x18", "BZh9", "PK\x03\x04":
		return nil, errors.New("compressed, but not by gzip; unpack it, or pipe it into --pcap -")
	}
	return nil, fmt.Errorf("not a pcap or pcapng capture: it starts with % x", magic)
}

// unzipped reports a cut in its own way, since pcapgo takes io.ErrUnexpectedEOF
// between two blocks for a proper end.
type unzipped struct{ io.Reader }

var errCut = errors.New("cut off")

func (u unzipped) Read(p []byte) (int, error) {
	n, err := u.Reader.Read(p)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = errCut
	}
	return n, err
}

func newPcapReader(in io.Reader, nanoseconds bool) (*Reader, error) {
	r, err := pcapgo.NewReader(in)
	if err != nil {
		return nil, headerError(err)
	}
	r.SetSnaplen(maxPacket)
	return &Reader{Format: Format{linktype.Type(r.LinkType()), nanoseconds}, records: r}, nil
}

func newNgReader(in io.Reader) (*Reader, error) {
	r, err := pcapgo.NewNgReader(in, pcapgo.NgReaderOptions{ErrorOnMismatchingLinkType: true})
	if err != nil {
		return nil, headerError(err)
	}
	return &Reader{Format: Format{linktype.Type(r.LinkType()), true}, records: r}, nil
}

func headerError(err error) error {
	if isEnd(err) {
		return errors.New("the capture is cut off in its header")
	}
	return err
}

func isEnd(err error) bool {
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, errCut)
}

// Next returns the next packet, whose bytes are the caller's, or io.EOF after the last.
func (r *Reader) Next() (Packet, error) {
	data, info, err := r.records.ReadPacketData()
	switch {
	case err == nil && len(data) > maxPacket:
		return Packet{}, fmt.Errorf("packet %d has %d bytes, and the limit is %d", r.count+1, len(data), maxPacket)
	case err == nil:
		r.count++
		return Packet{Data: data, WireLen: info.Length, Time: info.Timestamp}, nil
	case errors.Is(err, io.EOF) && info.CaptureLength == 0: // else a record's header was the end
		return Packet{}, io.EOF
	case isEnd(err):
		return Packet{}, fmt.Errorf("the capture is cut off after %d whole packets", r.count)
	case errors.Is(err, pcapgo.ErrNgLinkTypeMismatch):
		return Packet{}, fmt.Errorf("packet %d is from an interface whose link type is not %s, as the first one's is", r.count+1, r.Link)
	}
	return Packet{}, fmt.Errorf("packet %d: %w", r.count+1, err)
}
