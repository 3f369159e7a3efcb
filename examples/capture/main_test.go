package main

import (
	"regexp"
	"strings"
	"testing"
)

func TestPrintsWebPackets(t *testing.T) {
	var out strings.Builder
	if err := printWeb(&out, "../../testdata/workloads/traffic.pcap"); err != nil {
		t.Fatal(err)
	}
	webPorts := regexp.MustCompile(` (80|443)->\d+\n| \d+->(80|443)\n|^malformed`)
	count := 0
	for line := range strings.Lines(out.String()) {
		if count++; !webPorts.MatchString(line) {
			t.Errorf("not a web packet: %s", line)
		}
	}
	// tcpdump prints as many for this expression.
	if want := 258; count != want {
		t.Errorf("printed %d packets, want %d", count, want)
	}
}
