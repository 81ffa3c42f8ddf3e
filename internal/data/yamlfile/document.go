// Package yamlfile reads YAML files that people write. The caller asks a [Section] for each key that it
// knows, and gets all of the file's mistakes at once, each with its line, key and remedy. A key that
// nobody asks for is a mistake too, with a suggestion. No message quotes a password.
package yamlfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"

	"essd/internal/data/textfile"
)

// Document collects what is wrong with one file, so that all its mistakes are reported at once.
// Set its exported fields, and call [Document.Parse] once.
type Document struct {
	// Name is the file's path. Messages start with it, and relative paths in the file start at its directory.
	Name string
	// Concerns, unless nil, limits the mistakes that count to those whose key's path starts with one
	// of these, such as "controller.mode", and to those of the file as a whole.
	Concerns []string
	// TopLevelCounts makes a mistake in any key at the top level count, whatever Concerns says.
	TopLevelCounts bool

	anchors            []*ast.AnchorNode // in the order of the file
	sections           []*Section
	mistakes, warnings []string
}

// Error lists a file's mistakes, each with its line, key and remedy.
type Error struct{ Mistakes []string }

func (e *Error) Error() string { return strings.Join(e.Mistakes, "\n") }

// Parse parses a YAML text and calls read with its top level. It gives an [*Error] with all mistakes:
// those that read has recorded, and the keys that it did not ask for. If the text is no single
// YAML document, or is too large or too deep, read is not called.
func (d *Document) Parse(text []byte, read func(root *Section)) error {
	path := d.Name
	if len(text) > MaxBytes {
		return &Error{[]string{fmt.Sprintf("%s: it has %d bytes, and may have %d; check that this is the right file", path, len(text), MaxBytes)}}
	}
	tokens := lexer.Tokenize(textfile.PlainSpaces(string(text)))
	if line, curly := curlyQuoted(tokens); curly {
		return &Error{[]string{fmt.Sprintf("%s:%d: these are a word processor's curly quotes; write straight ones", path, line)}}
	}
	if line, deep := tooDeep(tokens); deep {
		return &Error{[]string{fmt.Sprintf("%s:%d: this is nested far deeper than any key; check the brackets and the indentation", path, line)}}
	}
	file, err := parser.Parse(tokens, 0)
	if err != nil {
		line, message := 1, err.Error()
		if syntax, ok := errors.AsType[yaml.Error](err); ok && syntax.GetToken() != nil {
			line, message = syntax.GetToken().Position.Line, syntax.GetMessage()
		}
		if lines := strings.Split(string(text), "\n"); line >= 1 && line <= len(lines) && strings.Contains(lines[line-1], "password") {
			message = passwordAdvice // the parser may quote it
		}
		return &Error{[]string{fmt.Sprintf("%s:%d: %s; mend the YAML there, indenting with spaces", path, line, message)}}
	}
	var body ast.Node
	for _, part := range file.Docs {
		switch {
		case part.Body == nil || part.Body.Type() == ast.DirectiveType:
		case body != nil:
			line := part.Body.GetToken().Position.Line
			return &Error{[]string{fmt.Sprintf("%s:%d: a second YAML document starts here; remove the `---`", path, line)}}
		default:
			body = part.Body
		}
	}
	if body != nil {
		for _, node := range ast.Filter(ast.AnchorType, body) {
			if anchor, ok := node.(*ast.AnchorNode); ok {
				d.anchors = append(d.anchors, anchor)
			}
		}
	}
	read(d.newSection("", 1, body))
	for _, s := range d.sections {
		s.reportUnknown()
	}
	if len(d.mistakes) > 0 {
		return &Error{d.mistakes}
	}
	return nil
}

// Warnings lists what was given to [Section.Warn], each with its file, line and key.
func (d *Document) Warnings() []string { return d.warnings }

// KnownKeys lists the path of every key that was asked for, whether or not the file sets it.
func (d *Document) KnownKeys() []string {
	var paths []string
	for _, s := range d.sections {
		for _, key := range s.asked {
			paths = append(paths, s.pathOf(key))
		}
	}
	return paths
}

func (d *Document) resolve(node ast.Node) ast.Node {
	switch n := node.(type) {
	case *ast.AnchorNode:
		return n.Value
	case *ast.AliasNode:
		// A name may be anchored again, and an alias means the last one above it.
		alias := n.Value.GetToken()
		for _, anchor := range slices.Backward(d.anchors) {
			if name := anchor.Name.GetToken(); name.Value == alias.Value && name.Position.Offset < alias.Position.Offset {
				return anchor.Value
			}
		}
	}
	return node
}
