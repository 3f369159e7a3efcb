//go:build unix

package main

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func TestInterrupt(t *testing.T) {
	dir := t.TempDir()
	input := filepath.Join(dir, "input")
	if err := syscall.Mkfifo(input, 0o600); err != nil {
		t.Skip("no named pipes:", err)
	}
	cmd := exec.Command("bpf2go-src", "gen", input)
	cmd.Dir = dir
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	// This returns once gen is reading, and keeps it waiting.
	pipe, err := os.OpenFile(input, os.O_WRONLY, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer pipe.Close()
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	err = cmd.Wait()
	if left, _ := os.ReadDir(dir); cmd.ProcessState.ExitCode() != exitInterrupted || len(left) != 1 {
		t.Errorf("gen ended with %v and left %v", err, left)
	}
}

// slowGo stands in for a go command whose compiler never ends. The compiler
// holds the pipe at $ALIVE open for as long as it lives.
const slowGo = `#!/bin/sh
[ "$1" = env ] && exit
mkdir "$GOTMPDIR/go-build"
(echo started; exec sleep 600) >"$ALIVE" &
wait
`

func TestInterruptedBuildLeavesNothing(t *testing.T) {
	dir, cache := t.TempDir(), t.TempDir()
	alive := filepath.Join(dir, "alive")
	if err := syscall.Mkfifo(alive, 0o600); err != nil {
		t.Skip("no named pipes:", err)
	}
	if err := os.WriteFile(filepath.Join(dir, "go"), []byte(slowGo), 0o700); err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command("bpf2go-src", "run", "-", "--pcap", "../../testdata/workloads/traffic.pcap", "-w", filepath.Join(cache, "out.pcap"))
	cmd.Stdin, cmd.Stderr = strings.NewReader("r0 = 0\nexit\n"), os.Stderr
	cmd.Env = append(os.Environ(), "PATH="+dir+":"+os.Getenv("PATH"), "ALIVE="+alive, "BPF2GO_SRC_CACHE="+cache)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	pipe, err := os.Open(alive)
	if err != nil {
		t.Fatal(err)
	}
	defer pipe.Close()
	if _, err := bufio.NewReader(pipe).ReadString('\n'); err != nil {
		t.Fatal(err)
	}
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	if _, err := io.ReadAll(pipe); err != nil { // ends with the compiler
		t.Fatal(err)
	}
	err = cmd.Wait()
	os.Remove(filepath.Join(cache, "bpf2go-src-module")) // part of the cache, and empty
	if left, _ := os.ReadDir(cache); cmd.ProcessState.ExitCode() != exitInterrupted || len(left) != 0 {
		t.Errorf("run ended with %v and left %v", err, left)
	}
}

func TestBrokenPipeLeavesNothing(t *testing.T) {
	dir := t.TempDir()
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer writer.Close()
	reader.Close()
	var messages strings.Builder
	cmd := exec.Command("bpf2go-src", "run", "-", "--json", "--pcap", "../../testdata/workloads/traffic.pcap", "-w", filepath.Join(dir, "out.pcap"))
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader("r0 = 1\nexit\n"), writer, &messages
	cmd.Env = append(os.Environ(), "BPF2GO_SRC_CACHE="+t.TempDir())
	err = cmd.Run()
	if left, _ := os.ReadDir(dir); cmd.ProcessState.ExitCode() != exitBrokenPipe || len(left) != 0 || messages.Len() > 0 {
		t.Errorf("run ended with %v and %q, and left %v", err, &messages, left)
	}
}
