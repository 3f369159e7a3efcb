package capture

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

const cooked = 113

var sample = []Packet{
	{Data: []byte("first"), WireLen: 5, Time: time.Unix(100, 2000)},
	{Data: []byte{}, WireLen: 60, Time: time.Unix(101, 0)},
	{Data: []byte("the third is cut"), WireLen: 1500, Time: time.Unix(102, 999_999_000)},
}

func pcap(order binary.AppendByteOrder, unit time.Duration, packets []Packet) []byte {
	magic := map[time.Duration]uint32{time.Microsecond: 0xa1b2c3d4, time.Nanosecond: 0xa1b23c4d}[unit]
	file := order.AppendUint16(order.AppendUint16(order.AppendUint32(nil, magic), 2), 4)
	words := func(all ...int) {
		for _, word := range all {
			file = order.AppendUint32(file, uint32(word))
		}
	}
	words(0, 0, maxPacket, cooked)
	for _, p := range packets {
		words(int(p.Time.Unix()), p.Time.Nanosecond()/int(unit), len(p.Data), p.WireLen)
		file = append(file, p.Data...)
	}
	return file
}

func pcapng(packets []Packet) []byte {
	var file bytes.Buffer
	w, err := pcapgo.NewNgWriter(&file, layers.LinkType(cooked))
	for _, p := range packets {
		err = errors.Join(err, w.WritePacket(gopacket.CaptureInfo{Timestamp: p.Time, CaptureLength: len(p.Data), Length: p.WireLen}, p.Data))
	}
	if err := errors.Join(err, w.Flush()); err != nil {
		panic(err)
	}
	return file.Bytes()
}

func zipped(data []byte) []byte {
	var file bytes.Buffer
	w := gzip.NewWriter(&file)
	_, err := w.Write(data)
	if err := errors.Join(err, w.Close()); err != nil {
		panic(err)
	}
	return file.Bytes()
}

func with(file []byte, at int, changed ...byte) []byte {
	copy(file[at:], changed)
	return file
}

// rewritten returns a pcap file in which each record has another header.
func rewritten(packets []Packet, change func(header []byte) []byte) []byte {
	file := pcap(binary.LittleEndian, time.Microsecond, nil)
	for _, p := range packets {
		record := pcap(binary.LittleEndian, time.Microsecond, []Packet{p})[fileHeaderSize:]
		file = slices.Concat(file, change(record[:recordHeaderSize]), p.Data)
	}
	return file
}

func swapLengths(header []byte) []byte { return slices.Concat(header[:8], header[12:], header[8:12]) }

var forms = map[string]func([]Packet) []byte{
	"little-endian":          func(p []Packet) []byte { return pcap(binary.LittleEndian, time.Microsecond, p) },
	"big-endian":             func(p []Packet) []byte { return pcap(binary.BigEndian, time.Microsecond, p) },
	"nanoseconds":            func(p []Packet) []byte { return pcap(binary.LittleEndian, time.Nanosecond, p) },
	"big-endian nanoseconds": func(p []Packet) []byte { return pcap(binary.BigEndian, time.Nanosecond, p) },
	"pcapng":                 pcapng,
	"pcapng 1.2":             func(p []Packet) []byte { return with(pcapng(p), 14, 2) },
	"pcap 2.3":               func(p []Packet) []byte { return with(pcap(binary.LittleEndian, time.Microsecond, p), 6, 3) },
	"pcap 2.2":               func(p []Packet) []byte { return with(rewritten(p, swapLengths), 6, 2) },
	"pcap 2.3, swapped":      func(p []Packet) []byte { return with(rewritten(p, swapLengths), 6, 3) },
	"modified": func(p []Packet) []byte {
		return with(rewritten(p, func(header []byte) []byte { return append(header, "8 others"...) }), 0, 0x34, 0xcd)
	},
}

func readAll(file []byte) (packets []Packet, err error) {
	r, err := NewReader(bytes.NewReader(file))
	for err == nil {
		var p Packet
		if p, err = r.Next(); err == nil {
			packets = append(packets, p)
		}
	}
	if errors.Is(err, io.EOF) && r != nil {
		if err = nil; r.Link != cooked {
			err = fmt.Errorf("link type %s", r.Link)
		}
	}
	return packets, err
}

func equal(a, b []Packet) bool {
	return slices.EqualFunc(a, b, func(a, b Packet) bool {
		return bytes.Equal(a.Data, b.Data) && a.WireLen == b.WireLen && a.Time.Equal(b.Time)
	})
}

