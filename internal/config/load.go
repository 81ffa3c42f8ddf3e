package config

import (
	"errors"
	"fmt"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"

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
	ForCommissioning
	ForPlanning
)

// These are far above any real file. The parser's memory grows with the square of the nesting.
const maxFileBytes, maxBrackets, maxIndent = 4 << 20, 16, 100

func tooDeep(tokens token.Tokens) (line int, deep bool) {
	brackets := 0
	for _, t := range tokens {
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets = max(brackets-1, 0)
		case token.SequenceEntryType, token.MappingKeyType, token.MappingValueType:
			deep = brackets == 0 && t.Position.Column > maxIndent
		default:
		}
		if deep || brackets > maxBrackets {
			return t.Position.Line, true
		}
	}
	return 0, false
}

// curlyQuoted finds a value whose quotes YAML would keep as a part of it.
func curlyQuoted(tokens token.Tokens) (line int, found bool) {
	for _, t := range tokens {
		if t.Type == token.StringType && strings.IndexAny(t.Value, "“”„‘’") == 0 {
			return t.Position.Line, true
		}
	}
	return 0, false
}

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
func Parse(path string, text []byte, use Use) (c *Config, err error) {
	doc := &document{name: path}
	// A mistake elsewhere must not keep a battery from being let go, or the daemon from being asked.
	doc.concerns = map[Use][]string{ForRelease: {"batteries", "controller.mode"}, ForLedger: {"site", "state_dir", "ledger", "billing"}}[use]
	if err := doc.parse(text, func(root *section) { c = read(root, use) }); err != nil {
		return nil, err
	}
	c.Warnings = doc.warnings
	return c, nil
}

// parse has a YAML text read, and gives all its mistakes as an [*Error].
func (d *document) parse(text []byte, read func(root *section)) error {
	path := d.name
	if len(text) > maxFileBytes {
		return &Error{[]string{fmt.Sprintf("%s: it has %d bytes, and may have %d; check that this is the right file", path, len(text), maxFileBytes)}}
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
	read(d.section("", 1, body))
	for _, s := range d.sections {
		s.reportUnknown()
	}
	if len(d.mistakes) > 0 {
		return &Error{d.mistakes}
	}
	return nil
}
