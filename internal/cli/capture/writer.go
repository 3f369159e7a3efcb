package capture

import (
	"bufio"
	"encoding/binary"
	"io"
	"time"
)

// Writer writes pcap, through a buffer.
type Writer struct {
	Format
	buffer *bufio.Writer
	order  binary.AppendByteOrder
}

// NewWriter starts a capture, in the byte order that its link header needs.
func NewWriter(out io.Writer, format Format) (*Writer, error) {
	const major, minor = 2, 4
	w := &Writer{format, bufio.NewWriterSize(out, bufferSize), binary.LittleEndian}
	if format.BigEndian {
		w.order = binary.BigEndian
	}
	magic := uint32(microMagic)
	if format.Nanoseconds {
		magic = nanoMagic
	}
	header := w.order.AppendUint16(w.order.AppendUint16(w.words(nil, magic), major), minor)
	_, err := w.buffer.Write(w.words(header, 0, 0, maxPacket, uint32(format.Link)))
	return w, err
}

func (w *Writer) words(to []byte, words ...uint32) []byte {
	for _, word := range words {
		to = w.order.AppendUint32(to, word)
	}
	return to
}

// Write adds a packet, of which it keeps at most maxPacket bytes.
func (w *Writer) Write(p Packet) error {
	data, fraction := p.Data[:min(len(p.Data), maxPacket)], p.Time.Nanosecond()
	if !w.Nanoseconds {
		fraction /= int(time.Microsecond)
	}
	header := w.words(w.buffer.AvailableBuffer(), uint32(p.Time.Unix()), uint32(fraction), uint32(len(data)), uint32(max(p.WireLen, len(data))))
	_, err := w.buffer.Write(append(header, data...))
	return err
}

// Flush writes what is buffered.
func (w *Writer) Flush() error { return w.buffer.Flush() }
