package outfile

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// Draft is the next content of a file, which stays as it is until Commit.
type Draft struct {
	name      string // as the user gave it
	target    string // with links followed
	temporary *os.File
}

// NewDraft starts to replace path, or what path links to.
func NewDraft(path string) (*Draft, error) {
	d := &Draft{name: path, target: path}
	if linked, err := filepath.EvalSymlinks(path); err == nil {
		d.target = linked
	}
	// The dot hides it from a build that runs meanwhile.
	name := filepath.Join(filepath.Dir(d.target), ".bpf2go-src-"+rand.Text())
	var err error
	d.temporary, err = os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, d.failure(err)
	}
	return d, nil
}

func (d *Draft) Write(p []byte) (int, error) {
	n, err := d.temporary.Write(p)
	return n, d.failure(err)
}

// Commit puts the draft in the file's place, and keeps the permissions.
func (d *Draft) Commit() error {
	err := d.temporary.Close()
	if info, missing := os.Stat(d.target); err == nil && missing == nil {
		err = os.Chmod(d.temporary.Name(), info.Mode().Perm())
	}
	if err == nil {
		err = os.Rename(d.temporary.Name(), d.target)
	}
	return d.failure(err)
}

// Discard removes the draft. After Commit it does nothing.
func (d *Draft) Discard() {
	d.temporary.Close()
	os.Remove(d.temporary.Name())
}

// failure drops the temporary file's name from an error of package os.
func (d *Draft) failure(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot write %s: %w", d.name, cmp.Or(errors.Unwrap(err), err))
}
