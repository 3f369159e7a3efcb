// Package tracetest shows a unit test of a tracing program, in a fake kernel.
package tracetest

//go:generate go tool bpf2go-src gen testdata/shells.bpf.o --name shells -o shells_bpf_test.go
