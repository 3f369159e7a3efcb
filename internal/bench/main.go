// Bench times generated code beside its peers, and prints a table.
// docs/performance.md has the method.
//
// It runs in two stages. The first translates the workloads with the compiler
// of this checkout, and builds this package again with the results in it. The
// second measures.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/capture"
)

// Paths, those in flags too, start at the top of the checkout.
const (
	ownFolder = "internal/bench"
	workloads = "testdata/workloads/"
	traffic   = workloads + "traffic.pcap"
)

var (
	only      = flag.String("only", "classic,compute,packets,flows,maps", "the parts to run")
	chartFile = flag.String("svg", "", "write the chart to this `file`")

	furtherObjects []workload
)

func addObjectFlags() {
	flag.Func("object", "a further XDP or TC object `file` to time against the kernel; may be repeated", func(path string) error {
		// Not repeated: a program that rewrites a packet would meet its own output.
		name, _, _ := strings.Cut(filepath.Base(path), ".")
		furtherObjects = append(furtherObjects, workload{name: name, object: path, further: true, mixed: true})
		return nil
	})
	ofLastObject := func(name, usage string, set func(*workload, string)) {
		flag.Func(name, usage, func(value string) error {
			if len(furtherObjects) == 0 {
				return errors.New("it must follow an -object")
			}
			set(&furtherObjects[len(furtherObjects)-1], value)
			return nil
		})
	}
	ofLastObject("program", "the `name` of the last -object's program, if it has several", func(w *workload, name string) { w.program = name })
	ofLastObject("maps", "a maps `file` for the last -object", func(w *workload, path string) { w.maps = path })
}

// part is a kind of workload.
type part struct {
	translate func(*stage) error // nil if it needs no generated code
	measure   func(context.Context, *report, []capture.Packet) error
}

var parts = map[string]part{
	"classic": {translateFilters, measureFilters},
	"compute": {translateKernels, measureKernels},
	"packets": programs(packetWorkloads),
	"flows":   programs(flowWorkloads),
	"maps":    {nil, measureMaps},
}

func main() {
	addObjectFlags()
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context) error {
	var chosen []part
	for name := range strings.SplitSeq(*only, ",") {
		p, ok := parts[name]
		if !ok {
			return fmt.Errorf("-only takes some of %s, not %q", flag.Lookup("only").DefValue, name)
		}
		chosen = append(chosen, p)
	}
	if err := os.Chdir(filepath.Join("..", "..")); err != nil {
		return err
	}
	if !isSecondStage {
		return runSecondStage(ctx, chosen)
	}

	packets, err := readTraffic()
	if err != nil {
		return err
	}
	var r report
	for _, p := range chosen {
		if err := p.measure(ctx, &r, packets); err != nil {
			return err
		}
	}
	fmt.Print(r.table())
	if *chartFile == "" {
		return nil
	}
	return os.WriteFile(*chartFile, []byte(r.chart()), 0o666)
}

// readTraffic returns packets that lie one after another in memory.
func readTraffic() (packets []capture.Packet, _ error) {
	f, err := os.Open(traffic)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	reader, err := capture.NewReader(f)
	for err == nil {
		var p capture.Packet
		p, err = reader.Next()
		if err == nil {
			packets = append(packets, p)
		}
	}
	if !errors.Is(err, io.EOF) {
		return nil, err
	}
	all := joined(packets)
	for i, p := range packets {
		packets[i].Data, all = slices.Clip(all[:len(p.Data)]), all[len(p.Data):]
	}
	return packets, nil
}

func joined(packets []capture.Packet) (all []byte) {
	for _, p := range packets {
		all = append(all, p.Data...)
	}
	return all
}
