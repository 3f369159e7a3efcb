package main

import (
	"fmt"
	"html"
	"math"
	"strings"
)

// The chart's measures, in pixels. Its scale is logarithmic.
const (
	chartWidth = 760
	margin     = 16
	namesEnd   = 130
	parity     = 320 // where a ratio of 1 lies
	doubling   = 88
	lineHeight = 18
	barHeight  = 12
)

// The ratios at the ends of the scale.
const lowest, highest = 0.25, 16.0

const chartStyle = `text{font:12px sans-serif;fill:#24292f}.title{font-weight:bold}.name{text-anchor:end}.tick{text-anchor:middle;fill:#57606a}` +
	`line{stroke:#d8dee4}.won{fill:#2f6fb7}.lost{fill:#d9731a}`

func position(ratio float64) float64 {
	return parity + doubling*math.Log2(min(max(ratio, lowest), highest))
}

// chart returns SVG with a bar for each row's ratio to its group's peer.
func (r *report) chart() string {
	var b strings.Builder
	y := margin + lineHeight
	text := func(class string, x float64, content string) {
		fmt.Fprintf(&b, `<text class="%s" x="%.0f" y="%d">%s</text>`+"\n", class, x, y, html.EscapeString(content))
	}
	for _, g := range r.groups {
		if math.IsNaN(g.meanRatio(g.charted)) {
			continue
		}
		text("title", margin, fmt.Sprintf("%s: %s over ours", g.title, g.charted))
		for tick := lowest; tick <= highest; tick *= 2 {
			fmt.Fprintf(&b, `<line x1="%.0f" x2="%.0[1]f" y1="%d" y2="%d"/>`+"\n", position(tick), y+5, y+5+len(g.rows)*lineHeight)
		}
		for _, each := range g.rows {
			y += lineHeight
			text("name", namesEnd, each.name)
			ratio, class := each.ratio(g.charted), "won"
			if math.IsNaN(ratio) {
				text("ratio", parity+5, "not compared")
				continue
			} else if ratio < 1 {
				class = "lost"
			}
			left, right := min(position(ratio), parity), max(position(ratio), parity)
			fmt.Fprintf(&b, `<rect class="%s" x="%.0f" y="%d" width="%.0f" height="%d"/>`+"\n", class, left, y-barHeight+2, max(right-left, 1), barHeight)
			text("ratio", right+5, fmt.Sprintf("%.2f×", ratio))
		}
		y += lineHeight * 3 / 2
	}
	for tick := lowest; tick <= highest; tick *= 2 {
		text("tick", position(tick), fmt.Sprintf("%g×", tick))
	}
	y += lineHeight
	text("tick", position(1), "To the right of 1×, the generated Go is faster or smaller")
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d">
<style>%s</style>
<rect width="100%%" height="100%%" fill="#fff"/>
%s</svg>
`, chartWidth, y+margin, chartStyle, &b)
}
