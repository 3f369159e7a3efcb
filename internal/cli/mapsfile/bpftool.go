package mapsfile

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

// A node is a JSON value. Unlike a Go map it keeps members in order, and all of
// those without a name, which bpftool writes for anonymous structs.
type node struct {
	name     string
	text     string // of a string, number or truth value
	kind     nodeKind
	children []node
}

type nodeKind uint8

const (
	scalarNode nodeKind = iota
	stringNode
	listNode
	objectNode
)

func (n node) member(name string) (node, bool) {
	at := slices.IndexFunc(n.children, func(child node) bool { return child.name == name })
	if n.kind != objectNode || at < 0 {
		return node{}, false
	}
	return n.children[at], true
}

func readNode(d *json.Decoder, depth int) (n node, err error) {
	const maxDepth = 200
	token, err := d.Token()
	switch token {
	case json.Delim('['):
		n.kind = listNode
	case json.Delim('{'):
		n.kind = objectNode
	case nil:
		n.text = "null"
		return n, err
	default:
		if _, isString := token.(string); isString {
			n.kind = stringNode
		}
		n.text = fmt.Sprint(token)
		return n, err
	}
	if depth == maxDepth {
		return n, fmt.Errorf("it is nested beyond the limit of %d levels", maxDepth)
	}
	for err == nil && d.More() {
		var name, child node
		if n.kind == objectNode {
			name, err = readNode(d, depth)
		}
		if err == nil {
			child, err = readNode(d, depth+1)
		}
		child.name = name.text
		n.children = append(n.children, child)
	}
	if err == nil {
		_, err = d.Token()
	}
	return n, err
}

// bareHex matches what bpftool prints without -j for bitfields and pointers, or else a string.
var bareHex = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|\b0x[0-9a-f]+|\(nil\)`)

// parseBpftool reads the output of one or more runs of bpftool map dump.
func parseBpftool(path, text string, d *ir.Decls) (wire.Maps, error) {
	text = bareHex.ReplaceAllStringFunc(text, func(word string) string {
		if word[0] == '"' {
			return word
		}
		return strconv.Quote(strings.Replace(word, "(nil)", "0", 1))
	})
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	contents := wire.Maps{}
	for decoder.More() {
		dump, err := readNode(decoder, 0)
		if err != nil {
			return nil, atLine(err, text, decoder.InputOffset())
		}
		if err := addDump(contents, path, dump, d); err != nil {
			return nil, err
		}
	}
	return contents, nil
}

// addDump takes a list of entries, or a list of maps that have a name and elements.
func addDump(contents wire.Maps, path string, dump node, d *ir.Decls) error {
	if dump.kind != listNode {
		return errors.New("a dump from bpftool is a list, and something else follows it")
	}
	if len(dump.children) == 0 {
		return nil
	}
	if _, isNamed := dump.children[0].member("elements"); !isNamed {
		return addUnnamed(contents, path, dump.children, d)
	}
	for _, m := range dump.children {
		label, _ := m.member("name")
		elements, _ := m.member("elements")
		if label.kind != stringNode || elements.kind != listNode {
			return errors.New(`each map of a dump needs a "name" and a list of "elements"`)
		}
		name := ownName(d, label.text)
		entries, err := dumpedEntries(d, name, elements.children)
		if err != nil {
			return err
		}
		contents[name] = append(contents[name], entries...)
	}
	return nil
}

// ownName undoes what loaders do to names: they cut them at 15 bytes, and put
// the object's in front of a section's.
func ownName(d *ir.Decls, loaded string) string {
	const keptBytes = 15
	names := slices.DeleteFunc(candidates(d), func(name string) bool {
		isCut := len(loaded) == keptBytes && strings.HasPrefix(name, loaded)
		return !isCut && (!strings.HasPrefix(name, ".") || !strings.HasSuffix(loaded, name))
	})
	if m, _ := Find(d, loaded); m != nil || len(names) != 1 {
		return loaded
	}
	return names[0]
}

func candidates(d *ir.Decls) (names []string) {
	for _, m := range d.Maps {
		names = append(names, m.Name)
	}
	for _, s := range d.Sections {
		names = append(names, s.Name)
	}
	return names
}

// addUnnamed finds the map of a dump that does not say: the one after which the
// file is named, or else the only one that the entries fit.
func addUnnamed(contents wire.Maps, path string, elements []node, d *ir.Decls) error {
	base := filepath.Base(path)
	names := slices.DeleteFunc(candidates(d), func(name string) bool { return name != strings.TrimSuffix(base, filepath.Ext(base)) })
	if len(names) == 0 {
		names = slices.DeleteFunc(candidates(d), func(name string) bool {
			_, err := dumpedEntries(d, name, elements[:1])
			return err != nil
		})
	}
	switch {
	case len(names) == 0:
		return fmt.Errorf("its entries fit no map of the input, if it is a dump from bpftool; otherwise the form is %s", form)
	case len(names) > 1:
		return fmt.Errorf(`the dump does not say which map it is of, and fits %s; name the file after the map, or write [{"name":"NAME","elements":DUMP}]`, strings.Join(names, ", "))
	}
	entries, err := dumpedEntries(d, names[0], elements)
	contents[names[0]] = append(contents[names[0]], entries...)
	return err
}

func dumpedEntries(d *ir.Decls, name string, elements []node) (entries []wire.Entry, err error) {
	want, err := layoutOf(d, name)
	if err != nil {
		return nil, err
	}
	if want.references != nil && len(elements) > 0 {
		return nil, fmt.Errorf("map %s: a dump has only the kernel's ids of the programs or maps in it; give them by name in the form %s", name, form)
	}
	for n, element := range elements {
		e, err := dumpedEntry(d, name, want, element)
		if err != nil {
			return nil, fmt.Errorf("map %s, entry %d: %w", name, n+1, err)
		}
		entries = append(entries, e)
	}
	return entries, nil
}

func dumpedEntry(d *ir.Decls, name string, want layout, element node) (e wire.Entry, err error) {
	key, hasKey := element.member("key")
	if perCPU, ok := element.member("values"); ok && len(perCPU.children) > 0 {
		element = perCPU.children[0]
	}
	value, hasValue := element.member("value")
	if !hasValue || !hasKey && !want.isSection {
		return e, errors.New("it lacks a key or a value")
	}
	m, section := Find(d, name)
	if section != nil {
		e.Key = make([]byte, indexSize)
		e.Value, err = sectionBytes(section, value, d.BigEndian)
	} else {
		var keyErr error
		e.Key, keyErr = dumpedBytes(key, m.Key, d.BigEndian)
		e.Value, err = dumpedBytes(value, m.Value, d.BigEndian)
		err = cmp.Or(keyErr, err)
	}
	if err != nil {
		return e, err
	}
	return e, want.check(e)
}
