// Package yamlfile reads YAML files that people write. The caller asks a [Section] for each key that it
// knows, and gets all of the file's mistakes at once, each with its line, key and remedy. A key that
// nobody asks for is a mistake too, with a suggestion. No message quotes a password or a token.
//
// Start at [Document.Parse]. The getters of a Section are in values.go and lists.go.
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

	anchors  []*ast.AnchorNode // in the order of the file
	sections []*Section
	mistakes []string
	warnings []string
}

// Error lists a file's mistakes, each with its line, key and remedy.
type Error struct{ Mistakes []string }

// Error gives the mistakes, one a line.
func (e *Error) Error() string { return strings.Join(e.Mistakes, "\n") }

// Parse parses a YAML text and calls read with its top level. It gives an [*Error] with all mistakes:
// those that read has recorded, and the keys that it did not ask for. If the text is no single
// YAML document, or is too large or too deep, read is not called.
func (d *Document) Parse(text []byte, read func(root *Section)) error {
	body, err := d.parseSyntax(text)
	if err != nil {
		return err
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

// parseSyntax gives the top node of a text, which is nil for an empty one.
func (d *Document) parseSyntax(text []byte) (ast.Node, error) {
	if len(text) > MaxBytes {
		mistake := fmt.Sprintf("%s: it has %d bytes, and may have %d; check that this is the right file", d.Name, len(text), MaxBytes)
		return nil, &Error{[]string{mistake}}
	}
	tokens := lexer.Tokenize(textfile.PlainSpaces(string(text)))
	if line, curly := curlyQuoted(tokens); curly {
		return nil, d.errorAt(line, "these are a word processor's curly quotes; write straight ones")
	}
	if line, deep := tooDeep(tokens); deep {
		return nil, d.errorAt(line, "this is nested far deeper than any key; check the brackets and the indentation")
	}
	file, err := parser.Parse(tokens, 0)
	if err != nil {
		return nil, d.syntaxError(text, err)
	}
	var body ast.Node
	for _, part := range file.Docs {
		if part.Body == nil || part.Body.Type() == ast.DirectiveType {
			continue
		}
		if body != nil {
			return nil, d.errorAt(part.Body.GetToken().Position.Line, "a second YAML document starts here; remove the `---`")
		}
		body = part.Body
	}
	return body, nil
}

// syntaxError turns an error of the YAML parser into a mistake with its line.
func (d *Document) syntaxError(text []byte, cause error) error {
	line := 1
	message := cause.Error()
	syntax, isSyntax := errors.AsType[yaml.Error](cause)
	if isSyntax && syntax.GetToken() != nil {
		line = syntax.GetToken().Position.Line
		message = syntax.GetMessage()
	}
	lines := strings.Split(string(text), "\n")
	if line >= 1 && line <= len(lines) {
		if secret, found := secretInLine(lines[line-1]); found {
			message = unreadableSecret(secret) // the parser may quote the secret
		}
	}
	return d.errorAt(line, message+"; fix the YAML there, indenting with spaces")
}

// errorAt makes an [*Error] of one mistake.
func (d *Document) errorAt(line int, message string) error {
	return &Error{[]string{d.atLine(line, message)}}
}

// atLine puts the file's name and a line before a message.
func (d *Document) atLine(line int, message string) string {
	return fmt.Sprintf("%s:%d: %s", d.Name, line, message)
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

// resolve gives the value behind an anchor or an alias, and any other node as it is.
func (d *Document) resolve(node ast.Node) ast.Node {
	switch n := node.(type) {
	case *ast.AnchorNode:
		return n.Value
	case *ast.AliasNode:
		// A name may be anchored again, and an alias means the last one above it.
		alias := n.Value.GetToken()
		for _, anchor := range slices.Backward(d.anchors) {
			name := anchor.Name.GetToken()
			if name.Value == alias.Value && name.Position.Offset < alias.Position.Offset {
				return anchor.Value
			}
		}
	}
	return node
}
