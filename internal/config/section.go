package config

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/goccy/go-yaml/ast"
)

// document collects what is wrong with one file, so that all mistakes are reported at once.
type document struct {
	name string
	// concerns are the sections whose mistakes count. Nil is all.
	concerns           []string
	anchors            []*ast.AnchorNode // in the order of the file
	sections           []*section
	mistakes, warnings []string
}

// section is a YAML mapping. Its getters record mistakes and give the fallback. A key that
// nobody asks for is unknown.
type section struct {
	doc     *document
	path    string
	line    int
	keys    []string
	entries map[string]entry
	asked   []string
}

type entry struct {
	line  int
	value ast.Node
}

func (d *document) resolve(node ast.Node) ast.Node {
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

func (d *document) section(path string, line int, node ast.Node) *section {
	s := &section{doc: d, path: path, line: line, entries: map[string]entry{}}
	d.sections = append(d.sections, s)
	s.merge(node, map[ast.Node]bool{})
	return s
}

// merge adds the keys of a mapping that are not yet set. Each node is merged once, which stops a
// mapping that merges itself.
func (s *section) merge(node ast.Node, merged map[ast.Node]bool) {
	if node = s.doc.resolve(node); node == nil || node.Type() == ast.NullType || merged[node] {
		return
	}
	underMergeKey := len(merged) > 0
	merged[node] = true
	if sources, ok := node.(*ast.SequenceNode); ok && underMergeKey {
		for _, source := range sources.Values {
			s.merge(source, merged)
		}
		return
	}
	mapping, ok := node.(ast.MapNode)
	if !ok {
		s.fail("", "this must be a set of keys; write each as `key: value`, indented under it")
		return
	}
	var inherited []ast.Node // merged last, since a mapping's own keys win
	for pair := mapping.MapRange(); pair.Next(); {
		switch key := pair.Key().GetToken(); {
		case pair.Key().IsMergeKey():
			inherited = append(inherited, pair.Value())
		case !s.has(key.Value):
			s.keys = append(s.keys, key.Value)
			s.entries[key.Value] = entry{key.Position.Line, s.doc.resolve(pair.Value())}
		}
	}
	for _, source := range inherited {
		s.merge(source, merged)
	}
}

func (s *section) pathOf(key string) string { return strings.Trim(s.path+"."+key, ".") }

func (s *section) lineOf(key string) int {
	if e, ok := s.entries[key]; ok {
		return e.line
	}
	return s.line
}

func (s *section) at(key, message string) string {
	if path := s.pathOf(key); path != "" {
		message = path + ": " + message
	}
	return fmt.Sprintf("%s:%d: %s", s.doc.name, s.lineOf(key), message)
}

func (s *section) fail(key, message string) {
	concerned := func(section string) bool { return strings.HasPrefix(s.pathOf(key), section) }
	// A mistyped key at the top may be state_dir, but cannot matter to a release.
	mayBeStateDir := s.path == "" && slices.Contains(s.doc.concerns, "state_dir")
	if s.doc.concerns == nil || s.pathOf(key) == "" || mayBeStateDir || slices.ContainsFunc(s.doc.concerns, concerned) {
		s.doc.mistakes = append(s.doc.mistakes, s.at(key, message))
	}
}

func (s *section) warn(key, message string) {
	s.doc.warnings = append(s.doc.warnings, s.at(key, message))
}

func (s *section) has(key string) bool {
	_, ok := s.entries[key]
	return ok
}

func (s *section) get(key string) ast.Node {
	s.asked = append(s.asked, key)
	return s.entries[key].value
}

// require takes keys with a sample value, such as "id: main".
func (s *section) require(samples ...string) {
	for _, sample := range samples {
		if key, _, _ := strings.Cut(sample, ":"); !s.has(key) {
			s.fail(key, "this key is missing; add it, such as `"+sample+"`")
		}
	}
}

const passwordAdvice = "the password on this line cannot be read; write it like `password: \"…\"`, in quotes, or use password_file"

func (s *section) reportUnknown() {
	for _, key := range s.keys {
		if slices.Contains(s.asked, key) {
			continue
		}
		if value := s.entries[key].value; s.has("password") && (value == nil || value.Type() == ast.NullType) {
			s.fail("password", "a comma seems to have split this, or a key after it has no value; put the password in quotes")
		} else if strings.HasPrefix(strings.ToLower(key), "password") { // the rest of the key may be the password
			s.doc.mistakes = append(s.doc.mistakes, fmt.Sprintf("%s:%d: %s", s.doc.name, s.lineOf(key), passwordAdvice))
		} else {
			s.fail(key, "unknown key; "+suggest(key, s.asked))
		}
	}
}

func (s *section) child(key string) *section {
	return s.doc.section(s.pathOf(key), s.lineOf(key), s.get(key))
}

func (s *section) list(key string) (items []*section) {
	node := s.get(key)
	sequence, ok := node.(*ast.SequenceNode)
	if node != nil && (!ok || len(sequence.Values) == 0) {
		s.fail(key, "this must be a list of at least one item; start each with `- id: …`")
	}
	if !ok {
		return nil
	}
	for i, item := range sequence.Values {
		items = append(items, s.doc.section(fmt.Sprintf("%s[%d]", s.pathOf(key), i), item.GetToken().Position.Line, item))
	}
	return items
}

func (s *section) listOfAtMost(key string, most int) []*section {
	if sequence, ok := s.entries[key].value.(*ast.SequenceNode); ok && len(sequence.Values) > most {
		s.get(key)
		s.fail(key, fmt.Sprintf("there are %d, and one site takes at most %d; divide them between sites", len(sequence.Values), most))
		return nil
	}
	return s.list(key)
}

// scalar gives a value as it was written, so that an id such as 007 stays text.
func (s *section) scalar(key string) (text string, set bool) {
	switch node := s.get(key).(type) {
	case nil:
	case *ast.StringNode:
		return node.Value, true
	case *ast.IntegerNode, *ast.FloatNode, *ast.BoolNode, *ast.InfinityNode, *ast.NanNode:
		return node.GetToken().Value, true
	default:
		s.fail(key, "this needs one plain value; write it after the colon, or remove the key")
	}
	return "", false
}

// text gives a string that passes a check.
func (s *section) text(key, fallback string, check func(string) error) string {
	text, set := s.scalar(key)
	if !set {
		return fallback
	}
	if err := check(text); err != nil {
		s.fail(key, err.Error())
		return fallback
	}
	return text
}

// file gives a path. A relative one starts at the configuration file.
func (s *section) file(key, fallback string) string {
	path := s.text(key, fallback, notEmpty)
	if path == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(s.doc.name), path)
}

