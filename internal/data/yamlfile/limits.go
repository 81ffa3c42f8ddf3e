package yamlfile

import (
	"strings"

	"github.com/goccy/go-yaml/token"
)

// MaxBytes is the size of the largest text that [Document.Parse] takes. It is far above any real file.
const MaxBytes = 4 << 20

// These are far above any real file. The parser's memory grows with the square of the nesting.
const (
	maxBrackets = 16
	maxIndent   = 100
)

// tooDeep finds the first line that is nested beyond maxBrackets or maxIndent.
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
