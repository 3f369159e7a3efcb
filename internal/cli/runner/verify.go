package runner

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/capture"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/kernel"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/mapsfile"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
)

// comparison is the outcome of verify, and with --json its output.
type comparison struct {
	Inputs     int         `json:"inputs"`  // that agree
	Skipped    int         `json:"skipped"` // because the kernel does not take them
	Entries    int         `json:"entries"` // that agree
	NS         float64     `json:"ns,omitempty"`
	KernelNS   float64     `json:"kernel_ns,omitempty"`
	Difference *difference `json:"difference,omitempty"`
}

type verifier struct {
	*session
	kernel kernel.Program
	comparison
}

// Verify runs the inputs through the translated program and through the kernel.
// It stops at the first difference, which it prints, and then returns an error.
func Verify(ctx context.Context, opts Options, stdout, stderr io.Writer) (err error) {
	v := &verifier{session: newSession(ctx, opts, stdout, stderr)}
	defer v.close()
	if err := v.prepare(); err != nil {
		return err
	}
	hostHelpers, _ := v.module.HostHelpers()
	v.setup.Fixed, v.setup.FixRoutes = true, slices.Contains(hostHelpers, linux.HelperByName("fib_lookup").ID)
	v.pipeline.Progress.Stage("loading into the kernel")
	if v.kernel, err = kernel.Load(v.object, v.module, v.program, opts.Input.BTF); err != nil {
		return fmt.Errorf("%s: %w", opts.Input, err)
	}
	defer v.kernel.Close()
	if err := v.kernel.Setup(v.setup); err != nil {
		return inFile(opts.MapsFile, err)
	}
	if fixed := v.kernel.Fixed(); len(fixed) > 0 {
		v.warn("real answers of %s would make a comparison meaningless, so both sides get a constant; what the program does with other answers is not compared", strings.Join(fixed, ", "))
	}
	if err := v.start(); err != nil {
		return err
	}
	return v.replay(v.compareBatch, v.compareMaps)
}

func (v *verifier) compareBatch(packets []capture.Packet) error {
	// The kernel goes first, so that what it does not take changes neither side's maps.
	want, err := v.kernel.Run(inputsOf(packets))
	if err != nil {
		return fmt.Errorf("%s: %w", v.Input, err)
	}
	var taken []capture.Packet
	for i, p := range packets {
		if want[i] != nil {
			taken = append(taken, p)
		}
	}
	got, err := v.run(taken)
	if err != nil {
		return err
	}
	for i, p := range packets {
		if want[i] == nil {
			v.Skipped++
			continue
		}
		number := v.Inputs + v.Skipped + 1
		if v.Difference = resultDifference(v.program.Type, v.unit(), number, p.Data, got[0], *want[i]); v.Difference != nil {
			return v.print()
		}
		v.Inputs++
		v.NS += (got[0].NS - v.NS) / float64(v.Inputs)
		v.KernelNS += (want[i].NS - v.KernelNS) / float64(v.Inputs)
		got = got[1:]
	}
	return nil
}

func (v *verifier) compareMaps() error {
	if v.Inputs == 0 && v.Skipped > 0 {
		return fmt.Errorf("nothing was compared: the kernel test-runs Ethernet frames of 14 to about 3,500 bytes, and took no %s", v.unit())
	}
	got, err := v.dump(v.driver.Dump)
	if err != nil {
		return err
	}
	want, err := v.dump(v.kernel.Dump)
	if err != nil {
		return err
	}
	for _, name := range mapsfile.Listed(&v.module.Decls) {
		if v.Difference = mapDifference(&v.module.Decls, name, got[name], want[name]); v.Difference != nil {
			break
		}
		v.Entries += len(got[name])
	}
	return v.print()
}

// print shows the outcome, and returns an error for a difference.
func (v *verifier) print() (err error) {
	v.NS, v.KernelNS = hundredths(v.NS), hundredths(v.KernelNS)
	if v.JSON {
		err = json.NewEncoder(v.stdout).Encode(v.comparison)
	} else {
		_, err = io.WriteString(v.stdout, v.text())
	}
	if err == nil && v.Difference != nil {
		return errors.New("the translation differs from the kernel at " + v.Difference.place)
	}
	return err
}

func (v *verifier) text() string {
	if v.Difference != nil {
		return v.Difference.text
	}
	var b strings.Builder
	fmt.Fprintf(&b, "no difference in %s and %s\n", plural(v.Inputs, v.unit()), plural(v.Entries, "map value"))
	if v.Skipped > 0 {
		fmt.Fprintf(&b, "%s left out, too short or too long for the kernel's test run\n", plural(v.Skipped, v.unit()))
	}
	if v.timedCalls() > 0 {
		fmt.Fprintf(&b, "%.1f ns a call, and %.1f ns in the kernel\n", v.NS, v.KernelNS)
	}
	return b.String()
}
