module github.com/bpf2go-src/bpf2go-src/internal/bench

go 1.26.0

require (
	github.com/bpf2go-src/bpf2go-src v0.0.0
	github.com/cilium/ebpf v0.22.0
	golang.org/x/net v0.64.0
)

replace github.com/bpf2go-src/bpf2go-src => ../..

require (
	github.com/dave/jennifer v1.7.1 // indirect
	github.com/elastic/go-seccomp-bpf v1.6.0 // indirect
	github.com/ianlancetaylor/demangle v0.0.0-20260724033716-83e58baca724 // indirect
	golang.org/x/sync v0.25.0 // indirect
	golang.org/x/sys v0.50.0 // indirect
	golang.org/x/term v0.48.0 // indirect
)
