package importer

import (
	"strings"
	"sync"
)

// memo remembers what a function gave for short texts. Each step of recognising a table asks the
// same of every heading again, and a search for the stems of all languages is slow.
type memo[T any] struct {
	mutex   sync.Mutex
	results map[string]T
}

var camelCaseSplits memo[string]

// of returns what compute gives for a text. It must be called with the same function each time.
func (m *memo[T]) of(text string, compute func(string) T) T {
	const (
		longestText = 128
		mostTexts   = 20_000 // more than a table has columns
	)
	if len(text) > longestText {
		return compute(text)
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	result, known := m.results[text]
	if known {
		return result
	}
	if m.results == nil || len(m.results) == mostTexts {
		m.results = map[string]T{}
	}
	text = strings.Clone(text) // a cell shares the memory of its whole row
	result = compute(text)
	m.results[text] = result
	return result
}