func oneOf(choices ...string) func(string) error {
	return func(text string) error {
		if !slices.Contains(choices, text) {
			return fmt.Errorf("%q is not known; choose one of %s", text, strings.Join(choices, ", "))
		}
		return nil
	}
}

func (s *section) flag(key string, fallback bool) bool {
	check := func(text string) error { return oneOf("true", "false")(strings.ToLower(text)) }
	return strings.EqualFold(s.text(key, strconv.FormatBool(fallback), check), "true")
}

// bounds is a closed range of numbers, with the words that ask for one.
type bounds struct {
	low, high float64
	remedy    string
}

var (
	fraction    = bounds{0, 1, "a fraction from 0 to 1, such as 0.1 for 10%"}
	efficiency  = bounds{0.1, 1, "a fraction from 0.1 to 1, such as 0.95 for 95%"}
	positive    = bounds{math.SmallestNonzeroFloat64, 1e9, "a number above 0, such as 12.5"}
	notNegative = bounds{0, 1e9, "a number of at least 0, such as 12.5"}
	price       = bounds{-1e4, 1e4, "a price per kWh, such as 0.32"}
	charge      = bounds{0, 1e4, "an amount of money of at least 0"}
)

func (s *section) optional(key string, b bounds) *float64 {
	text, set := s.scalar(key)
	if !set {
		return nil
	}
	if value, err := strconv.ParseFloat(text, 64); err == nil && value >= b.low && value <= b.high {
		return &value
	}
	s.fail(key, fmt.Sprintf("%q will not do; write %s", text, b.remedy))
	return nil
}

func (s *section) number(key string, fallback float64, b bounds) float64 {
	if value := s.optional(key, b); value != nil {
		return *value
	}
	return fallback
}

func (s *section) whole(key string, fallback, least, most int) int {
	value := s.number(key, float64(fallback), bounds{float64(least), float64(most), fmt.Sprintf("a whole number from %d to %d", least, most)})
	if value != math.Trunc(value) {
		s.fail(key, "write a whole number")
	}
	return int(value)
}

func (s *section) duration(key string, fallback, least, most time.Duration) time.Duration {
	text, set := s.scalar(key)
	if !set {
		return fallback
	}
	if d, err := time.ParseDuration(text); err == nil && d >= least && d <= most {
		return d
	}
	s.fail(key, fmt.Sprintf("%q will not do; write a time from %s to %s with its unit, such as %s", text, least, most, fallback))
	return fallback
}
