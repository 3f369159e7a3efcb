// Package progress shows on a terminal what long work is busy with.
package progress

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/term"
)

const (
	quietTime = 2 * time.Second
	interval  = 250 * time.Millisecond
)

// IsTerminal reports whether a person is watching w.
func IsTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// Line is one line of progress, which is overwritten in place. A nil Line shows nothing.
type Line struct {
	stage atomic.Pointer[string]
	stop  func()
}

// Start returns a Line that appears after two seconds, or nil unless w is a terminal.
func Start(w io.Writer) *Line {
	if !IsTerminal(w) {
		return nil
	}
	return start(w)
}

func start(w io.Writer) *Line {
	stopping := make(chan struct{})
	var running sync.WaitGroup
	l := &Line{stop: sync.OnceFunc(func() {
		close(stopping)
		running.Wait()
	})}
	l.Stage("working")
	running.Go(func() { l.show(w, stopping) })
	return l
}

// Stage says what the work is busy with now.
func (l *Line) Stage(what string) {
	if l != nil {
		l.stage.Store(&what)
	}
}

// Stop erases the line. It may be called more than once.
func (l *Line) Stop() {
	if l != nil {
		l.stop()
	}
}

// show uses no escape sequences, which some consoles print as they are.
func (l *Line) show(w io.Writer, stopping <-chan struct{}) {
	begun, width := time.Now(), 0
	for wait := quietTime; ; wait = interval {
		select {
		case <-time.After(wait):
			line := fmt.Sprintf("%s (%d s)", *l.stage.Load(), time.Since(begun)/time.Second)
			width = max(width, len(line))
			fmt.Fprintf(w, "\r%-*s", width, line)
		case <-stopping:
			if width > 0 {
				fmt.Fprintf(w, "\r%s\r", strings.Repeat(" ", width))
			}
			return
		}
	}
}
