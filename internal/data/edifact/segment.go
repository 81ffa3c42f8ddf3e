// Package edifact reads the segments of UN/EDIFACT interchanges (ISO 9735) one at a time, and
// checks that each message and interchange is whole. Start with [Segments].
package edifact

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"

	"essd/internal/data/parse"
)

// maxSegmentBytes is far more than any directory allows a segment.
const maxSegmentBytes = 64 << 10

// Segment is a tag with its data elements.
type Segment struct {
	// Number counts the segments of the text from 1, without any UNA.
	Number int

	elements [][]string // the components of each; the tag is the first
}

// Tag returns the segment's name, such as "QTY".
func (s Segment) Tag() string { return s.Value(0, 0) }

// Value returns a component, counted from 0, of a data element, counted from 1. It is "" for one
// that the segment does not have.
func (s Segment) Value(element, component int) string {
	if element >= len(s.elements) || component >= len(s.elements[element]) {
		return ""
	}
	return s.elements[element][component]
}

var start = parse.Pattern(`^\s*(UNA.{5,6}\s*UN[BH]|UN[BH]\+)`)

// Recognise reports whether the first bytes of a text are those of an interchange or a message.
func Recognise(head []byte) bool { return start().Match(head) }

// delimiters are the service characters. The decimal mark is not among them, since a number may
// have either mark and has no thousands separator.
type delimiters struct {
	component, element, release, terminator byte
}

var defaultDelimiters = delimiters{component: ':', element: '+', release: '?', terminator: '\''}

var errCutOff = errors.New("the file is cut off")

// scanner splits a text into segments.
type scanner struct {
	text       *bufio.Reader
	delimiters delimiters
	count      int
}

// next returns the next segment, or io.EOF after the last.
func (s *scanner) next() (Segment, error) {
	if err := s.skipToSegment(); err != nil {
		return Segment{}, err
	}
	s.count++
	segment := Segment{Number: s.count}
	var components []string
	var value []byte
	released := false
	for range maxSegmentBytes {
		b, err := s.text.ReadByte()
		if errors.Is(err, io.EOF) {
			return segment, errCutOff
		}
		if err != nil {
			return segment, err
		}
		isLineBreak := b == '\r' || b == '\n'
		isDelimiter := b == s.delimiters.component || b == s.delimiters.element || b == s.delimiters.terminator
		switch {
		case isLineBreak && !isDelimiter: // some senders wrap their lines anywhere
		case released:
			value = append(value, b)
			released = false
		case b == s.delimiters.release && b != ' ': // a space stands for no release character
			released = true
		case !isDelimiter:
			value = append(value, b)
		default:
			components = append(components, strings.TrimSpace(string(value)))
			value = value[:0]
			if b != s.delimiters.component {
				segment.elements = append(segment.elements, components)
				components = nil
			}
			if b == s.delimiters.terminator {
				return segment, nil
			}
		}
	}
	return segment, fmt.Errorf("the segment is longer than the limit of %d KB", maxSegmentBytes>>10)
}

// skipToSegment passes over blank space, and over a UNA, whose delimiters then apply.
func (s *scanner) skipToSegment() error {
	const endOfFileMark = "\x1a"
	for {
		ahead, err := s.text.Peek(len("UNA:+.? '"))
		skipped := 1
		switch {
		case len(ahead) == 0:
			return err
		case strings.IndexByte(" \t\r\n"+endOfFileMark, ahead[0]) >= 0:
		case err == nil && string(ahead[:3]) == "UNA":
			s.delimiters = delimiters{component: ahead[3], element: ahead[4], release: ahead[6], terminator: ahead[8]}
			skipped = len(ahead)
		default:
			return nil
		}
		if _, err := s.text.Discard(skipped); err != nil {
			return err
		}
	}
}
