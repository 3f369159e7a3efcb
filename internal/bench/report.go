package main

import (
	"fmt"
	"maps"
	"math"
	"runtime"
	"slices"
	"strings"
)

// peer is the heading of a column.
type peer string

const (
	noPeer            peer = ""
	xNetBPF           peer = "x/net/bpf"
	libpcapInC        peer = "libpcap"
	libpcapThroughCgo peer = "libpcap, cgo"
	oneByOne          peer = "rules in turn"
	nativeC           peer = "clang -O2"
	linuxJIT          peer = "Linux"
)

var peers = []peer{xNetBPF, libpcapInC, libpcapThroughCgo, oneByOne, nativeC, linuxJIT}

// figures has NaN for a peer that was skipped.
type figures map[peer]float64

type row struct {
	name  string
	ours  float64
	peers figures
}

func (r row) figure(p peer) float64 {
	if theirs, ok := r.peers[p]; ok {
		return theirs
	}
	return math.NaN()
}

const netResolution = 2 // nanoseconds

// group is rows with one unit.
type group struct {
	title   string
	charted peer
	rows    []row
}

func (g *group) add(name string, ours float64, peers figures) {
	g.rows = append(g.rows, row{name, ours, peers})
}

// addNet adds a row whose figures are differences of two times, unless one is mostly noise.
func (r *report) addNet(g *group, name string, ours float64, peers figures) {
	if ours < netResolution || slices.ContainsFunc(slices.Collect(maps.Values(peers)), func(ns float64) bool { return ns < netResolution }) {
		r.skip(name, fmt.Errorf("its net time is below %d ns, which is the method's noise", netResolution))
		return
	}
	g.add(name, ours, peers)
}

// ratio is above 1 where ours is better. It is NaN without the peer.
func (r row) ratio(p peer) float64 { return r.figure(p) / r.ours }

func (g *group) meanRatio(p peer) float64 {
	var logs, count float64
	for _, r := range g.rows {
		if ratio := r.ratio(p); !math.IsNaN(ratio) {
			logs, count = logs+math.Log(ratio), count+1
		}
	}
	return math.Exp(logs / count)
}

type report struct {
	groups  []*group
	skipped []string
}

// group returns the group with a title, which it adds if need be.
func (r *report) group(title string, charted peer) *group {
	if i := slices.IndexFunc(r.groups, func(g *group) bool { return g.title == title }); i >= 0 {
		return r.groups[i]
	}
	r.groups = append(r.groups, &group{title: title, charted: charted})
	return r.groups[len(r.groups)-1]
}

// skip reports whether there is a reason, and notes it once.
func (r *report) skip(what string, reason error) bool {
	if note := fmt.Sprintf("Skipped %s: %v", what, reason); reason != nil && !slices.Contains(r.skipped, note) {
		r.skipped = append(r.skipped, note)
	}
	return reason != nil
}

// table returns Markdown that also reads well on a terminal.
func (r *report) table() string {
	lines := [][]string{line("Workload", "Ours", func(p peer) string { return string(p) }), line("---", "---:", func(peer) string { return "---:" })}
	for _, g := range r.groups {
		if len(g.rows) == 0 {
			continue
		}
		lines = append(lines, line("**"+g.title+"**", "", func(p peer) string { return unlessNaN("**%.2f×**", g.meanRatio(p)) }))
		for _, each := range g.rows {
			lines = append(lines, line(each.name, threeDigits(each.ours), func(p peer) string {
				return threeDigits(each.figure(p)) + unlessNaN(" (%.2f×)", each.ratio(p))
			}))
		}
	}
	return fmt.Sprintf("%s\nA ratio is the peer's figure over ours; a heading has the geometric mean. %s, %s/%s, %d CPUs.\n%s",
		aligned(lines), runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), strings.Join(append(r.skipped, ""), "\n"))
}

func line(name, ours string, cell func(peer) string) []string {
	cells := []string{name, ours}
	for _, p := range peers {
		cells = append(cells, cell(p))
	}
	return cells
}

func aligned(lines [][]string) string {
	widths := make([]int, len(lines[0]))
	for _, cells := range lines {
		for i, cell := range cells {
			widths[i] = max(widths[i], len([]rune(cell)))
		}
	}
	widths[0] = -widths[0] // to the left
	var b strings.Builder
	for _, cells := range lines {
		for i, cell := range cells {
			fmt.Fprintf(&b, "| %*s ", widths[i], cell)
		}
		b.WriteString("|\n")
	}
	return b.String()
}

// threeDigits has about three digits.
func threeDigits(x float64) string {
	if x >= 100 {
		return fmt.Sprintf("%.0f", x)
	}
	return unlessNaN("%.3g", x)
}

func unlessNaN(format string, x float64) string {
	if math.IsNaN(x) {
		return ""
	}
	return fmt.Sprintf(format, x)
}
