package codegen

import (
	"fmt"
	"testing"

	"github.com/dave/jennifer/jen"
)

// BenchmarkRender shows by its time per line that rendering is near linear,
// also within one function full of comments.
func BenchmarkRender(b *testing.B) {
	for _, lines := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(lines), func(b *testing.B) {
			function := jen.Func().Id("f").Params().BlockFunc(func(g *jen.Group) {
				for i := range lines / 5 {
					g.Commentf("x.c:%d: if (a)", i)
					g.Id("x").Op("+=").Add(rt("Load")).Call(jen.Lit(i))
					g.If(jen.Id("x").Op(">").Lit(i)).Block(jen.Return())
				}
			})
			for b.Loop() {
				if _, err := render(jen.NewFile("p"), []jen.Code{function}); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*lines), "ns/line")
		})
	}
}
