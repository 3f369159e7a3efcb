package object_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cilium/ebpf/btf"

	"github.com/bpf2go-src/bpf2go-src/isa"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

// fuzzRead holds Read to a one-line error, or a sound object whose assembly it accepts.
func fuzzRead(f *testing.F, opts object.Options) {
	f.Fuzz(func(t *testing.T, data []byte) {
		o, err := object.Read("input", data, opts)
		if err != nil {
			wantError(t, err, "")
			return
		}
		checkPromises(t, o)
		if len(o.Programs) > 0 && !slices.ContainsFunc(o.Funcs, func(f *object.Func) bool { return f.Err != nil }) {
			mustRead(t, "its assembly", []byte(o.Assembly()), object.Options{Partial: opts.Partial})
		}
	})
}

func FuzzELF(f *testing.F) {
	paths, _ := filepath.Glob("testdata/*.o")
	paths = append(paths, "testdata/core/untargeted.o", "testdata/dumps/stripped.o")
	for _, path := range paths {
		f.Add(content(f, path))
	}
	target, err := btf.LoadSpec("testdata/core/target.o")
	if err != nil {
		f.Fatal(err)
	}
	fuzzRead(f, object.Options{Format: "elf", TargetBTF: target, Partial: true})
}

func FuzzBytecode(f *testing.F) {
	f.Add(content(f, workloads+"/compute/fnv.bin"))
	f.Add(isa.EncodeClassic(ipFilter, binary.LittleEndian))
	fuzzRead(f, object.Options{})
}

func FuzzText(f *testing.F) {
	for _, texts := range []map[string]string{classicTexts, ebpfTexts} {
		for _, form := range slices.Sorted(maps.Keys(texts)) {
			f.Add([]byte(texts[form]))
		}
	}
	f.Add([]byte(sample(f, "data.o").Assembly()))
	for _, dump := range []string{ssOutput, straceOutput, toolsOutput, "a: ld len\njlt #1, b\nb: ret a"} {
		f.Add([]byte(dump))
	}
	f.Add(content(f, "testdata/dumps/loaded.op.txt"))
	f.Add(content(f, "testdata/dumps/loaded.json"))
	fuzzRead(f, object.Options{Partial: true})
}

// BenchmarkRead shows that the speed in bytes per second does not fall with size.
func BenchmarkRead(b *testing.B) {
	for _, size := range []int{10_000, 100_000} {
		calls := append(bytes.Repeat(unhex(b, "85100000010000009500000000000000"), size/2), unhex(b, "9500000000000000")...)
		for _, input := range []struct{ form, data string }{
			{"functions", string(calls)},
			{"hex", strings.Repeat("07 00 00 00 01 00 00 00\n", size) + "95 00 00 00 00 00 00 00"},
			{"assembly", strings.Repeat("if r1 > 5 goto out\n", 100) + "out:" + strings.Repeat("r0 += 1\n", size) + "exit"},
			{"records", strings.Repeat("{ 6, 0, 0, 0 },", size)},
		} {
			b.Run(fmt.Sprint(input.form, "/", size), func(b *testing.B) {
				b.SetBytes(int64(len(input.data)))
				for b.Loop() {
					if _, err := object.Read("input", []byte(input.data), object.Options{}); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
