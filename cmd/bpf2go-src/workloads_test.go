package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// TestWorkloads translates, builds and runs every build of every workload, and
// wants what Linux gave. A big-endian build is held to its little-endian twin's results.
func TestWorkloads(t *testing.T) {
	t.Setenv("BPF2GO_SRC_CACHE", t.TempDir())
	t.Chdir("../../testdata/workloads")
	recordings, _ := filepath.Glob("expected/*.jsonl")
	untested, _ := filepath.Glob("builds/*.o")
	if len(recordings) == 0 || len(untested) == 0 {
		t.Fatal("there are no recordings, or no builds")
	}
	left := len(untested)
	for _, recording := range recordings {
		name, program, _ := strings.Cut(strings.TrimSuffix(filepath.Base(recording), ".jsonl"), ".")
		builds, _ := filepath.Glob("builds/" + name + ".*.o")
		left -= len(builds)
		for _, object := range append(builds, name+".bpf.o") {
			t.Run(filepath.Base(object)+"/"+program, func(t *testing.T) {
				args := []string{"run", object, "--json", "--program", program, "--pcap", "traffic.pcap"}
				if _, err := os.Stat(name + ".maps.json"); err == nil {
					args = append(args, "--maps", name+".maps.json")
				}
				compareWithRecording(t, recording, args)
			})
		}
	}
	if left > 0 {
		t.Errorf("%d builds have no recording", left)
	}
}

func compareWithRecording(t *testing.T, recording string, args []string) {
	want, err := os.ReadFile(recording)
	if err != nil {
		t.Fatal(err)
	}
	var messages bytes.Buffer
	cmd := exec.Command("bpf2go-src", args...)
	cmd.Stderr = &messages
	got, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %s", err, &messages)
	}
	gotLines, wantLines := strings.Split(string(got), "\n"), strings.Split(string(want), "\n")
	for i := range min(len(gotLines), len(wantLines)) {
		if gotLines[i] != wantLines[i] {
			t.Fatalf("line %d is\n%.300s\nbut Linux gave\n%.300s", i+1, gotLines[i], wantLines[i])
		}
	}
	if len(gotLines) != len(wantLines) {
		t.Errorf("%d lines, but Linux gave %d", len(gotLines), len(wantLines))
	}
}
