package object

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// findTool returns the path of the first of the programs that is installed.
func findTool(names ...string) (string, bool) {
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path, true
		}
	}
	return "", false
}

// runTool returns a command's output. When it fails, the error is the first line
// of its messages that contains marker.
func runTool(ctx context.Context, cmd *exec.Cmd, marker string) ([]byte, error) {
	var messages strings.Builder
	cmd.Stderr, cmd.WaitDelay = &messages, time.Second
	output, err := cmd.Output()
	if err == nil {
		return output, nil
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	for line := range strings.Lines(messages.String()) {
		if strings.Contains(line, marker) {
			return nil, errors.New(strings.TrimSpace(line))
		}
	}
	first, _, _ := strings.Cut(strings.TrimSpace(messages.String()), "\n")
	return nil, fmt.Errorf("%s: %w: %s", filepath.Base(cmd.Path), err, first)
}
