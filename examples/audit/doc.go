// Package audit shows how to find out what an object without source does.
package audit

//go:generate go tool bpf2go-src gen counter.o
