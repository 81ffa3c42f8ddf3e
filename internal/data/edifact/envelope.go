package edifact

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"iter"
	"strconv"
)

// Segments yields the segments of a text with any number of interchanges, envelopes included. An
// error is yielded last, with the number of its segment. A text that is cut off, or whose counts
// are wrong, gives one, so nothing is certain before the last segment.
func Segments(text io.Reader) iter.Seq2[Segment, error] {
	return func(yield func(Segment, error) bool) {
		s := scanner{text: bufio.NewReader(text), delimiters: defaultDelimiters}
		var open envelopes
		for {
			segment, err := s.next()
			if errors.Is(err, io.EOF) {
				break
			}
			if err == nil {
				err = open.observe(segment)
			}
			if !yield(segment, err) || err != nil {
				return
			}
			if segment.Tag() == "UNZ" {
				s.delimiters = defaultDelimiters
			}
		}
		if err := open.checkClosed(); err != nil {
			yield(Segment{Number: s.count}, err)
		}
	}
}

// envelope is an interchange, a group or a message.
type envelope struct {
	isOpen bool
	count  int // of what its trailer counts
}

// close checks an envelope against its trailer.
func (e *envelope) close(trailer Segment, counted string) error {
	if !e.isOpen {
		return fmt.Errorf("%s ends what nothing began", trailer.Tag())
	}
	stated, err := strconv.Atoi(trailer.Value(1, 0))
	if err != nil || stated != e.count {
		return fmt.Errorf("%s counts %q %s, but there are %d", trailer.Tag(), trailer.Value(1, 0), counted, e.count)
	}
	*e = envelope{}
	return nil
}

// envelopes are those around the current segment.
type envelopes struct {
	interchange, group, message envelope
}

func (e *envelopes) observe(s Segment) error {
	if e.message.isOpen {
		return e.observeInMessage(s)
	}
	switch s.Tag() {
	case "UNB":
		err := e.checkClosed()
		e.interchange = envelope{isOpen: true}
		return err
	case "UNG":
		e.interchange.count++
		e.group = envelope{isOpen: true}
	case "UNH":
		e.message = envelope{isOpen: true, count: 1}
		if e.group.isOpen {
			e.group.count++
		} else {
			e.interchange.count++
		}
	case "UNE":
		return e.group.close(s, "messages")
	case "UNZ":
		return e.interchange.close(s, "messages or groups")
	default:
		return fmt.Errorf("%.20q stands outside any message", s.Tag())
	}
	return nil
}

func (e *envelopes) observeInMessage(s Segment) error {
	e.message.count++
	switch s.Tag() {
	case "UNT":
		return e.message.close(s, "segments")
	case "UNB", "UNG", "UNH", "UNE", "UNZ":
		return e.checkClosed()
	}
	return nil
}

func (e *envelopes) checkClosed() error {
	switch {
	case e.message.isOpen:
		return fmt.Errorf("%w: a message has no UNT", errCutOff)
	case e.group.isOpen:
		return fmt.Errorf("%w: a group has no UNE", errCutOff)
	case e.interchange.isOpen:
		return fmt.Errorf("%w: an interchange has no UNZ", errCutOff)
	}
	return nil
}
