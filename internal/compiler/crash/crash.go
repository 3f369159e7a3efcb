// Package crash turns a panic in the compiler into an error of one line, which
// says where it happened.
package crash

import (
	"fmt"
	"path"
	"runtime"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/text"
)

// Error is a panic that was caught.
type Error struct {
	Stage    string // such as `pass "sink"`
	Function string // of the input; empty when the stage was not at one
	Cause    string
	Source   string // the compiler's file and line
}

func (e *Error) Error() string {
	where := e.Stage
	if e.Function != "" {
		where += ", function " + text.Clean(e.Function)
	}
	return fmt.Sprintf("internal error in %s: %s (%s); this is a bug in bpf2go-src, please report it with the input", where, text.Message(e.Cause), e.Source)
}

// Catch, when deferred, ends a panic and puts it into *err.
func Catch(err *error, stage string) {
	if cause := recover(); cause != nil {
		e := Of(cause)
		e.Stage = stage
		*err = e
	}
}

// In, when deferred, adds the function being worked on to a passing panic.
func In(function string) {
	if cause := recover(); cause != nil {
		e := Of(cause)
		if e.Function == "" {
			e.Function = function
		}
		panic(e)
	}
}

// Of describes what recover has just returned, while the stack still shows its origin.
func Of(cause any) *Error {
	if e, ok := cause.(*Error); ok {
		return e
	}
	return &Error{Cause: fmt.Sprint(cause), Source: origin()}
}

// origin returns the innermost place in this module below the latest panic.
func origin() string {
	var callers [64]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(0, callers[:])])
	for below, more := false, true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		if below && strings.Contains(frame.Function, "bpf2go-src") {
			return fmt.Sprintf("%s:%d", path.Base(frame.File), frame.Line)
		}
		below = below || frame.Function == "runtime.gopanic"
	}
	return "unknown place"
}
