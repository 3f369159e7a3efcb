package rt

import (
	"os/exec"
	"regexp"
	"strconv"
	"testing"
)

// What Go's inliner allows, in an ordinary function and in a large one.
const (
	inlineBudget      = 80
	largeInlineBudget = 20
)

// Programs call these for every packet, and an edit can cost Go's inlining unnoticed.
func TestHotPathsInline(t *testing.T) {
	if _, err := exec.LookPath("go"); err != nil || testing.Short() {
		t.Skip("needs the go command")
	}
	build := exec.Command("go", "build", "-gcflags=-m=2", ".")
	build.Env = append(build.Environ(), "GOOS=linux", "GOARCH=amd64")
	report, err := build.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, report)
	}
	budgets := map[string]int{"ValueAt": largeInlineBudget, "(*Array).Values": largeInlineBudget}
	for _, method := range []string{"(*Array).Lookup", "(*PerCPUArray).Row", "(*PerCPUArray).rowOr", "(*generation).home", "(*group).favourite", "(*group).hasFavourite", "(*group).lacks", "(*Hash).found"} {
		budgets[method] = inlineBudget
	}
	for _, a := range wordAccessors {
		budgets[a.name], budgets["Put"+a.name] = largeInlineBudget, largeInlineBudget
	}
	for _, word := range []string{"8", "16", "32", "64", "16BE", "32BE", "64BE"} {
		budgets["Load"+word], budgets["Store"+word] = largeInlineBudget, largeInlineBudget
	}
	for _, word := range []string{"U16", "U32", "U64"} {
		for _, method := range []string{"Get", "Set", "Add", "GetBE", "SetBE", "Load", "Store", "LoadBE", "StoreBE"} {
			budgets["(*"+word+")."+method] = largeInlineBudget
		}
	}
	for _, match := range regexp.MustCompile(`can inline (\S+) with cost (\d+)`).FindAllStringSubmatch(string(report), -1) {
		if cost, _ := strconv.Atoi(match[2]); cost <= budgets[match[1]] {
			delete(budgets, match[1])
		}
	}
	for name, budget := range budgets {
		t.Errorf("%s costs the inliner more than %d", name, budget)
	}
}
