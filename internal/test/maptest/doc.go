// Package maptest compares rt's maps with Linux's. It has only tests.
//
// Each scenario is a seeded series of operations, by the host and by programs,
// and testdata holds what Linux answered. rt is held to those answers on every
// host, and the running kernel is where BPF can be used. After changing a
// scenario, record it again as root:
//
//	go test ./internal/test/maptest -run TestKernel -record
package maptest
