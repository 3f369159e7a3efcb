package object_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/bpf2go-src/bpf2go-src/internal/test/testenv"
	"github.com/bpf2go-src/bpf2go-src/ir"
	"github.com/bpf2go-src/bpf2go-src/lift/object"
)

const workloads = "../../testdata/workloads"

func content(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func mustRead(t testing.TB, name string, data []byte, opts object.Options) *object.Object {
	t.Helper()
	o, err := object.Read(name, data, opts)
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	checkPromises(t, o)
	return o
}

func sample(t testing.TB, name string) *object.Object {
	t.Helper()
	return mustRead(t, name, content(t, filepath.Join("testdata", name)), object.Options{})
}

func equal[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}

func wantError(t testing.TB, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) || strings.Contains(err.Error(), "\n") {
		t.Errorf("got error %v, want one line with %q", err, part)
	}
}

func named[T any](t testing.TB, list []*T, name string) *T {
	t.Helper()
	for _, element := range list {
		if reflect.ValueOf(element).Elem().FieldByName("Name").String() == name {
			return element
		}
	}
	t.Fatalf("no %T is named %s", list, name)
	return nil
}

// refs describes what a function refers to, in order.
func refs(f *object.Func) (list []string) {
	for _, i := range f.Code {
		switch r := i.Ref; {
		case r == nil:
		case r.Func != nil:
			list = append(list, "func "+r.Func.Name)
		case r.Map != nil && r.Value:
			list = append(list, fmt.Sprintf("value %s%+d", r.Map.Name, r.Offset))
		case r.Map != nil:
			list = append(list, "map "+r.Map.Name)
		case r.Section != nil:
			list = append(list, describeOffset(r.Section, int(r.Offset)))
		case r.Extern != nil:
			list = append(list, fmt.Sprintf("extern %s#%d", r.Extern.Name, r.Extern.ID))
		default:
			list = append(list, "poison")
		}
	}
	return list
}

func describeOffset(s *ir.Section, offset int) string {
	for _, v := range s.Vars {
		if v.Offset <= offset && offset < v.Offset+v.Size {
			return fmt.Sprintf("%s%+d", v.Name, offset-v.Offset)
		}
	}
	return fmt.Sprintf("%s%+d", s.Name, offset)
}

func programTypes(o *object.Object) map[string]ir.ProgramType {
	types := map[string]ir.ProgramType{}
	for _, p := range o.Programs {
		types[p.Name] = p.Type
	}
	return types
}

// checkPromises checks what the later stages rely on.
func checkPromises(t testing.TB, o *object.Object) {
	t.Helper()
	if len(programTypes(o)) != len(o.Programs) {
		t.Error("two programs have one name")
	}
	funcs := map[*object.Func]bool{nil: true}
	for _, f := range o.Funcs {
		funcs[f] = true
	}
	for _, p := range o.Programs {
		if (p.Func == nil) == (p.Classic == nil) || !funcs[p.Func] {
			t.Errorf("program %s has no proper code", p.Name)
		}
	}
	for _, s := range o.Sections {
		end := 0
		for _, v := range s.Vars {
			if v.Offset < end || v.Offset+v.Size > s.Size || len(s.Data) > s.Size {
				t.Errorf("variable %s overlaps another, or the end of %s", v.Name, s.Name)
			}
			end = v.Offset + v.Size
		}
	}
	for _, f := range o.Funcs {
		if f.Err == nil {
			checkFunc(t, f, funcs)
		}
	}
}

func checkFunc(t testing.TB, f *object.Func, funcs map[*object.Func]bool) {
	t.Helper()
	starts := map[int]bool{}
	for _, i := range f.Code {
		starts[i.Index] = true
	}
	for _, i := range f.Code {
		needsRef := (i.IsCall() || i.Slots() == 2) && i.Src != 0
		switch {
		case i.Validate() != nil,
			i.IsJump() && !starts[i.Index+1+i.Displacement()],
			i.FallsThrough() && !starts[i.Index+i.Slots()],
			needsRef && i.Ref == nil,
			i.Ref != nil && !funcs[i.Ref.Func]:
			t.Errorf("%s: instruction %d (%v) breaks a promise", f.Name, i.Index, i.Instruction)
		}
	}
}

type vector struct{ Name, Code, Expect, DDD string }

// vectors reads a file of the test corpus that may lie beside the module.
func vectors(t *testing.T, path string) (list []vector) {
	data, err := os.ReadFile(filepath.Join("../../../shared/corpus", path))
	if err != nil {
		testenv.Lacks(t, "the corpus is not beside the module: %v", err)
	}
	for line := range strings.Lines(string(data)) {
		var v vector
		if err := json.Unmarshal([]byte(line), &v); err != nil {
			t.Fatal(err)
		}
		list = append(list, v)
	}
	return list
}
