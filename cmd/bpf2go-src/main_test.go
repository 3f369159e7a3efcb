package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/features"
	"github.com/rogpeppe/go-internal/testscript"

	"github.com/bpf2go-src/bpf2go-src/internal/test/testenv"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"bpf2go-src": main})
}

// TestScripts runs testdata/*.txtar. A script finds the checkout at $ROOT and
// the workloads at $WORKLOADS. [bpf] holds where the kernel loads programs.
func TestScripts(t *testing.T) {
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	cache, err := exec.Command("go", "env", "GOCACHE", "GOMODCACHE").Output()
	if err != nil {
		t.Fatal(err)
	}
	buildCache, moduleCache, _ := strings.Cut(strings.TrimSpace(string(cache)), "\n")
	drivers := t.TempDir()
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			env.Vars = append(env.Vars, "ROOT="+root, "WORKLOADS="+filepath.Join(root, "testdata", "workloads"),
				"GOCACHE="+buildCache, "GOMODCACHE="+moduleCache, "GOFLAGS=-mod=mod", "GOPROXY=off", "BPF2GO_SRC_CACHE="+drivers)
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": status, "module": module, "only": only,
			"head": convert(head), "lastline": convert(lastLine), "unhex": convert(unhex),
		},
		Condition: func(name string) (bool, error) {
			if name != "bpf" {
				return false, errors.New("unknown condition")
			}
			return features.HaveProgramType(ebpf.XDP) == nil, nil
		},
	})
}

// The scripts leave out what needs these, which this test shows, and in CI forbids.
func TestScriptsHaveTheirTools(t *testing.T) {
	testenv.NeedsTool(t, "clang-19", "clang")
	testenv.NeedsTool(t, "tcpdump")
	testenv.NeedsTool(t, "genhtml")
	if err := features.HaveProgramType(ebpf.XDP); err != nil {
		testenv.Lacks(t, "the kernel loads no programs: %v", err)
	}
}

// status is `status N ARGS...`: it runs bpf2go-src, and wants the exit status N
// and one line of error.
func status(ts *testscript.TestScript, _ bool, args []string) {
	exit, ok := errors.AsType[*exec.ExitError](ts.Exec("bpf2go-src", args[1:]...))
	if !ok || strconv.Itoa(exit.ExitCode()) != args[0] {
		ts.Fatalf("ended with %v, want status %s", exit, args[0])
	}
	if message := ts.ReadFile("stderr"); strings.Count(message, "\n") != 1 {
		ts.Fatalf("the error is not one line: %q", message)
	}
}

// module makes the current folder a module that has rt.
func module(ts *testscript.TestScript, _ bool, _ []string) {
	const path = "github.com/bpf2go-src/bpf2go-src"
	mod := "module example\ngo 1.26.0\nrequire " + path + " v0.0.0\nreplace " + path + " => " + strconv.Quote(ts.Getenv("ROOT"))
	ts.Check(os.WriteFile(ts.MkAbs("go.mod"), []byte(mod), 0o666))
}
