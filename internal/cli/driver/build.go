package driver

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

// build returns the path of m's executable, which it builds unless c has it.
func build(ctx context.Context, c *cache, m module) (string, error) {
	settings, err := output(ctx, newGoCommand(ctx, c.folder, "env", "GOVERSION", "GOEXPERIMENT", "GO"+strings.ToUpper(runtime.GOARCH), "GOCACHE"))
	if err != nil {
		return "", err
	}
	compiler, buildCache := cutLastLine(settings)
	executable := c.path(m.digest(compiler))
	if c.use(executable) {
		return executable, nil
	}

	work, err := c.newWorkFolder()
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(work)
	overlay, err := m.write(work)
	if err != nil {
		return "", err
	}
	built := filepath.Join(work, filepath.Base(executable))
	cmd := newGoCommand(ctx, c.moduleFolder(), "build", "-overlay", overlay, "-buildvcs=false", "-ldflags=-s -w", "-o", built, ".")
	// What the go command leaves behind when it is killed goes with work.
	cmd.Env = append(cmd.Env, "GOTMPDIR="+work)
	if !filepath.IsAbs(buildCache) || os.MkdirAll(buildCache, 0o777) != nil { // a user without a home
		cmd.Env = append(cmd.Env, "GOCACHE="+filepath.Join(work, "cache"))
	}
	if _, err := output(ctx, cmd); err != nil {
		return "", err
	}
	return executable, c.add(built, executable)
}

func cutLastLine(text string) (before, last string) {
	text = strings.TrimRight(text, "\r\n")
	i := strings.LastIndexByte(text, '\n') + 1
	return text[:i], text[i:]
}

// digest identifies the executable that a compiler makes of m.
func (m module) digest(compiler string) string {
	hash := sha256.New()
	fmt.Fprintln(hash, runtime.GOOS, runtime.GOARCH, compiler)
	for _, name := range slices.Sorted(maps.Keys(m)) {
		fmt.Fprintln(hash, name, len(m[name]))
		hash.Write(m[name])
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}

// write puts the files into work, and returns an overlay that shows them to the
// go command in its current folder. Go's own cache knows a package by its folder,
// and so compiles rt only once; -trimpath would have it compile the standard
// library again.
func (m module) write(work string) (overlay string, err error) {
	replace := map[string]string{}
	for name, content := range m {
		replace[name] = filepath.Join(work, fmt.Sprint(len(replace), "-", path.Base(name)))
		if err := os.WriteFile(replace[name], content, 0o600); err != nil {
			return "", err
		}
	}
	overlay = filepath.Join(work, "overlay.json")
	text, err := json.Marshal(struct{ Replace map[string]string }{replace})
	return overlay, errors.Join(err, os.WriteFile(overlay, text, 0o600))
}

// newGoCommand overrides the settings that are meant for the user's own builds.
// An empty value would leave those of `go env -w` in force.
func newGoCommand(ctx context.Context, folder string, args ...string) *exec.Cmd {
	cmd := command(ctx, "go", args...)
	cmd.Dir = folder
	cmd.Env = append(cmd.Environ(), "GOFLAGS=-mod=readonly", "GOWORK=off", "GO111MODULE=on", "CGO_ENABLED=0",
		"GOOS="+runtime.GOOS, "GOARCH="+runtime.GOARCH)
	return cmd
}

func output(ctx context.Context, cmd *exec.Cmd) (string, error) {
	var messages strings.Builder
	cmd.Stderr = &messages
	text, err := cmd.Output()
	switch {
	case err == nil:
		return string(text), nil
	case ctx.Err() != nil:
		return "", ctx.Err()
	case errors.Is(err, exec.ErrNotFound):
		return "", fmt.Errorf("running needs the go command, version %s or later, and it is not on the PATH", goVersion)
	}
	return "", fmt.Errorf("go %s: %s", cmd.Args[1], cmp.Or(strings.TrimSpace(messages.String()), err.Error()))
}
