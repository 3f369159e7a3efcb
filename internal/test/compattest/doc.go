// Package compattest runs the frozen generated files of testdata/compat against
// the current rt. It has only tests.
package compattest
