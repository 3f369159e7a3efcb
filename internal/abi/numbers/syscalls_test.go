package numbers

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/test/testenv"
)

var update = flag.Bool("update", false, "write syscalls.txt")

// portsOfGo has the values of seccomp_data.arch that share the numbers of a GOARCH.
var portsOfGo = [][2]string{
	{"loong64", "0xc0000102"}, {"mips", "0x8 0x40000008"}, {"mips64", "0x80000008 0xc0000008"}, {"ppc", "0x14"},
	{"ppc64", "0x80000015 0xc0000015"}, {"riscv64", "0xc00000f3"}, {"s390x", "0x80000016"}, {"sparc64", "0x8000002b"},
}

// The constants of x/sys cannot be imported, since each file is built only for its own machine.
func TestSyscallTableIsThatOfXSys(t *testing.T) {
	dir, err := exec.Command("go", "list", "-m", "-f", "{{.Dir}}", "golang.org/x/sys").Output()
	if err != nil {
		t.Fatal(err)
	}
	var table strings.Builder
	for _, port := range portsOfGo {
		source, err := os.ReadFile(filepath.Join(strings.TrimSpace(string(dir)), "unix", "zsysnum_linux_"+port[0]+".go"))
		if err != nil {
			testenv.Lacks(t, "golang.org/x/sys is not downloaded: %v", err)
		}
		table.WriteString(port[1] + ":")
		next := 0
		for _, m := range regexp.MustCompile(`SYS_(\w+) += (\d+)`).FindAllStringSubmatch(string(source), -1) {
			nr, _ := strconv.Atoi(m[2])
			if nr != next {
				fmt.Fprint(&table, " ", nr)
			}
			next = nr + 1
			table.WriteString(" " + strings.ToLower(m[1]))
		}
		table.WriteByte('\n')
	}
	if *update {
		if err := os.WriteFile("syscalls.txt", []byte(table.String()), 0o666); err != nil {
			t.Fatal(err)
		}
	} else if strings.ReplaceAll(otherSyscalls, "\r", "") != table.String() {
		t.Error("syscalls.txt is out of date; run go test -update")
	}
}

func TestSyscalls(t *testing.T) {
	for _, c := range []struct {
		arch, nr uint32
		want     string
	}{{0xc000003e, 41, "socket"}, {0x80000016, 136, "personality"}, {0x40000008, 4120, "clone"}, {0xc00000f3, 221, "execve"}, {0x1234, 1, ""}} {
		if got := Syscalls(c.arch)[c.nr]; got != c.want && !*update {
			t.Errorf("call %d of %#x is %q, want %q", c.nr, c.arch, got, c.want)
		}
	}
}