func TestEveryFormGivesTheSamePackets(t *testing.T) {
	for name, form := range forms {
		for _, file := range [][]byte{form(sample), zipped(form(sample))} {
			if got, err := readAll(file); err != nil || !equal(got, sample) {
				t.Errorf("%s: %v, %v", name, got, err)
			}
		}
	}
}

func TestACutAnywhereGivesWholePacketsAndAnError(t *testing.T) {
	for name, form := range forms {
		file, whole := form(sample), 0
		for size := len(form(nil)); size < len(file); size++ {
			if size == len(form(sample[:whole+1])) {
				whole++
			}
			got, err := readAll(file[:size])
			if between := size == len(form(sample[:whole])); !equal(got, sample[:whole]) || between != (err == nil) {
				t.Errorf("%s, %d bytes: %d packets and %v, want %d", name, size, len(got), err, whole)
			}
		}
		file = zipped(file)
		for size := range file {
			if got, err := readAll(file[:size]); err == nil || !equal(got, sample[:len(got)]) {
				t.Errorf("%s, %d bytes of gzip: %v, %v", name, size, got, err)
			}
		}
	}
}

func TestWireLengthBelowTheCapturedLength(t *testing.T) {
	want := []Packet{{Data: []byte("padded"), WireLen: 3, Time: time.Unix(1, 0)}}
	if got, err := readAll(forms["little-endian"](want)); err != nil || !equal(got, want) {
		t.Errorf("%v, %v", got, err)
	}
}

func TestPacketsGoByTheirInterface(t *testing.T) {
	var file bytes.Buffer
	w, err := pcapgo.NewNgWriter(&file, layers.LinkTypeEthernet)
	second, addErr := w.AddInterface(pcapgo.NgInterface{LinkType: cooked})
	for _, id := range []int{0, second} {
		err = errors.Join(err, w.WritePacket(gopacket.CaptureInfo{InterfaceIndex: id, Timestamp: time.Unix(1, 0)}, nil))
	}
	if err := errors.Join(err, addErr, w.Flush()); err != nil {
		t.Fatal(err)
	}
	if _, err := readAll(file.Bytes()); err == nil || !strings.Contains(err.Error(), "packet 2 is from an interface") {
		t.Errorf("without Mixed: %v", err)
	}
	r, err := NewReader(&file)
	if err != nil {
		t.Fatal(err)
	}
	r.Mixed = true
	for _, want := range []Layer{{Link: 1}, {Link: cooked}} {
		if p, err := r.Next(); err != nil || p.Layer != want {
			t.Errorf("%v, %v, want %v", p.Layer, err, want)
		}
	}
}

func TestLoopbackKeepsItsByteOrder(t *testing.T) {
	var file bytes.Buffer
	format := Format{Layer: Layer{Link: 0, BigEndian: true}}
	w, err := NewWriter(&file, format)
	if err := errors.Join(err, w.Flush()); err != nil {
		t.Fatal(err)
	}
	if r, err := NewReader(&file); err != nil || r.Format != format {
		t.Errorf("%v, %v", r, err)
	}
}

func TestRefusals(t *testing.T) {
	huge := []Packet{{Data: make([]byte, maxPacket+1), WireLen: maxPacket + 1, Time: time.Unix(1, 0)}}
	for _, c := range []struct{ file, want string }{
		{"", "is empty"},
		{"\xd4\xc3\xb2\xa1\x02", "cut off in its header"},
		{"12:00:01 IP a > b", "not a pcap or pcapng"},
		{"\x28\xb5\x2f\xfd", "unpack it"},
		{string(pcapng(huge)), "packet 1 has 262145 bytes"},
		{string(forms["big-endian"](huge)), "packet 1 has 262145 bytes"},
	} {
		if _, err := readAll([]byte(c.file)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.20q: %v, want %q", c.file, err, c.want)
		}
	}
}

func TestWriter(t *testing.T) {
	for unit, format := range map[time.Duration]Format{time.Microsecond: {Layer{Link: cooked}, false}, time.Nanosecond: {Layer{Link: cooked}, true}} {
		var file bytes.Buffer
		w, err := NewWriter(&file, format)
		for _, p := range sample {
			err = errors.Join(err, w.Write(p))
		}
		if err := errors.Join(err, w.Flush()); err != nil || !bytes.Equal(file.Bytes(), pcap(binary.LittleEndian, unit, sample)) {
			t.Errorf("%v: %x, %v", unit, file.Bytes(), err)
		}
	}
}

func FuzzReader(f *testing.F) {
	for _, form := range forms {
		f.Add(form(sample))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		packets, _ := readAll(file)
		if slices.ContainsFunc(packets, func(p Packet) bool { return len(p.Data) > maxPacket }) {
			t.Error("a packet is over the limit")
		}
	})
}
