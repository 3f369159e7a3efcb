package compile

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

func TestOversizeFileIsNotRead(t *testing.T) {
	path := filepath.Join(t.TempDir(), "large")
	if err := errors.Join(os.WriteFile(path, nil, 0o666), os.Truncate(path, object.MaxInputSize+1)); err != nil {
		t.Fatal(err)
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := readFile(path)
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; !errors.Is(err, errTooLarge) || used > 1<<20 {
		t.Errorf("got %v after allocating %d bytes", err, used)
	}
}

func TestStreamIsReadWhole(t *testing.T) {
	for _, size := range []int{0, 7, 64 << 10, 3<<20 + 7} {
		want := bytes.Repeat([]byte("0123456"), size/7+1)[:size]
		r, w, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		go func() {
			defer w.Close()
			if _, err := w.Write(want); err != nil {
				t.Error(err)
			}
		}()
		if got, err := readLimited(r); err != nil || !bytes.Equal(got, want) {
			t.Errorf("of %d bytes, read %d: %v", size, len(got), err)
		}
		r.Close()
	}
}
