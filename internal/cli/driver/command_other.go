//go:build !unix

package driver

import (
	"context"
	"os/exec"
)

// command needs no process group: a console gives Ctrl-C to all its processes.
func command(ctx context.Context, name string, args ...string) *exec.Cmd {
	return exec.CommandContext(ctx, name, args...)
}
