package object

import "testing"

func TestRustSymbolsGoByTheirPath(t *testing.T) {
	for symbol, want := range map[string]string{
		"_RNvCs1aB2cD3eF4g_6router7COUNTER.0":          "router::COUNTER",
		"_ZN6router5parse4ipv417h0123456789abcdefE":    "router::parse::ipv4",
		"_ZN6router4HITS17h0123456789abcdefE.llvm.123": "router::HITS",
		"_Reserved":    "_Reserved",
		"_ZN3foo3barE": "_ZN3foo3barE",
		"counter.0":    "counter.0",
	} {
		if got := unmangled(symbol); got != want {
			t.Errorf("%s is %s, want %s", symbol, got, want)
		}
	}
}
