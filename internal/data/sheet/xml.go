package sheet

import (
	"encoding/xml"
	"errors"
	"io"
)

// xmlScanner reads the tokens of XML within the limits on their length and depth.
type xmlScanner struct {
	decoder *xml.Decoder
	limiter *tokenLimiter
	depth   int // how many elements are open
}

// newXMLScanner reads text that is UTF-8, whatever it declares.
func newXMLScanner(text io.Reader) *xmlScanner {
	limiter := &tokenLimiter{from: text}
	decoder := xml.NewDecoder(limiter)
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	return &xmlScanner{decoder: decoder, limiter: limiter}
}

// next returns the next token, which is valid until the next call, or [io.EOF] after the last.
func (x *xmlScanner) next() (xml.Token, error) {
	x.limiter.tokenBytes = 0
	token, err := x.decoder.RawToken()
	switch token.(type) {
	case xml.StartElement:
		x.depth++
	case xml.EndElement:
		x.depth--
	}
	switch {
	case x.depth > maxDepth:
		return nil, errDeep
	case x.limiter.tokenBytes > maxTokenBytes:
		return nil, errLongToken
	case errors.Is(err, io.EOF) && x.depth > 0:
		return nil, io.ErrUnexpectedEOF
	}
	return token, err
}

// checkXMLLimits reads an XML sheet to its end or its first mistake, so that any decoder may then
// read it. It leaves the mistake for that decoder to report.
func (s *Sheet) checkXMLLimits() error {
	text, err := s.Text()
	if err != nil {
		return err
	}
	defer text.Close() //nolint:errcheck // it was only read
	scanner := newXMLScanner(text)
	for err == nil {
		_, err = scanner.next()
	}
	_, isMistake := errors.AsType[*xml.SyntaxError](err)
	if isMistake || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil
	}
	line, _ := scanner.decoder.InputPos()
	return s.ErrorAt(line, err)
}

// Attribute returns the value of an element's attribute, or "".
func Attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}
