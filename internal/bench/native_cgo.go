//go:build cgo && unix

package main

// The peers in C are opened at run time, so that a missing one fails no build.

/*
#cgo linux LDFLAGS: -ldl
#include <dlfcn.h>
#include <stdint.h>

struct record { uint32_t length, wire_length; };

// cgo would check a void pointer on every call, and slow the peer down.
static uint32_t filter_one(uintptr_t bpf_filter, uint8_t *code, uint8_t *pkt, uint32_t wire_length, uint32_t length) {
	return ((uint32_t (*)(void *, uint8_t *, uint32_t, uint32_t))bpf_filter)(code, pkt, wire_length, length);
}

static uint64_t filter_all(uintptr_t bpf_filter, uint8_t *code, uint8_t *pkt, struct record *r, int count) {
	uint64_t sum = 0;
	for (; count--; pkt += r++->length)
		sum += filter_one(bpf_filter, code, pkt, r->wire_length, r->length);
	return sum;
}

static uint64_t call_kernel(uintptr_t kernel, uint8_t *mem, uint64_t length, int calls) {
	uint64_t sum = 0;
	while (calls--)
		sum += ((uint64_t (*)(uint8_t *, uint64_t))kernel)(mem, length);
	return sum;
}
*/
import "C"

import (
	"fmt"
	"strings"
	"unsafe"

	"golang.org/x/net/bpf"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/capture"
)

// findFunction looks in each of the shared libraries in turn.
func findFunction(name string, libraries ...string) (C.uintptr_t, error) {
	for _, library := range libraries {
		if handle := C.dlopen(cString(library), C.RTLD_NOW); handle != nil {
			if function := C.dlsym(handle, cString(name)); function != nil {
				return C.uintptr_t(uintptr(function)), nil
			}
		}
	}
	return 0, fmt.Errorf("found no %s with %s", strings.Join(libraries, " or "), name)
}

func cString(s string) *C.char { return (*C.char)(unsafe.Pointer(unsafe.StringData(s + "\x00"))) }

func cBytes[T any](s []T) *C.uint8_t { return (*C.uint8_t)(unsafe.Pointer(unsafe.SliceData(s))) }

func openKernel(library, name string) (kernelFunc, error) {
	kernel, err := findFunction(name, library)
	return func(mem []byte, calls int) uint64 {
		return uint64(C.call_kernel(kernel, cBytes(mem), C.uint64_t(len(mem)), C.int(calls)))
	}, err
}

// loadedLibpcap is libpcap's interpreter, with a capture in a form that C can walk.
type loadedLibpcap struct {
	bpfFilter C.uintptr_t
	bytes     []byte
	records   []C.struct_record
}

func openLibpcap(packets []capture.Packet) (libpcap, error) {
	bpfFilter, err := findFunction("bpf_filter", "libpcap.so.1", "libpcap.so.0.8", "libpcap.dylib")
	if err != nil {
		return nil, err
	}
	l := &loadedLibpcap{bpfFilter: bpfFilter, bytes: joined(packets)}
	for _, p := range packets {
		l.records = append(l.records, C.struct_record{C.uint32_t(len(p.Data)), C.uint32_t(p.WireLen)})
	}
	return l, nil
}

func (l *loadedLibpcap) filterAll(code []bpf.RawInstruction) uint64 {
	return uint64(C.filter_all(l.bpfFilter, cBytes(code), cBytes(l.bytes), &l.records[0], C.int(len(l.records))))
}

func (l *loadedLibpcap) filter(code []bpf.RawInstruction) filterFunc {
	return func(pkt []byte, wireLen int) uint32 {
		return uint32(C.filter_one(l.bpfFilter, cBytes(code), cBytes(pkt), C.uint32_t(wireLen), C.uint32_t(len(pkt))))
	}
}
