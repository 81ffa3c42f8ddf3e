package config

import (
	"errors"
	"fmt"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/parser"

	"essd/internal/textfile"
)

// Use is what a configuration is needed for, which decides the keys that it must have.
type Use int

// The uses.
const (
	ForRun Use = iota
	ForSimulation
	ForLedger
	ForRelease
)

// Error lists a file's mistakes, each with its line, key and remedy.
type Error struct{ Mistakes []string }

func (e *Error) Error() string { return strings.Join(e.Mistakes, "\n") }

// Load reads a configuration file. Any error is an [*Error].
func Load(path string, use Use) (*Config, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, &Error{[]string{"read the configuration: " + err.Error()}}
	}
	return Parse(path, text, use)
}

// Parse is [Load] for text that was read from path already.
func Parse(path string, text []byte, use Use) (*Config, error) {
	file, err := parser.ParseBytes(text, 0)
	if err != nil {
		line, message := 1, err.Error()
		if syntax, ok := errors.AsType[yaml.Error](err); ok && syntax.GetToken() != nil {
			line, message = syntax.GetToken().Position.Line, syntax.GetMessage()
		}
		return nil, &Error{[]string{fmt.Sprintf("%s:%d: %s; mend the YAML there, indenting with spaces", path, line, message)}}
	}
	var body ast.Node
	for _, d := range file.Docs {
		switch {
		case d.Body == nil || d.Body.Type() == ast.DirectiveType:
		case body != nil:
			line := d.Body.GetToken().Position.Line
			return nil, &Error{[]string{fmt.Sprintf("%s:%d: a second YAML document starts here; remove the `---`", path, line)}}
		default:
			body = d.Body
		}
	}
	doc := &document{name: path}
	if body != nil {
		for _, node := range ast.Filter(ast.AnchorType, body) {
			if anchor, ok := node.(*ast.AnchorNode); ok {
				doc.anchors = append(doc.anchors, anchor)
			}
		}
	}
	c := read(doc.section("", 1, body), use)
	for _, s := range doc.sections {
		s.reportUnknown()
	}
	if len(doc.mistakes) > 0 {
		return nil, &Error{doc.mistakes}
	}
	c.Warnings = doc.warnings
	return c, nil
}
