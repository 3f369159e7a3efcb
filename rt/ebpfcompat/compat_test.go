//go:build !windows

package ebpfcompat_test

//go:generate go tool bpf2go-src gen testdata/subject.o --name subject --package ebpfcompat_test -o subject_bpf_test.go

import (
	"encoding/binary"
	"errors"
	"flag"
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/perf"
	"github.com/cilium/ebpf/ringbuf"
	"github.com/rogpeppe/go-internal/diff"

	"github.com/bpf2go-src/bpf2go-src/internal/test/testenv"
	"github.com/bpf2go-src/bpf2go-src/rt"
	"github.com/bpf2go-src/bpf2go-src/rt/ebpfcompat"
)

var record = flag.Bool("record", false, "rewrite "+recording+" from the kernel")

// recording is what the library itself answered, on Linux.
const recording = "testdata/library.txt"

func TestAdapterAnswersAsRecorded(t *testing.T) {
	c := ebpfcompat.NewCollection(must(newSubject()).Object())
	compare(t, play(side[*ebpfcompat.Map, *ebpfcompat.Program, *ebpfcompat.Variable]{
		maps: c.Maps, programs: c.Programs, variables: c.Variables,
		ring: func(m *ebpfcompat.Map) (reader[ringbuf.Record], error) { return ebpfcompat.NewRingReader(m) },
		perf: func(m *ebpfcompat.Map, size int) (perfReader, error) { return ebpfcompat.NewPerfReader(m, size) },
	}))
}

func TestLibraryAnswersAsRecorded(t *testing.T) {
	testenv.NeedsRoot(t)
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		t.Skip("the object is little-endian")
	}
	c := must(ebpf.LoadCollection("testdata/subject.o"))
	defer c.Close()
	got := play(side[*ebpf.Map, *ebpf.Program, *ebpf.Variable]{
		maps: c.Maps, programs: c.Programs, variables: c.Variables,
		ring: func(m *ebpf.Map) (reader[ringbuf.Record], error) { return ringbuf.NewReader(m) },
		perf: func(m *ebpf.Map, size int) (perfReader, error) { return perf.NewReader(m, size) },
	})
	if *record {
		if err := os.WriteFile(recording, []byte(got), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	compare(t, got)
}

func compare(t *testing.T, got string) {
	want := strings.ReplaceAll(string(must(os.ReadFile(recording))), "\r", "")
	if difference := diff.Diff(recording, []byte(want), "got", []byte(got)); difference != nil {
		t.Errorf("%s", difference)
	}
}

// Linux reports a loss only in front of the next sample, so this is not in the recording.
func TestLostSamplesAreReported(t *testing.T) {
	const runs = 1000
	c := ebpfcompat.NewCollection(must(newSubject()).Object())
	r := must(ebpfcompat.NewPerfReader(c.Maps["samples"], 1))
	must(c.Programs["announce"].Run(&ebpf.RunOptions{Data: frame(), Repeat: runs}))
	r.SetDeadline(time.Now())
	var samples, lost uint64
	for record, err := r.Read(); err == nil; record, err = r.Read() {
		samples, lost = samples+uint64(min(len(record.RawSample), 1)), lost+record.LostSamples
	}
	if samples == 0 || lost == 0 || samples+lost != runs {
		t.Errorf("%d samples and %d lost, of %d", samples, lost, runs)
	}
}

func TestErrorsOfRTRemain(t *testing.T) {
	c := ebpfcompat.NewCollection(must(newSubject()).Object())
	if err := c.Maps["hash"].Delete(uint32(1)); !errors.Is(err, rt.ErrKeyNotExist) {
		t.Errorf("got %v", err)
	}
	if _, err := c.Programs["drop"].Run(&ebpf.RunOptions{Data: frame(), CPU: 1}); !errors.Is(err, ebpf.ErrNotSupported) {
		t.Errorf("got %v", err)
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// log collects answers in a form that does not depend on the side.
type log struct{ strings.Builder }

var knownErrors = []struct {
	err  error
	name string
}{
	{ebpf.ErrKeyNotExist, "ErrKeyNotExist"}, {ebpf.ErrKeyExist, "ErrKeyExist"}, {ebpf.ErrNotSupported, "ErrNotSupported"},
	{ebpf.ErrReadOnly, "ErrReadOnly"}, {os.ErrClosed, "ErrClosed"}, {os.ErrDeadlineExceeded, "ErrDeadlineExceeded"},
	{perf.ErrFlushed, "ErrFlushed"}, {syscall.E2BIG, "E2BIG"}, {syscall.EINVAL, "EINVAL"}, {syscall.ENOSPC, "ENOSPC"},
}

// note has the values only if there is no error.
func (l *log) note(what string, err error, values ...any) {
	answer := strings.TrimSpace(fmt.Sprintln(append([]any{"ok"}, values...)...))
	if err != nil {
		answer = "error"
	}
	for _, known := range knownErrors {
		if errors.Is(err, known.err) {
			answer += " " + known.name
		}
	}
	fmt.Fprintf(l, "%s: %s\n", what, answer)
}
