package project

import (
	"go/ast"
	"go/parser"
	"go/token"
	"testing"
)

// A header may declare what its condition tests. An assignment or a call there is easy to overlook.
func TestConditionsOnlyTest(t *testing.T) {
	files := token.NewFileSet()
	for _, p := range load(t) {
		for _, name := range p.GoFiles {
			file, err := parser.ParseFile(files, name, nil, parser.ParseComments|parser.SkipObjectResolution)
			if err != nil {
				t.Fatal(err)
			}
			for n := range ast.Preorder(file) {
				if header := headerOf(n); header != nil && !declares(header) && !ast.IsGenerated(file) {
					t.Errorf("%s: give this statement a line of its own", files.Position(header.Pos()))
				}
			}
		}
	}
}

func headerOf(n ast.Node) ast.Stmt {
	switch n := n.(type) {
	case *ast.IfStmt:
		return n.Init
	case *ast.SwitchStmt:
		return n.Init
	}
	return nil
}

func declares(s ast.Stmt) bool {
	assignment, ok := s.(*ast.AssignStmt)
	return ok && assignment.Tok == token.DEFINE
}
