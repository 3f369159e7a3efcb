package difftest

import (
	"bytes"
	"cmp"
	"embed"
	"encoding/gob"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"

	"github.com/dave/jennifer/jen"

	"github.com/bpf2go-src/bpf2go-src/codegen"
	"github.com/bpf2go-src/bpf2go-src/internal/test/difftest/player"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/rt"
)

// Target says what to build for. The zero value is this machine.
type Target struct {
	GOARCH   string
	Emulator string // a command that runs executables of GOARCH, if this machine cannot

	// OnlyOptimised saves two thirds of the time: it builds a program without
	// the passes only where there is nothing else to compare with.
	OnlyOptimised bool
}

// The temporary module has this module's path, so that it needs no other.
var modulePath = path.Dir(codegen.RuntimePath)

const (
	ownFolder  = "internal/test/difftest"
	executable = "player.exe"
)

//go:embed player
var playerSource embed.FS

// play fills in the outcomes of the variants that build.
func (t Target) play(variants []*variant) error {
	folder, err := os.MkdirTemp("", "difftest")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	err = errors.Join(
		os.WriteFile(filepath.Join(folder, "go.mod"), []byte("module "+modulePath+"\n\ngo 1.26.0\n"), 0o600),
		os.CopyFS(filepath.Join(folder, "rt"), rt.Source()),
		os.CopyFS(filepath.Join(folder, ownFolder), playerSource))
	if err != nil {
		return err
	}
	for built := false; !built; {
		variants = slices.DeleteFunc(variants, func(v *variant) bool { return v.report.Failure != nil })
		if err := writeMain(filepath.Join(folder, "main"), variants); err != nil {
			return err
		}
		built, err = t.goCommand(folder, variants, "build", "-gcflags=-e -dwarf=false", "-ldflags=-s -w", "-o", executable, "./main")
		if err != nil {
			return err
		}
	}
	if _, err := t.goCommand(folder, variants, "vet", "./main"); err != nil {
		return err
	}
	return t.execute(filepath.Join(folder, executable), variants)
}

func writeMain(folder string, variants []*variant) error {
	err := errors.Join(os.RemoveAll(folder), os.Mkdir(folder, 0o700))
	inPlayer := func(name string) *jen.Statement { return jen.Qual(path.Join(modulePath, ownFolder, "player"), name) }
	filters := map[ir.ProgramType]string{ir.ProgramPcap: "Pcap", ir.ProgramClassicSocket: "Socket", ir.ProgramSeccomp: "Seccomp"}
	var programs []jen.Code
	for _, v := range variants {
		err = errors.Join(err, os.WriteFile(filepath.Join(folder, v.name+".go"), v.code, 0o600))
		field, value := filters[v.object.Programs[0].Type], jen.Id(v.name)
		if field == "" {
			field, value = "New", jen.Func().Params(jen.Id("opts").Op("...").Qual(codegen.RuntimePath, "Option")).
				Params(inPlayer("Instance"), jen.Error()).Block(jen.Return(jen.Id("New"+v.name).Call(jen.Id("opts").Op("..."))))
		}
		programs = append(programs, jen.Line().Values(jen.Id(field).Op(":").Add(value)))
	}
	main := jen.NewFile("main")
	main.Var().Id("programs").Op("=").Index().Add(inPlayer("Program")).Values(programs...)
	main.Func().Id("main").Params().Block(inPlayer("Main").Call(jen.Id("programs")))
	return errors.Join(err, main.Save(filepath.Join(folder, "main.go")))
}

var finding = regexp.MustCompile(`\b(P\d+)\.go:.*`)

// goCommand blames what the command finds on the variants that it names.
func (t Target) goCommand(folder string, variants []*variant, args ...string) (ok bool, _ error) {
	cmd := exec.Command("go", args...)
	cmd.Dir = folder
	// With -trimpath, Go's cache finds rt again in the next folder.
	cmd.Env = append(cmd.Environ(), "GOFLAGS=-trimpath", "GOWORK=off", "CGO_ENABLED=0",
		"GOOS="+runtime.GOOS, "GOARCH="+cmp.Or(t.GOARCH, runtime.GOARCH))
	output, err := cmd.CombinedOutput()
	if err == nil {
		return true, nil
	}
	err = fmt.Errorf("go %s: %w\n%s", args[0], err, output)
	for _, match := range finding.FindAllStringSubmatch(string(output), -1) {
		if i := slices.IndexFunc(variants, func(v *variant) bool { return v.name == match[1] }); i >= 0 {
			variants[i].fail(args[0], match[0])
			err = nil
		}
	}
	return false, err
}

func (t Target) execute(file string, variants []*variant) error {
	runs := make([][]player.Run, len(variants))
	for i, v := range variants {
		runs[i] = v.runs
	}
	var in, out, messages bytes.Buffer
	if err := gob.NewEncoder(&in).Encode(runs); err != nil {
		return err
	}
	cmd := exec.Command(file)
	if t.Emulator != "" {
		cmd = exec.Command(t.Emulator, file)
	}
	cmd.Stdin, cmd.Stdout, cmd.Stderr = &in, &out, &messages
	if err := cmd.Run(); err != nil {
		return fmt.Errorf("%w\n%.2000s", err, &messages)
	}
	var outcomes [][]player.Outcome
	if err := gob.NewDecoder(&out).Decode(&outcomes); err != nil {
		return err
	}
	for i, v := range variants {
		v.outcomes = outcomes[i]
	}
	return nil
}
