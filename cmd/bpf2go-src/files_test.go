package main

import (
	"os"
	"strconv"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/bpf2go-src/bpf2go-src/internal/text/textfile"
)

// convert makes the script command `NAME ARGS... FROM TO`, which writes a changed copy of a file.
func convert(change func(content string, args []string) (string, error)) func(*testscript.TestScript, bool, []string) {
	return func(ts *testscript.TestScript, _ bool, args []string) {
		n := len(args) - 2
		content, err := change(ts.ReadFile(args[n]), args[:n])
		ts.Check(err)
		ts.Check(os.WriteFile(ts.MkAbs(args[n+1]), []byte(content), 0o666))
	}
}

// head keeps so many bytes.
func head(content string, args []string) (string, error) {
	n, err := strconv.Atoi(args[0])
	return content[:n], err
}

func lastLine(content string, _ []string) (string, error) {
	return content[strings.LastIndexByte(strings.TrimSpace(content), '\n')+1:], nil
}

func unhex(content string, _ []string) (string, error) {
	data, err := textfile.DecodeHex(content)
	return string(data), err
}

// only is `only FOLDER NAME`: the folder has nothing else.
func only(ts *testscript.TestScript, _ bool, args []string) {
	entries, err := os.ReadDir(ts.MkAbs(args[0]))
	if err != nil || len(entries) != 1 || entries[0].Name() != args[1] {
		ts.Fatalf("%s has %v (%v)", args[0], entries, err)
	}
}
