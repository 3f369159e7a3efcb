package page

import (
	"fmt"
	"slices"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/audit/listing"
	"github.com/bpf2go-src/bpf2go-src/internal/text"
)

// The picture is laid out like a history in git. A block's row is its longest
// distance from the entry. Its column is set aside from its first predecessor
// on, and all edges to it run down that column, so no forward edge crosses a
// block and the width is the number of blocks that are awaited at once.

const (
	nodeWidth, nodeHeight = 42, 20 // as in page.html
	columnPitch, rowPitch = 52, 42
	margin                = 20

	// maxBlocks is the most that are drawn.
	maxBlocks = 20_000
)

type picture struct {
	Width, Height int
	Nodes         []node
	Edges         []edge
}

type node struct {
	X, Y         int // of its centre
	Insns        []int
	Class, Title string
}

type edge struct {
	Path, Class string
	From, To    int // the first instruction of each block
}

type cell struct{ row, column int }

func (c cell) x() int { return margin + nodeWidth/2 + c.column*columnPitch }
func (c cell) y() int { return margin/2 + nodeHeight/2 + c.row*rowPitch }

// draw leaves out the blocks that no path leads to. It returns nil if there are too many.
func draw(f *listing.Func, dead []bool) *picture {
	if len(f.Flow.Order) > maxBlocks {
		return nil
	}
	cells, p := place(f), &picture{}
	first := func(id int) int { return f.Insns[f.Blocks[id].From].Index }
	for _, id := range f.Flow.Order {
		n := describe(f, f.Blocks[id], dead[id])
		n.X, n.Y = cells[id].x(), cells[id].y()
		p.Nodes, p.Width, p.Height = append(p.Nodes, n), max(p.Width, n.X+margin+nodeWidth/2), max(p.Height, n.Y+rowPitch)
		for i, to := range f.Blocks[id].Succs {
			e := edge{Path: forward(cells[id], cells[to]), From: first(id), To: first(to)}
			if f.Flow.Retreats(id, to) {
				e.Path, e.Class = backward(cells[id], cells[to]), "back"
			} else if i == 1 {
				e.Class = "taken"
			}
			p.Edges = append(p.Edges, e)
		}
	}
	return p
}

func place(f *listing.Func) []cell {
	cells, rows := make([]cell, len(f.Blocks)), [][]int{}
	onward := func(id int) []int {
		return slices.DeleteFunc(slices.Clone(f.Blocks[id].Succs), func(to int) bool { return f.Flow.Retreats(id, to) })
	}
	for _, id := range f.Flow.Order {
		if cells[id].row == len(rows) {
			rows = append(rows, nil)
		}
		rows[cells[id].row] = append(rows[cells[id].row], id)
		for _, to := range onward(id) {
			cells[to].row = max(cells[to].row, cells[id].row+1)
		}
	}
	taken, placed := map[int]bool{}, make([]bool, len(f.Blocks))
	for _, row := range rows {
		slices.SortFunc(row, func(a, b int) int { return cells[a].column - cells[b].column })
		for _, id := range row {
			delete(taken, cells[id].column)
		}
		for _, id := range row {
			// The nearer successor goes straight on.
			succs := onward(id)
			slices.SortStableFunc(succs, func(a, b int) int { return cells[a].row - cells[b].row })
			for _, to := range succs {
				if !placed[to] {
					cells[to].column = nearestFree(taken, cells[id].column)
					placed[to], taken[cells[to].column] = true, true
				}
			}
		}
	}
	return cells
}

func nearestFree(taken map[int]bool, column int) int {
	for distance := 0; ; distance++ {
		if left := column - distance; left >= 0 && !taken[left] {
			return left
		}
		if !taken[column+distance] {
			return column + distance
		}
	}
}

// forward changes column in the gap below its block.
func forward(from, to cell) string {
	const radius = 6
	top, bottom := from.y()+nodeHeight/2, to.y()-nodeHeight/2
	if from.column == to.column {
		return fmt.Sprintf("M%d %dV%d", from.x(), top, bottom)
	}
	turn := radius
	if to.column < from.column {
		turn = -radius
	}
	return fmt.Sprintf("M%d %dv2q0 %d %d %[3]dH%[5]dq%[4]d 0 %[4]d %[3]dV%[6]d", from.x()+turn, top, radius, turn, to.x()-turn, bottom)
}

// backward climbs in the gap to the left of its target.
func backward(from, to cell) string {
	const below = nodeHeight/2 + 14
	gap := to.x() - nodeWidth/2 - (columnPitch-nodeWidth)/2 - 3
	return fmt.Sprintf("M%d %dV%dH%dV%dH%d", from.x()-nodeWidth/3, from.y()+nodeHeight/2, from.y()+below, gap, to.y(), to.x()-nodeWidth/2)
}

func describe(f *listing.Func, b listing.Block, dead bool) node {
	insns := f.Insns[b.From:b.To]
	n := node{Title: fmt.Sprintf("instructions %d to %d", insns[0].Index, insns[len(insns)-1].Index)}
	for i, insn := range insns {
		n.Insns = append(n.Insns, insn.Index)
		if f.Source != nil && f.Source.Code[b.From+i].IsCall() {
			n.Class, n.Title = "call", n.Title+"\ncalls "+text.Clean(insn.Refers)
		}
	}
	if dead {
		n.Class = "dead"
	} else if len(b.Succs) == 0 {
		n.Class = "exit"
	}
	return n
}
