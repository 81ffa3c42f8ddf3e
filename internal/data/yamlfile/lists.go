package yamlfile

import (
	"fmt"

	"github.com/goccy/go-yaml/ast"
)

// List gives the mappings in the list under a key, or none if the key is not set. An empty list, or a
// value that is no list, is a mistake.
func (s *Section) List(key string) []*Section {
	node := s.get(key)
	sequence, ok := node.(*ast.SequenceNode)
	if node != nil && (!ok || len(sequence.Values) == 0) {
		s.Fail(key, "this must be a list of at least one item; start each with `- id: …`")
	}
	if !ok {
		return nil
	}
	var items []*Section
	for i, item := range sequence.Values {
		path := fmt.Sprintf("%s[%d]", s.pathOf(key), i)
		items = append(items, s.doc.newSection(path, item.GetToken().Position.Line, item))
	}
	return items
}

// Len gives the number of items in the list under a key, or 0 if there is no list. It does not make the key known.
func (s *Section) Len(key string) int {
	sequence, isList := s.entries[key].value.(*ast.SequenceNode)
	if !isList {
		return 0
	}
	return len(sequence.Values)
}

// Value is a part of a file that has not been read yet, for [Section.ItemsOf] or [Section.Merge].
type Value struct{ node ast.Node }

// Value gives what stands under a key, unread and unchecked.
func (s *Section) Value(key string) Value { return Value{s.get(key)} }

// Values gives the items of the list under a key, the one value that is no list, or none for an empty value.
func (s *Section) Values(key string) []Value {
	var values []Value
	for _, node := range s.doc.nodesOf(s.get(key)) {
		values = append(values, Value{node})
	}
	return values
}

// nodesOf gives the items of a list, any other value as the only item, or none for an empty value.
func (d *Document) nodesOf(node ast.Node) (nodes []ast.Node) {
	sequence, isList := node.(*ast.SequenceNode)
	switch {
	case isNull(node):
		return nil
	case !isList:
		return []ast.Node{node}
	}
	for _, item := range sequence.Values {
		nodes = append(nodes, d.resolve(item))
	}
	return nodes
}

// Items gives the mappings under a key, which may hold a list of them, a single one, or nothing.
func (s *Section) Items(key string) []*Section { return s.ItemsOf(key, s.Value(key)) }

// ItemsOf is like [Section.Items] for a value from [Section.Values]. The key names it in messages.
func (s *Section) ItemsOf(key string, value Value) (items []*Section) {
	nodes := s.doc.nodesOf(value.node)
	for i, item := range nodes {
		path := s.pathOf(key)
		if len(nodes) > 1 {
			path += fmt.Sprintf("[%d]", i)
		}
		items = append(items, s.doc.newSection(path, item.GetToken().Position.Line, item))
	}
	return items
}
