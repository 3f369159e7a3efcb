package driver

import (
	"fmt"

	"github.com/bpf2go-src/bpf2go-src/codegen"
	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
)

// addCounters hands the server the counters of file, if it has any.
func (m module) addCounters(file *codegen.File) {
	if file.Counters != "" {
		m["counters.go"] = fmt.Appendf(nil, "package main\n\nimport %q\n\nfunc init() { server.Counters = %s }\n", serverPath, file.Counters)
	}
}

// Coverage returns the counts so far as lcov, and their totals for people.
func (d *Driver) Coverage() (lcov []byte, totals string, err error) {
	response, err := d.ask(wire.Request{Cover: true})
	return response.Cover, response.CoverTotals, err
}
