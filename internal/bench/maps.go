package main

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"runtime"
	"strconv"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/capture"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

func measureMaps(ctx context.Context, r *report, _ []capture.Packet) error {
	return errors.Join(measureFullMaps(ctx, r), measureEmptyMaps(r))
}

var (
	resultLine = regexp.MustCompile(`(?m)^BenchmarkMillion/(\S+?)(?:-\d+)?\s+1\s(.*)`)
	skipLine   = regexp.MustCompile(`_test\.go:\d+: (.*)`)
)

// measureFullMaps takes its figures from the benchmark of package maptest.
func measureFullMaps(ctx context.Context, r *report) error {
	output, err := exec.CommandContext(ctx, "go", "test", "./internal/test/maptest", "-v", "-run", "^$", "-bench", "Million", "-benchtime", "1x").CombinedOutput()
	if err != nil {
		return fmt.Errorf("%w: %s", err, output)
	}
	results := resultLine.FindAllStringSubmatch(string(output), -1)
	if len(results) == 0 {
		reason := "needs Linux"
		if said := skipLine.FindSubmatch(output); said != nil {
			reason = string(said[1])
		}
		r.skip("maps of a million entries", errors.New(reason))
	}
	for _, result := range results {
		name, words, metrics := result[1], strings.Fields(result[2]), map[string]float64{}
		for i := 0; i+1 < len(words); i += 2 {
			metrics[words[i+1]], err = strconv.ParseFloat(words[i], 64)
			if err != nil {
				return err
			}
		}
		r.group("A million entries, ns per look-up", linuxJIT).add(name, metrics["ns/lookup"], figures{linuxJIT: metrics["kernel-ns/lookup"]})
		r.group("A million entries, bytes per entry", linuxJIT).add(name, metrics["B/entry"], figures{linuxJIT: metrics["kernel-B/entry"]})
	}
	return nil
}

func measureEmptyMaps(r *report) error {
	const noPrealloc = 1
	for _, m := range []struct {
		name   string
		create func(rt.MapSpec) (rt.RawMap, error)
		kind   rt.MapKind
		flags  uint32
	}{
		{"hash", rt.NewHash, rt.MapHash, 0},
		{"lru", rt.NewLRUHash, rt.MapLRUHash, 0},
		{"trie", rt.NewLPMTrie, rt.MapLPMTrie, noPrealloc},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := m.create(rt.MapSpec{Kind: m.kind, KeySize: 8, ValueSize: 8, MaxEntries: 100_000_000, Flags: m.flags})
		runtime.ReadMemStats(&after)
		if err != nil {
			return err
		}
		r.group("Empty, with room for 100 million entries, bytes", noPeer).add(m.name, float64(after.TotalAlloc-before.TotalAlloc), nil)
	}
	return nil
}
