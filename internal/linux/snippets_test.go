package linux

import (
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"regexp"
	"testing"
)

// surroundings declares what the snippets take for granted.
const surroundings = `package snippet

import (
	"context"
	"encoding/binary"
	"errors"
	"log"
	"time"

	"github.com/bpf2go-src/bpf2go-src/rt"
)

type Router struct{}

func NewRouter(...rt.Option) (*Router, error)         { panic("") }
func (*Router) Classify(*rt.SKB) (rt.TCAction, error) { panic("") }
func send(uint32, []byte)                             {}
func route([]byte) bool                               { panic("") }

var (
	prog    *Router
	skb     *rt.SKB
	frame   []byte
	clock   rt.Clock
	arena   *rt.Arena
	pointer uint64
)

func _() error {
%s
	panic("")
}
`

func TestSnippetsInTheDocsCompile(t *testing.T) {
	files := token.NewFileSet()
	config := types.Config{Importer: importer.ForCompiler(files, "source", nil)}
	for _, page := range []string{"helpers.md", "timers.md", "arenas.md"} {
		text, err := os.ReadFile("../../docs/" + page)
		snippets := regexp.MustCompile("(?s)```go\r?\n(.*?)```").FindAllSubmatch(text, -1)
		if len(snippets) == 0 {
			t.Fatalf("%s has no snippets: %v", page, err)
		}
		config.Error = func(err error) {
			if !regexp.MustCompile(`(declared|imported) and not used`).MatchString(err.Error()) {
				t.Errorf("%s: %v", page, err)
			}
		}
		for i, snippet := range snippets {
			file, err := parser.ParseFile(files, fmt.Sprintf("snippet%d.go", i+1), fmt.Sprintf(surroundings, snippet[1]), 0)
			if err != nil {
				t.Fatalf("%s: %v", page, err)
			}
			_, _ = config.Check("snippet", files, []*ast.File{file}, nil) // config.Error has seen them all
		}
	}
}
