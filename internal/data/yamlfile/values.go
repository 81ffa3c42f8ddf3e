package yamlfile

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/goccy/go-yaml/ast"
)

// scalar gives a value as it was written, so that an id such as 007 stays text.
func (s *Section) scalar(key string) (text string, set bool) {
	switch node := s.get(key).(type) {
	case nil:
	case *ast.StringNode:
		return node.Value, true
	case *ast.LiteralNode: // a block of lines, after | or >
		return strings.TrimRight(node.Value.Value, "\n"), true
	case *ast.IntegerNode, *ast.FloatNode, *ast.BoolNode, *ast.InfinityNode, *ast.NanNode:
		return node.GetToken().Value, true
	default:
		s.Fail(key, "this needs one plain value; write it after the colon, or remove the key")
	}
	return "", false
}

// Text gives the value of a key as it was written. It gives the fallback if the key is not set, or if
// check returns an error, which is recorded as a mistake.
func (s *Section) Text(key, fallback string, check func(string) error) string {
	return Parsed(s, key, fallback, func(text string) (string, error) { return text, check(text) })
}

// Parsed gives what parse makes of the value of a key. It gives the fallback if the key is not set, or if
// parse returns an error, which is recorded as a mistake.
func Parsed[T any](s *Section, key string, fallback T, parse func(text string) (T, error)) T {
	text, set := s.scalar(key)
	if !set {
		return fallback
	}
	value, err := parse(text)
	if err != nil {
		s.Fail(key, err.Error())
		return fallback
	}
	return value
}

// File gives the path under a key. A relative one starts at the document's directory. The fallback is
// taken as it is, since it may be made from a path that has been resolved already.
func (s *Section) File(key, fallback string) string {
	path := s.Text(key, "", NotEmpty)
	if path == "" {
		return fallback
	}
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(s.doc.Name), path)
}

// Dir is the directory of the document, at which its relative paths start.
func (s *Section) Dir() string { return filepath.Dir(s.doc.Name) }

// OneOf makes a check for [Section.Text] that accepts only the choices.
func OneOf(choices ...string) func(string) error {
	return func(text string) error {
		if !slices.Contains(choices, text) {
			return fmt.Errorf("%q is not known; choose one of %s", text, strings.Join(choices, ", "))
		}
		return nil
	}
}

// Flag gives the value of a key that is true or false, in upper or lower case, or else the fallback.
func (s *Section) Flag(key string, fallback bool) bool {
	check := func(text string) error { return OneOf("true", "false")(strings.ToLower(text)) }
	text := s.Text(key, strconv.FormatBool(fallback), check)
	return strings.EqualFold(text, "true")
}

// Bounds is a closed range of numbers, with the words that ask for one.
type Bounds struct {
	Low, High float64
	// Remedy follows "write" in the message about a number outside the range, such as "a factor, such as 1.03".
	Remedy string
}

// Between makes the [Bounds] from low to high, both included.
func Between(low, high float64, remedy string) Bounds {
	return Bounds{Low: low, High: high, Remedy: remedy}
}

// These are the bounds of common kinds of number.
var (
	Fraction    = Between(0, 1, "a fraction from 0 to 1, such as 0.1 for 10%")
	Positive    = Between(math.SmallestNonzeroFloat64, 1e9, "a number above 0, such as 12.5")
	NotNegative = Between(0, 1e9, "a number of at least 0, such as 12.5")
)

// OptionalNumber gives the number under a key. It gives nil if the key is not set, or if it holds no
// number within the bounds, which is a mistake.
func (s *Section) OptionalNumber(key string, b Bounds) *float64 {
	text, set := s.scalar(key)
	if !set {
		return nil
	}
	value, err := strconv.ParseFloat(text, 64)
	if err == nil && value >= b.Low && value <= b.High {
		return &value
	}
	s.Fail(key, fmt.Sprintf("%q will not do; write %s", text, b.Remedy))
	return nil
}

// Number is like [Section.OptionalNumber], but gives the fallback in place of nil.
func (s *Section) Number(key string, fallback float64, b Bounds) float64 {
	if value := s.OptionalNumber(key, b); value != nil {
		return *value
	}
	return fallback
}

// Int gives the whole number from least to most under a key, or the fallback if the key is not set.
// Any other value is a mistake.
func (s *Section) Int(key string, fallback, least, most int) int {
	remedy := fmt.Sprintf("a whole number from %d to %d", least, most)
	value := s.Number(key, float64(fallback), Between(float64(least), float64(most), remedy))
	if value != math.Trunc(value) {
		s.Fail(key, "write a whole number")
	}
	return int(value)
}

// Duration gives the time with its unit, such as 15m, under a key, or the fallback if the key is not set.
// One that is not from least to most is a mistake.
func (s *Section) Duration(key string, fallback, least, most time.Duration) time.Duration {
	text, set := s.scalar(key)
	if !set {
		return fallback
	}
	d, err := time.ParseDuration(text)
	if err == nil && d >= least && d <= most {
		return d
	}
	s.Fail(key, fmt.Sprintf("%q will not do; write a time from %s to %s with its unit, such as %s", text, least, most, fallback))
	return fallback
}

// Choice is [Section.Text] for a key that must hold one of some values of a string type.
func Choice[T ~string](s *Section, key string, fallback T, values ...T) T {
	names := make([]string, len(values))
	for i, value := range values {
		names[i] = string(value)
	}
	return T(s.Text(key, string(fallback), OneOf(names...)))
}

// Texts gives the one string or the list of strings under a key, or nil if the key is not set. One that
// fails the check is a mistake, and is given as empty.
func (s *Section) Texts(key string, check func(string) error) []string {
	var texts []string
	for _, node := range s.doc.nodesOf(s.get(key)) {
		// Each item is read as the only value of a section of its own.
		item := &Section{doc: s.doc, path: s.path, entries: map[string]entry{key: {s.lineOf(key), node}}}
		texts = append(texts, item.Text(key, "", check))
	}
	if s.Has(key) && texts == nil {
		s.Fail(key, "this is empty; give a value or remove the key")
	}
	return texts
}

// NotEmpty is a check for [Section.Text] that refuses an empty or blank text.
func NotEmpty(text string) error {
	if strings.TrimSpace(text) == "" {
		return errors.New("this is empty; give a value or remove the key")
	}
	return nil
}
