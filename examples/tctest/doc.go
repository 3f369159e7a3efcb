// Package tctest shows a unit test of a TC program that needs no kernel and no root.
package tctest

//go:generate go tool bpf2go-src gen testdata/router.bpf.o --name router -o router_bpf_test.go
