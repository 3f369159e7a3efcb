package runner

import (
	"cmp"
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/capture"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/kernel"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/mapsfile"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/search"
	"github.com/bpf2go-src/bpf2go-src/internal/linux"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
)

// comparison is the outcome of verify, and with --json its output.
type comparison struct {
	Inputs     int         `json:"inputs"`  // that agree
	Skipped    int         `json:"skipped"` // because the kernel does not take them
	Entries    int         `json:"entries"` // that agree
	Records    int         `json:"records"` // of events, that agree
	NS         float64     `json:"ns,omitempty"`
	KernelNS   float64     `json:"kernel_ns,omitempty"`
	Difference *difference `json:"difference,omitempty"`
	// Inconclusive says why the difference need not be the translation's.
	Inconclusive string `json:"inconclusive,omitempty"`
	// Reach is that of the inputs, if they were made by a search.
	Reach *search.Reach `json:"reach,omitempty"`
	scope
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
	v.Input.Override = slices.Concat(v.Input.Override, slices.Sorted(maps.Keys(wire.FixedAnswers)))
	if err := v.prepare(); err != nil {
		return err
	}
	v.scope = scopeOf(v.module, v.program, v.setup.Maps)
	v.setup.Fixed, v.setup.Events = true, true
	if v.readsWireLen && v.program.Type.Context() == linux.SKBContext && v.setup.Fields == nil {
		// The kernel gives the context back only if it is given one, and then it sets wire_len.
		mark, _ := v.field("mark=0") // which every socket buffer has
		v.setup.Fields = []wire.Field{mark}
	}
	v.setup.Values = append(kernel.Configuration(&v.module.Decls), v.setup.Values...)
	v.pipeline.Progress.Stage("loading into the kernel")
	v.kernel, err = kernel.Load(v.object, v.module, v.program, kernel.Options{MapSettings: v.Input.MapSettings, Values: v.setup.Values, Compared: true})
	if err != nil {
		return fmt.Errorf("%s: %w", opts.Input, err)
	}
	defer v.kernel.Close()
	if err := v.kernel.Setup(v.setup); err != nil {
		return inFile(cmp.Or(opts.MapsFile, opts.Input.String()), err)
	}
	if !opts.HasInputs() {
		reach, err := v.makeInputs()
		if err != nil {
			return err
		}
		v.Reach = &reach
	}
	if fixed := v.kernel.Fixed(); len(fixed) > 0 {
		v.warn("real answers of %s would make a comparison meaningless, so both sides get a constant; what the program does with other answers is not compared", strings.Join(fixed, ", "))
	}
	if err := v.start(); err != nil {
		return err
	}
	return v.replay(v.compareBatch, v.compareMaps)
}

// compareBatch takes steps that are small beside any LRU map, so that one which
// is found full after a difference was so at that input, or nearly.
func (v *verifier) compareBatch(packets []capture.Packet) error {
	step := len(packets)
	for _, m := range v.module.Maps {
		if isLRU(m) {
			step = min(step, int(m.MaxEntries/16))
		}
	}
	for part := range slices.Chunk(packets, max(step, 1)) {
		if err := v.compareInputs(part); err != nil {
			return err
		}
	}
	return nil
}

func (v *verifier) compareInputs(packets []capture.Packet) error {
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
		v.Difference = v.compareRun(number, p.Data, got[0], *want[i])
		if v.Difference != nil {
			return v.print()
		}
		v.Inputs++
		v.NS += (got[0].NS - v.NS) / float64(v.Inputs)
		v.KernelNS += (want[i].NS - v.KernelNS) / float64(v.Inputs)
		got = got[1:]
	}
	return nil
}

// compareRun returns the first thing on which the sides disagree after one input, or nil.
func (v *verifier) compareRun(number int, input []byte, got, want wire.Result) *difference {
	d := cmp.Or(resultDifference(v.program.Type, input, got, want), fieldDifference(got.Context, want.Context))
	for n := 0; d == nil && n < len(v.eventMaps); n++ {
		var agreed int
		agreed, d = eventDifference(v.module, v.eventMaps[n], got.Events, want.Events)
		v.Records += agreed
	}
	if d != nil {
		d.Input, d.Data = number, hex.EncodeToString(input)
		d.place = strings.TrimSuffix(fmt.Sprintf("%s %d, %s", v.unit(), number, d.place), ", ")
	}
	return d
}

