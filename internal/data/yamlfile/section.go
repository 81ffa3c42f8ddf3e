package yamlfile

import (
	"slices"
	"strings"

	"github.com/goccy/go-yaml/ast"
)

// Section is a YAML mapping that is being read. Its getters record a mistake in the [Document], and
// then give their fallback. A key that no getter asks for is reported as unknown.
type Section struct {
	doc     *Document
	path    string // such as "batteries[0].peukert", or empty at the top level
	line    int
	keys    []string // those that are set, in the order of the file
	entries map[string]entry
	asked   []string // the known keys, in the order in which they were asked for
}

type entry struct {
	line  int
	value ast.Node
}

func (d *Document) newSection(path string, line int, node ast.Node) *Section {
	s := &Section{doc: d, path: path, line: line, entries: map[string]entry{}}
	d.sections = append(d.sections, s)
	s.merge(node, map[ast.Node]bool{})
	return s
}

// merge adds the keys of a mapping that are not yet set. Each node is merged once, which stops a
// mapping that merges itself.
func (s *Section) merge(node ast.Node, merged map[ast.Node]bool) {
	node = s.doc.resolve(node)
	if isNull(node) || merged[node] {
		return
	}
	underMergeKey := len(merged) > 0
	merged[node] = true
	sources, isList := node.(*ast.SequenceNode)
	if isList && underMergeKey {
		for _, source := range sources.Values {
			s.merge(source, merged)
		}
		return
	}
	mapping, ok := node.(ast.MapNode)
	if !ok {
		s.Fail("", "this must be a set of keys; write each as `key: value`, indented under it")
		return
	}
	var inherited []ast.Node // merged last, since a mapping's own keys win
	for pair := mapping.MapRange(); pair.Next(); {
		key := pair.Key().GetToken()
		switch {
		case pair.Key().IsMergeKey():
			inherited = append(inherited, pair.Value())
		case !s.Has(key.Value):
			s.keys = append(s.keys, key.Value)
			s.entries[key.Value] = entry{key.Position.Line, s.doc.resolve(pair.Value())}
		}
	}
	for _, source := range inherited {
		s.merge(source, merged)
	}
}

func (s *Section) pathOf(key string) string { return strings.Trim(s.path+"."+key, ".") }

func (s *Section) lineOf(key string) int {
	if e, ok := s.entries[key]; ok {
		return e.line
	}
	return s.line
}

// at puts the file, the line and the path of a key before a message.
func (s *Section) at(key, message string) string {
	if path := s.pathOf(key); path != "" {
		message = path + ": " + message
	}
	return s.doc.atLine(s.lineOf(key), message)
}

// Fail records a mistake at a key, or at the section itself if the key is empty.
func (s *Section) Fail(key, message string) {
	if s.mistakeCounts(key) {
		s.doc.mistakes = append(s.doc.mistakes, s.at(key, message))
	}
}

// mistakeCounts applies [Document.Concerns] to a mistake at a key.
func (s *Section) mistakeCounts(key string) bool {
	path := s.pathOf(key)
	if s.doc.Concerns == nil || path == "" {
		return true
	}
	if s.path == "" && s.doc.TopLevelCounts {
		return true
	}
	return slices.ContainsFunc(s.doc.Concerns, func(prefix string) bool { return strings.HasPrefix(path, prefix) })
}

// Warn records a warning at a key, for [Document.Warnings].
func (s *Section) Warn(key, message string) {
	s.doc.warnings = append(s.doc.warnings, s.at(key, message))
}

// Has says whether the section sets a key. It does not make the key known.
func (s *Section) Has(key string) bool {
	_, ok := s.entries[key]
	return ok
}

// get makes a key known, and gives its value, or nil if it is not set.
func (s *Section) get(key string) ast.Node {
	s.asked = append(s.asked, key)
	return s.entries[key].value
}

// Refuse records the mistake why at each of the keys that is set, in place of calling it unknown.
func (s *Section) Refuse(why string, keys ...string) {
	for _, key := range keys {
		if s.Has(key) {
			s.asked = append(s.asked, key)
			s.Fail(key, why)
		}
	}
}

// Require records a mistake for each key that is missing. Each is given with a sample value for the
// message, such as "id: main".
func (s *Section) Require(samples ...string) {
	for _, sample := range samples {
		key, _, _ := strings.Cut(sample, ":")
		if !s.Has(key) {
			s.Fail(key, "this key is missing; add it, such as `"+sample+"`")
		}
	}
}

// reportUnknown records a mistake for each key that nobody has asked for.
func (s *Section) reportUnknown() {
	for _, key := range s.keys {
		if slices.Contains(s.asked, key) {
			continue
		}
		if secret, split := s.secretSplitAt(key); split {
			s.Fail(secret, "a comma seems to have split this, or a key after it has no value; put the "+secret+" in quotes")
			continue
		}
		if secret, found := secretInKey(key); found {
			// Fail would put the key in the message. A password that cannot be read counts whatever the concerns.
			if secret == "password" || s.mistakeCounts(key) {
				s.doc.mistakes = append(s.doc.mistakes, s.doc.atLine(s.lineOf(key), unreadableSecret(secret)))
			}
			continue
		}
		s.Fail(key, "unknown key; "+suggest(key, s.asked))
	}
}

func isNull(node ast.Node) bool { return node == nil || node.Type() == ast.NullType }

// Child gives the mapping under a key. It is empty, and never nil, if the key is not set.
func (s *Section) Child(key string) *Section {
	return s.doc.newSection(s.pathOf(key), s.lineOf(key), s.get(key))
}

// Keys lists the keys that the section sets, in the order of the file. It does not make them known.
func (s *Section) Keys() []string { return s.keys }

// Allow makes a key known without reading it. It is then no mistake, and is suggested for a mistyped one.
func (s *Section) Allow(key string) { s.asked = append(s.asked, key) }

// IsMapping says whether a key holds a set of keys, for one that may also hold a plain value.
func (s *Section) IsMapping(key string) bool {
	_, isMapping := s.entries[key].value.(ast.MapNode)
	return isMapping
}

// Is says whether a key holds a certain word, for one that may also hold other values. It does not make the key known.
func (s *Section) Is(key, word string) bool {
	text, isText := s.entries[key].value.(*ast.StringNode)
	return isText && text.Value == word
}

// ListsMappings says whether a key holds a list with a set of keys in it, for one that may also hold a plain value.
func (s *Section) ListsMappings(key string) bool {
	isMapping := func(node ast.Node) bool {
		_, ok := node.(ast.MapNode)
		return ok
	}
	return s.Len(key) > 0 && slices.ContainsFunc(s.doc.nodesOf(s.entries[key].value), isMapping)
}

// HasKeyUnder says whether a key holds a set of keys with one of some names. It makes no key known.
func (s *Section) HasKeyUnder(key string, names ...string) bool {
	mapping, isMapping := s.entries[key].value.(ast.MapNode)
	if !isMapping {
		return false
	}
	for pair := mapping.MapRange(); pair.Next(); {
		if slices.Contains(names, pair.Key().GetToken().Value) {
			return true
		}
	}
	return false
}

// Line gives the line on which the section begins, for a message that names two places.
func (s *Section) Line() int { return s.line }

// Merge adds those keys of a mapping that the section does not set itself. The mapping may be from another file.
func (s *Section) Merge(defaults Value) { s.merge(defaults.node, map[ast.Node]bool{}) }

// FileHasMistakes says whether a mistake has been recorded so far, anywhere in the section's file.
func (s *Section) FileHasMistakes() bool { return len(s.doc.mistakes) > 0 }
