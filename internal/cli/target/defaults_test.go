package target

import "testing"

func TestDefaults(t *testing.T) {
	for input, want := range map[string][2]string{
		"obj/firewall.bpf.o": {"Firewall", "firewall_bpf.go"},
		"firewall_bpf.go":    {"Firewall", "firewall_bpf.go"},
		"nat.bpf.o.gz":       {"NAT", "nat_bpf.go"},
		"nat.skel.h":         {"NAT", "nat_bpf.go"},
		"input":              {"Input", "input_bpf.go"},
		"probe_arm64.o":      {"ProbeArm64", "probe_arm64_bpf.go"},
		"x_test.o":           {"XTest", "x_test_bpf.go"},
		"nat_linux.v4.o":     {"NATLinuxV4", "nat_linux_v4_bpf.go"},
		"_2 fast.hex":        {"X2Fast", "2_fast_bpf.go"},
		".o":                 {"X", "x_bpf.go"},
	} {
		if got := [2]string{Name(input), FileName(input)}; got != want {
			t.Errorf("%s gives %q, want %q", input, got, want)
		}
	}
	for dir, want := range map[string]string{"/a/My-Filter": "myfilter", "/a/func": "bpffunc", "/a/6to4": "bpf6to4", "/": "bpf"} {
		if got := packageName(dir); got != want {
			t.Errorf("%s gives package %s, want %s", dir, got, want)
		}
	}
}
