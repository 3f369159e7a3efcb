// Capture prints the web packets of a capture. A generated filter picks them,
// so gopacket decodes no others.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

//go:generate go tool bpf2go-src gen web.ddd

func main() {
	log.SetFlags(0)
	path := flag.String("r", "testdata/workloads/traffic.pcap", "read the Ethernet capture in `FILE`")
	flag.Parse()
	if err := printWeb(os.Stdout, *path); err != nil {
		log.Fatal(err)
	}
}

func printWeb(w io.Writer, path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	capture, err := pcapgo.NewReader(f)
	if err != nil {
		return err
	}
	if capture.LinkType() != layers.LinkTypeEthernet {
		return fmt.Errorf("%s: the filter is for Ethernet, not %v", path, capture.LinkType())
	}
	for {
		data, info, err := capture.ZeroCopyReadPacketData()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if Web(data, info.Length) == 0 {
			continue
		}
		packet := gopacket.NewPacket(data, layers.LayerTypeEthernet, gopacket.NoCopy)
		if ip, tcp := packet.NetworkLayer(), packet.TransportLayer(); ip != nil && tcp != nil && packet.ErrorLayer() == nil {
			fmt.Fprintln(w, ip.NetworkFlow(), tcp.TransportFlow())
		} else {
			fmt.Fprintln(w, "malformed")
		}
	}
}
