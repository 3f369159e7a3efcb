// Firewall filters a capture with an XDP program on several goroutines, and
// prints what the program's maps then hold.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"net/netip"
	"os"

	"github.com/gopacket/gopacket/pcapgo"
	"golang.org/x/sync/errgroup"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

//go:generate go tool bpf2go-src gen ../../testdata/workloads/firewall.bpf.o

var (
	blocked = netip.MustParsePrefix("198.18.0.0/19")
	telnet  = [2]byte{0, 23} // a __be16 is bytes in network order
)

func main() {
	log.SetFlags(0)
	path := flag.String("r", "testdata/workloads/traffic.pcap", "read the Ethernet capture in `FILE`")
	workers := flag.Int("j", 4, "filter on `N` goroutines")
	flag.Parse()
	if err := run(os.Stdout, *path, max(*workers, 1)); err != nil {
		log.Fatal(err)
	}
}

func run(w io.Writer, path string, workers int) error {
	packets, err := readCapture(path)
	if err != nil {
		return err
	}
	fw, err := configure()
	if err != nil {
		return err
	}
	if err := filter(fw, packets, workers); err != nil {
		return err
	}
	return report(w, fw)
}

func configure() (*Firewall, error) {
	fw, err := NewFirewall(rt.WithMaxEntries("flows", 4096))
	if err != nil {
		return nil, err
	}
	prefix := FirewallPrefix{Bits: uint32(blocked.Bits()), Addr: blocked.Addr().As4()}
	return fw, errors.Join(fw.Maps.Blocklist.Put(prefix, 0), fw.Maps.ClosedPorts.Put(telnet, 1))
}

// filter shares one firewall among the workers. Each has a context of its own.
func filter(fw *Firewall, packets [][]byte, workers int) error {
	var group errgroup.Group
	for first := range workers {
		group.Go(func() error {
			ctx := rt.NewXDP()
			for i := first; i < len(packets); i += workers {
				ctx.Reset(packets[i])
				if _, err := fw.Firewall(ctx); err != nil {
					return fmt.Errorf("packet %d: %w", i+1, err)
				}
			}
			return nil
		})
	}
	return group.Wait()
}

func report(w io.Writer, fw *Firewall) error {
	for _, verdict := range []rt.XDPAction{rt.XDPPass, rt.XDPDrop} {
		perCPU, err := fw.Maps.Verdicts.Get(uint32(verdict))
		if err != nil {
			return err
		}
		var total FirewallCounter
		for _, c := range perCPU {
			total.Packets += c.Packets
			total.Bytes += c.Bytes
		}
		fmt.Fprintf(w, "%v: %d packets, %d bytes\n", verdict, total.Packets, total.Bytes)
	}
	for prefix, hits := range fw.Maps.Blocklist.All() {
		fmt.Fprintf(w, "from %v/%d: %d\n", netip.AddrFrom4(prefix.Addr), prefix.Bits, hits)
	}
	flows := 0
	for range fw.Maps.Flows.All() {
		flows++
	}
	_, err := fmt.Fprintf(w, "malformed: %d\nflows: %d\n", fw.Vars.Malformed.Get(), flows)
	return err
}

func readCapture(path string) ([][]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	capture, err := pcapgo.NewReader(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	var packets [][]byte
	for {
		data, _, err := capture.ReadPacketData()
		if errors.Is(err, io.EOF) {
			return packets, nil
		} else if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		packets = append(packets, data)
	}
}
