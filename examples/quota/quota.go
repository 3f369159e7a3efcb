// Package quota has cilium's bpf2go and bpf2go-src side by side: the first loads
// an XDP program into the kernel, and the second translates the same object for
// tests. The functions here take small interfaces, and so work on both.
package quota

//go:generate go tool bpf2go-src gen bpf_bpfel.o --name translated --cover -o translated_test.go

import (
	"encoding/binary"
	"net/netip"

	"github.com/cilium/ebpf/ringbuf"
)

// Iterator goes through a map, as an *ebpf.MapIterator does.
type Iterator interface {
	Next(keyOut, valueOut any) bool
	Err() error
}

// Usage returns how many packets each source has sent, given the map "used".
func Usage[I Iterator](used interface{ Iterate() I }) (map[netip.Addr]uint64, error) {
	var source netip.Addr
	var packets uint64
	usage, entries := map[netip.Addr]uint64{}, used.Iterate()
	for entries.Next(&source, &packets) {
		usage[source] = packets
	}
	return usage, entries.Err()
}

// Forgive gives a source its whole quota again.
func Forgive(used interface{ Delete(key any) error }, source netip.Addr) error {
	return used.Delete(source)
}

// Reader gives records, as a *ringbuf.Reader does.
type Reader interface {
	Read() (ringbuf.Record, error)
}

// NextOffender waits until a source goes over its quota.
func NextOffender(alarms Reader) (netip.Addr, error) {
	record, err := alarms.Read()
	if err != nil {
		return netip.Addr{}, err
	}
	var alarm bpfAlarm // declared by bpf2go
	_, err = binary.Decode(record.RawSample, binary.NativeEndian, &alarm)
	return netip.AddrFrom4(alarm.Source), err
}
