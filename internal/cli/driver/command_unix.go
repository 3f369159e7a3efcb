//go:build unix

package driver

import (
	"context"
	"os/exec"
	"syscall"
)

// command runs in a process group of its own, which ends with ctx: killing only
// the go command would leave its compilers running.
func command(ctx context.Context, name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	return cmd
}