func (v *verifier) compareMaps() error {
	if v.Inputs == 0 && v.Skipped > 0 {
		return fmt.Errorf("nothing was compared: the kernel test-runs Ethernet frames of 14 to about 3,500 bytes, and took no %s", v.unit())
	}
	got, err := v.contents(v.driver.Dump)
	if err != nil {
		return err
	}
	want, err := v.contents(v.kernel.Dump)
	if err != nil {
		return err
	}
	full := fullLRUMaps(&v.module.Decls, got)
	for _, name := range slices.Concat(mapsfile.Listed(&v.module.Decls), v.queues) {
		switch d := mapDifference(&v.module.Decls, name, got[name], want[name]); {
		case d == nil:
			v.Entries += len(got[name])
		case slices.Contains(full, name):
			v.LeftOut = append(v.LeftOut, text.Clean(name)+" after all, an LRU map that became full")
		default:
			v.Difference = d
			return v.print()
		}
	}
	return v.print()
}

func (v *verifier) contents(side func(names []string) (wire.Maps, error)) (wire.Maps, error) {
	contents, err := v.dump(side)
	if err != nil || len(v.queues) == 0 {
		return contents, err
	}
	queues, err := side(v.queues)
	for name, elements := range queues {
		queues[name] = numbered(elements)
	}
	if err == nil && queues != nil {
		maps.Copy(queues, contents)
		contents = queues
	}
	return contents, err
}

// doubt returns why a difference need not be the translation's, or "".
func (v *verifier) doubt() (string, error) {
	if helpers := listed("it calls", v.unequal); helpers != nil {
		return helpers[0] + ", for which only the kernel has this machine's answers", nil
	}
	contents, err := v.dump(v.driver.Dump)
	if full := listed("the sides evict different keys from the full LRU maps", fullLRUMaps(&v.module.Decls, contents)); full != nil {
		return full[0], err
	}
	return "", err
}

// print shows the outcome, and returns an error for a difference.
func (v *verifier) print() (err error) {
	v.NS, v.KernelNS = hundredths(v.NS), hundredths(v.KernelNS)
	if v.Difference != nil {
		v.Inconclusive, err = v.doubt()
	}
	switch {
	case err != nil:
	case v.JSON:
		err = json.NewEncoder(v.stdout).Encode(v.comparison)
	default:
		_, err = io.WriteString(v.stdout, v.text())
	}
	switch {
	case err != nil || v.Difference == nil:
		return err
	case v.Inconclusive != "":
		return fmt.Errorf("cannot tell whether the translation is right: the sides part at %s, but %s", v.Difference.place, v.Inconclusive)
	}
	return errors.New("the translation differs from the kernel at " + v.Difference.place)
}

func (v *verifier) text() string {
	if v.Difference != nil {
		return v.Difference.String()
	}
	var b strings.Builder
	counts := []string{plural(v.Inputs, v.unit()), plural(v.Entries, "map value")}
	if len(v.eventMaps) > 0 {
		counts = []string{strings.Join(counts, ", "), plural(v.Records, "event record")}
	}
	fmt.Fprintf(&b, "no difference in %s\n", strings.Join(counts, " and "))
	if v.Reach != nil {
		fmt.Fprintf(&b, "the inputs were made by a search, and take %s\n", v.Reach)
	}
	if v.Skipped > 0 {
		fmt.Fprintf(&b, "%s left out, too short or too long for the kernel's test run\n", plural(v.Skipped, v.unit()))
	}
	if v.timedCalls() > 0 {
		fmt.Fprintf(&b, "%.1f ns a call, and %.1f ns in the kernel\n", v.NS, v.KernelNS)
	}
	fmt.Fprintf(&b, "compared: %s\n", strings.Join(v.Compared, "; "))
	if len(v.LeftOut) > 0 {
		fmt.Fprintf(&b, "left out: %s\n", strings.Join(v.LeftOut, "; "))
	}
	return b.String()
}
