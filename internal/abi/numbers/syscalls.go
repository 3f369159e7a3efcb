package numbers

import (
	_ "embed"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/elastic/go-seccomp-bpf/arch"
)

// Architecture returns the name of a value of seccomp_data.arch, such as x86_64, or "".
func Architecture(id uint32) string {
	// The library has no names for these.
	newer := map[uint32]string{0xc00000f3: "riscv64", 0xc0000102: "loongarch64"}
	if name := arch.AuditArch(id).String(); !strings.HasPrefix(name, "unknown") {
		return name
	}
	return newer[id]
}

// Syscalls returns the names of an architecture's system calls, by number.
func Syscalls(id uint32) map[uint32]string {
	names := listedSyscalls(id)
	for _, info := range []*arch.Info{arch.X86_64, arch.X32, arch.I386, arch.AARCH64, arch.ARM} {
		if id != uint32(info.ID) {
			continue
		}
		for nr, name := range info.SyscallNumbers {
			if info == arch.X32 {
				name = "x32:" + name
			}
			names[uint32(nr|info.SeccompMask)] = name
		}
	}
	return names
}

// otherSyscalls has a line for the architectures that share each table which the
// library lacks. Names count up from 0, or from the number before them.
//
//go:embed syscalls.txt
var otherSyscalls string

func listedSyscalls(id uint32) map[uint32]string {
	names := map[uint32]string{}
	for line := range strings.Lines(otherSyscalls) {
		ids, calls, _ := strings.Cut(line, ":")
		if !slices.Contains(strings.Fields(ids), fmt.Sprintf("%#x", id)) {
			continue
		}
		nr := uint32(0)
		for word := range strings.FieldsSeq(calls) {
			if n, err := strconv.ParseUint(word, 10, 32); err == nil {
				nr = uint32(n)
			} else {
				names[nr], nr = word, nr+1
			}
		}
	}
	return names
}

// SeccompActions are the upper 16 bits of a seccomp filter's result. They have no constants in rt.
var SeccompActions = Set{
	{C: "KILL_THREAD", Value: 0x00000000}, {C: "TRAP", Value: 0x00030000}, {C: "ERRNO", Value: 0x00050000},
	{C: "USER_NOTIF", Value: 0x7fc00000}, {C: "TRACE", Value: 0x7ff00000}, {C: "LOG", Value: 0x7ffc0000},
	{C: "ALLOW", Value: 0x7fff0000}, {C: "KILL_PROCESS", Value: 0x80000000},
}
