// Ring runs an XDP load balancer over batches of frames that stay in their ring
// buffers, with a goroutine for each queue.
package main

import (
	"errors"
	"flag"
	"fmt"
	"hash/crc32"
	"io"
	"log"
	"os"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

//go:generate go tool bpf2go-src gen ../../testdata/workloads/balancer.bpf.o --program balancer

const (
	backends = 4
	hashRing = 251 // the program's RING_SIZE
	tcp      = 6
	sourceAt = 26 // in an Ethernet frame with IPv4
)

var https = BalancerServiceKey{Addr: [4]byte{203, 0, 113, 10}, Port: [2]byte{443 >> 8, 443 & 0xff}, Proto: tcp}

func main() {
	log.SetFlags(0)
	frames := flag.Uint("n", 1000, "receive `N` frames")
	queues := flag.Int("j", 2, "receive on `N` queues")
	flag.Parse()
	if err := run(os.Stdout, traffic(int(*frames)), max(*queues, 1)); err != nil {
		log.Fatal(err)
	}
}

func run(w io.Writer, packets [][]byte, queues int) error {
	lb, err := configure()
	if err != nil {
		return err
	}
	var sent, bytes atomic.Int64
	err = balance(lb, packets, queues, func(f *frame) {
		if f.verdict == rt.XDPTx {
			sent.Add(1)
			bytes.Add(int64(len(f.bytes())))
		}
	})
	if err != nil {
		return err
	}
	fmt.Fprintf(w, "tunnelled %d of %d frames, %d bytes\n", sent.Load(), len(packets), bytes.Load())
	for backend := range uint32(backends) {
		byQueue, err := lb.Maps.Forwarded.Get(backend)
		if err != nil {
			return err
		}
		fmt.Fprintf(w, "backend %d, by queue: %d\n", backend, byQueue[:queues])
	}
	return nil
}

// configure spreads the service over the backends.
func configure() (*Balancer, error) {
	lb, err := NewBalancer()
	if err != nil {
		return nil, err
	}
	err = lb.Maps.Services.Put(https, BalancerService{TunnelSource: [4]byte{203, 0, 113, 1}})
	for i := range byte(backends) {
		backend := BalancerBackend{Addr: [4]byte{10, 1, 0, 1 + i}, MAC: [6]byte{0: 2, 5: 1 + i}}
		err = errors.Join(err, lb.Maps.Backends.Put(uint32(i), backend))
	}
	for slot := range uint32(hashRing) {
		err = errors.Join(err, lb.Maps.Ring.Put(slot, slot%backends))
	}
	return lb, err
}

// balance calls done for each frame, from one goroutine for each queue.
func balance(lb *Balancer, packets [][]byte, queues int, done func(*frame)) error {
	var group errgroup.Group
	for queue, share := range steer(packets, queues) {
		r := newRing()
		group.Go(func() error { return r.serve(lb, queue) })
		group.Go(func() error {
			r.drive(share, done)
			return nil
		})
	}
	return group.Wait()
}

// steer gives the packets of one client to one queue, as a network card does.
func steer(packets [][]byte, queues int) [][][]byte {
	shares := make([][][]byte, queues)
	for _, pkt := range packets {
		queue := crc32.ChecksumIEEE(pkt[sourceAt:][:4]) % uint32(queues)
		shares[queue] = append(shares[queue], pkt)
	}
	return shares
}

// traffic returns TCP frames from 200 clients to the service's address. Each tenth is for another port.
func traffic(count int) [][]byte {
	packets := make([][]byte, count)
	for i := range packets {
		pkt := make([]byte, 54)
		copy(pkt[12:], []byte{0x08, 0x00, 0x45, 0, 0, 40, 0, 0, 0, 0, 64, tcp})
		copy(pkt[sourceAt:], slices.Concat([]byte{198, 51, 100, byte(i % 200)}, https.Addr[:], []byte{0xc0, 0}, https.Port[:]))
		if i%10 == 0 {
			pkt[sourceAt+11]++
		}
		packets[i] = pkt
	}
	return packets
}
