package capture

import (
	"bufio"
	"io"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// Writer writes pcap, through a buffer.
type Writer struct {
	buffer  *bufio.Writer
	records *pcapgo.Writer
}

// NewWriter starts a capture.
func NewWriter(w io.Writer, format Format) (*Writer, error) {
	buffer := bufio.NewWriterSize(w, bufferSize)
	records := pcapgo.NewWriter(buffer)
	if format.Nanoseconds {
		records = pcapgo.NewWriterNanos(buffer)
	}
	return &Writer{buffer, records}, records.WriteFileHeader(maxPacket, layers.LinkType(format.Link))
}

// Write adds a packet, of which it keeps at most maxPacket bytes.
func (w *Writer) Write(p Packet) error {
	data := p.Data[:min(len(p.Data), maxPacket)]
	return w.records.WritePacket(gopacket.CaptureInfo{Timestamp: p.Time, CaptureLength: len(data), Length: max(p.WireLen, len(data))}, data)
}

// Flush writes what is buffered.
func (w *Writer) Flush() error { return w.buffer.Flush() }
