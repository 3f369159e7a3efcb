package testenv

import (
	"testing"

	"github.com/cilium/ebpf/features"
)

// recordedVersion is the kernel that the recordings are from: Linux 6.18.
const recordedVersion = 6<<8 | 18

// NeedsKernel wants the recorded kernel or a later one, and reports whether it is a later one.
func NeedsKernel(t testing.TB) (later bool) {
	t.Helper()
	code, err := features.LinuxVersionCode()
	if err != nil {
		t.Fatal(err)
	}
	version := code >> 8
	if version < recordedVersion {
		Lacks(t, "needs Linux 6.18 or later")
	}
	return version > recordedVersion
}
