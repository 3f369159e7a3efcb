package codegen

import (
	"bytes"
	"fmt"

	"github.com/bpf2go-src/bpf2go-src/codegen/internal/body"
)

// withLineDirectives replaces the marks of body.Options.Places in formatted
// source. A directive only says where the next line is, and the compiler counts
// on from there, so each line of code gets one:
//
//	//line guard.c:19
//		if n != nil {
//	//line guard.c:19
//			return rt.XDPDrop, nil
//
// After a function, one leads back to the file itself.
func withLineDirectives(source []byte, self string) []byte {
	var out bytes.Buffer
	var place []byte
	number := 1
	write := func(line []byte) {
		out.Write(line)
		number++
	}
	for line := range bytes.Lines(source) {
		code := bytes.TrimLeft(line, "\t")
		if marked, ok := bytes.CutPrefix(code, []byte("// "+body.PlaceMark)); ok {
			place = marked
			continue
		}
		if place != nil && !bytes.HasPrefix(code, []byte("//")) && len(bytes.TrimSpace(code)) > 0 {
			write(append([]byte("//line "), place...))
		}
		write(line)
		if place != nil && string(line) == "}\n" {
			write([]byte("\n"))
			write(fmt.Appendf(nil, "//line %s:%d\n", body.DirectivePath(self), number+1))
			place = nil
		}
	}
	return append(bytes.TrimRight(out.Bytes(), "\n"), '\n')
}
