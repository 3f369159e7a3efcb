//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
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
