// Package helpertest holds rt's helpers and contexts to Linux.
//
// A script is a packet and a list of helper calls. The tests play each script
// through rt and compare the outcome with testdata/linux.txt. With the right to
// load BPF, they also assemble each script and check that file against the
// running kernel, by test runs only; go test -record rewrites it.
package helpertest
