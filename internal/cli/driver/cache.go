package driver

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

const (
	cacheVariable = "BPF2GO_SRC_CACHE"
	cacheLimit    = 256 << 20

	// The user may name a folder that holds other things, and those must stay.
	executablePrefix = "bpf2go-src-driver-"
	workPrefix       = "bpf2go-src-build-"

	// An executable that was used so lately may be about to start.
	graceTime = time.Minute
	// A work folder that is so old belongs to a process that was killed.
	abandonTime = 24 * time.Hour
)

// cache is a folder of executables that many processes use at once. It needs no
// lock: an executable is named by its sources, and appears by a rename.
type cache struct {
	folder    string
	temporary bool
}

// openCache makes do with a temporary folder where the user has no cache.
func openCache() (*cache, error) {
	if chosen := os.Getenv(cacheVariable); chosen != "" {
		folder, err := filepath.Abs(chosen)
		if err == nil {
			err = os.MkdirAll(folder, 0o700)
		}
		return &cache{folder: folder}, err
	}
	if base, err := os.UserCacheDir(); err == nil {
		if c := (&cache{folder: filepath.Join(base, "bpf2go-src")}); c.isWritable() {
			return c, nil
		}
	}
	folder, err := os.MkdirTemp("", workPrefix)
	return &cache{folder: folder, temporary: true}, err
}

func (c *cache) isWritable() bool {
	return os.MkdirAll(c.folder, 0o700) == nil && c.use(c.folder)
}

func (c *cache) close() {
	if c.temporary {
		os.RemoveAll(c.folder)
	}
}

// path ends in .exe on every system, because one of them needs it.
func (c *cache) path(digest string) string {
	return filepath.Join(c.folder, executablePrefix+digest+".exe")
}

// use reports whether a file exists, and makes it the last to be trimmed.
func (c *cache) use(path string) bool {
	now := time.Now()
	return os.Chtimes(path, now, now) == nil
}

// moduleFolder is where every build takes place. It stays empty.
func (c *cache) moduleFolder() string { return filepath.Join(c.folder, "bpf2go-src-module") }

func (c *cache) newWorkFolder() (string, error) {
	if err := os.MkdirAll(c.moduleFolder(), 0o700); err != nil {
		return "", err
	}
	return os.MkdirTemp(c.folder, workPrefix)
}

func (c *cache) add(built, path string) error {
	// Windows does not replace the same executable that another run is executing.
	if err := os.Rename(built, path); err != nil && !c.use(path) {
		return err
	}
	c.trim(cacheLimit)
	return nil
}

// trim keeps the executables that were used last, up to limit bytes. What it
// cannot remove is left to the next time.
func (c *cache) trim(limit int64) {
	entries, _ := os.ReadDir(c.folder)
	var executables []fs.FileInfo
	for _, entry := range entries {
		switch info, err := entry.Info(); {
		case err != nil:
		case strings.HasPrefix(info.Name(), executablePrefix):
			executables = append(executables, info)
		case strings.HasPrefix(info.Name(), workPrefix) && time.Since(info.ModTime()) > abandonTime:
			os.RemoveAll(filepath.Join(c.folder, info.Name()))
		}
	}
	slices.SortFunc(executables, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	for _, info := range executables {
		limit -= info.Size()
		if limit < 0 && time.Since(info.ModTime()) > graceTime {
			os.Remove(filepath.Join(c.folder, info.Name()))
		}
	}
}
