//go:build !cgo || !unix

package main

import (
	"errors"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/capture"
)

var errNoCgo = errors.New("needs cgo on a Unix system")

func openKernel(_, _ string) (kernelFunc, error) { return nil, errNoCgo }

func openLibpcap([]capture.Packet) (libpcap, error) { return nil, errNoCgo }
