// Package mapsfile reads and writes the contents of maps as JSON:
//
//	{"maps":{"NAME":[{"key":"HEX","value":"HEX"}]}}
package mapsfile

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/bpf2go-src/bpf2go-src/internal/cli/driver/wire"
	"github.com/bpf2go-src/bpf2go-src/internal/text/textfile"
	"github.com/bpf2go-src/bpf2go-src/ir"
)

const form = `{"maps":{"NAME":[{"key":"HEX","value":"HEX"}]}}`

type entry struct {
	Key   string `json:"key"`
	Value string `json:"value"`

	// In place of Value, for program arrays and maps of maps.
	Program string  `json:"program,omitempty"`
	Map     string  `json:"map,omitempty"`
	Entries []entry `json:"entries,omitempty"`
}

// Write prints contents as one line.
func Write(w io.Writer, contents wire.Maps) error {
	named := map[string][]entry{}
	for name, entries := range contents {
		for _, e := range entries {
			named[name] = append(named[name], entry{Key: hex.EncodeToString(e.Key), Value: hex.EncodeToString(e.Value)})
		}
	}
	return json.NewEncoder(w).Encode(map[string]map[string][]entry{"maps": named})
}

// Parse reads a file and checks it against the input's declarations. It passes
// over comments and the lines that `run --json` prints for packets. Entries keep
// their order, also where a map is named more than once.
func Parse(data []byte, d *ir.Decls) (wire.Maps, error) { return ParseFile("", data, d) }

// ParseFile is [Parse] with a path, which can say what map a dump from bpftool is of.
func ParseFile(path string, data []byte, d *ir.Decls) (wire.Maps, error) {
	text, ok := textfile.Decode(data)
	if !ok {
		return nil, errors.New("not text; the form is " + form)
	}
	text = textfile.BlankComments(text)
	switch start := strings.TrimSpace(text); {
	case strings.HasPrefix(start, "["):
		return parseBpftool(path, text, d)
	case strings.HasPrefix(start, "key:"):
		return nil, errors.New("this is bpftool's plain dump of a map; dump it with bpftool -j")
	}
	p := parser{Decoder: json.NewDecoder(strings.NewReader(text)), decls: d}
	if err := p.file(); err != nil {
		return nil, atLine(err, text, p.InputOffset())
	}
	if p.contents == nil {
		return nil, errors.New(`no "maps" in the file; the form is ` + form)
	}
	return p.contents, nil
}

// atLine gives an error the line of an offset in text, and puts those of package json plainly.
func atLine(err error, text string, offset int64) error {
	// The decoder's own offsets are wrong once tokens have been read.
	if _, ok := errors.AsType[*json.SyntaxError](err); ok {
		offset = syntaxErrorOffset(text)
		err = fmt.Errorf("not JSON: %w", err)
		if before := strings.TrimSpace(text[:offset]); strings.HasSuffix(before, ",") && strings.IndexAny(text[offset:], "]}") == 0 {
			offset, err = int64(len(before)), errors.New("JSON allows no comma before a closing bracket")
		}
	} else if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the file ends before its brackets are closed")
	}
	return fmt.Errorf("line %d: %w", 1+strings.Count(text[:offset], "\n"), err)
}

func syntaxErrorOffset(text string) int64 {
	values := json.NewDecoder(strings.NewReader(text))
	for {
		err := values.Decode(new(json.RawMessage))
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			return syntax.Offset - 1
		} else if err != nil {
			return values.InputOffset()
		}
	}
}

// parser goes by tokens, to know the line of each entry, and because decoding
// into a Go map would drop all but the last list of a name.
type parser struct {
	*json.Decoder
	decls    *ir.Decls
	contents wire.Maps
}

func (p *parser) file() error {
	for p.More() {
		if err := p.members(p.topMember); err != nil {
			return err
		}
	}
	if _, err := p.Token(); !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}

func (p *parser) topMember(name string) error {
	switch name {
	case "maps":
		if p.contents == nil {
			p.contents = wire.Maps{}
		}
		return p.members(p.entries)
	case "ret", "data", "ns", "fault":
		return p.Decode(new(json.RawMessage))
	}
	return fmt.Errorf("unknown member %q; the form is %s", name, form)
}

func (p *parser) members(each func(name string) error) error {
	return p.within('{', func() error {
		token, err := p.Token()
		if err != nil {
			return err
		}
		name, _ := token.(string) // the decoder lets nothing else stand here
		return each(name)
	})
}

func (p *parser) within(open json.Delim, each func() error) error {
	token, err := p.Token()
	if err == nil && token != open {
		return fmt.Errorf("%q is expected here; the form is %s", open, form)
	}
	for err == nil && p.More() {
		err = each()
	}
	if err == nil {
		_, err = p.Token()
	}
	return err
}

func (p *parser) entries(name string) error {
	want, err := layoutOf(p.decls, name)
	if err != nil {
		return err
	}
	return p.within('[', func() error {
		e, err := p.entry(name, want)
		if err != nil {
			return fmt.Errorf("map %s: %w", name, err)
		}
		p.contents[name] = append(p.contents[name], e)
		return nil
	})
}

var bpftoolKey = regexp.MustCompile(`^\{\s*"key"\s*:\s*\[\s*"0x`)

func (p *parser) entry(name string, want layout) (e wire.Entry, err error) {
	var raw json.RawMessage
	if err := p.Decode(&raw); err != nil {
		return e, err
	}
	decoder := json.NewDecoder(bytes.NewReader(raw))
	if bpftoolKey.Match(raw) && want.references == nil {
		element, err := readNode(decoder, 0)
		if err != nil {
			return e, err
		}
		return dumpedEntry(p.decls, name, want, element)
	}
	var text entry
	decoder.DisallowUnknownFields()
	err = decoder.Decode(&text)
	if _, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return e, errors.New(`an entry is {"key":"HEX","value":"HEX"}, with the digits in quotes`)
	}
	switch {
	case err != nil:
		return e, err
	case want.references != nil:
		return reference(p.decls, want.references, text)
	}
	return want.plain(text)
}

// plain returns an entry whose value is bytes.
func (l layout) plain(text entry) (e wire.Entry, err error) {
	if text.Program != "" || text.Map != "" || text.Entries != nil {
		return e, errors.New(`it holds neither programs nor maps, so an entry is {"key":"HEX","value":"HEX"}`)
	}
	e.Key, err = bytesOf(text.Key)
	if err != nil {
		return e, err
	}
	e.Value, err = bytesOf(text.Value)
	if err != nil {
		return e, err
	}
	return e, l.check(e)
}

func bytesOf(digits string) ([]byte, error) {
	if data, err := hex.DecodeString(digits); err == nil {
		return data, nil
	}
	// 0x00000001 reads as a number, whose bytes lie the other way round in most objects.
	if strings.Count(strings.ToLower(digits), "0x") == 1 && len(strings.TrimSpace(digits)) > len("0xff") {
		return nil, fmt.Errorf("%.40q looks like a number; give the bytes as they lie in memory, without 0x", digits)
	}
	data, err := textfile.DecodeHex(digits)
	if err != nil {
		return nil, fmt.Errorf("%.40q is not whole bytes in hexadecimal", digits)
	}
	return data, nil
}
