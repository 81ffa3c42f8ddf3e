package config

import (
	"fmt"
	"slices"
	"strings"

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

// refuse fails those of some keys that are set, in place of calling them unknown.
func (s *section) refuse(why string, keys ...string) {
	for _, key := range keys {
		if s.has(key) {
			s.asked = append(s.asked, key)
			s.fail(key, why)
		}
	}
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
		s.refuse(fmt.Sprintf("there are %d, and one site takes at most %d; divide them between sites", len(sequence.Values), most), key)
		return nil
	}
	return s.list(key)
}

// nodes gives the items of a list, the one value that is no list, or none for an empty value.
func (s *section) nodes(key string) []ast.Node { return s.doc.nodesOf(s.get(key)) }

func (d *document) nodesOf(node ast.Node) (nodes []ast.Node) {
	sequence, isList := node.(*ast.SequenceNode)
	switch {
	case node == nil || node.Type() == ast.NullType:
		return nil
	case !isList:
		return []ast.Node{node}
	}
	for _, item := range sequence.Values {
		nodes = append(nodes, d.resolve(item))
	}
	return nodes
}

// items is [section.nodes] for sets of keys.
func (s *section) items(key string) []*section { return s.itemsOf(key, s.get(key)) }

func (s *section) itemsOf(key string, node ast.Node) (items []*section) {
	nodes := s.doc.nodesOf(node)
	for i, item := range nodes {
		path := s.pathOf(key)
		if len(nodes) > 1 {
			path += fmt.Sprintf("[%d]", i)
		}
		items = append(items, s.doc.section(path, item.GetToken().Position.Line, item))
	}
	return items
}
