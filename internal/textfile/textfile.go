// Package textfile reads the text files that users bring, however they were saved.
package textfile

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Read gives a file as UTF-8 with LF line ends. It undoes gzip, byte-order marks and UTF-16. A
// legacy code page cannot be told from another, so it is refused and not guessed.
func Read(path string) ([]byte, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if bytes.HasPrefix(text, []byte{0x1f, 0x8b}) {
		if text, err = gunzip(text); err != nil {
			return nil, fmt.Errorf("%s: unpack: %w", path, err)
		}
	}
	var decoder transform.Transformer = transform.Nop
	switch { // UTF-16 without a mark shows in the zero half of its first letter
	case len(text) >= 2 && text[1] == 0:
		decoder = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	case len(text) >= 2 && text[0] == 0:
		decoder = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder()
	}
	if text, _, err = transform.Bytes(unicode.BOMOverride(decoder), text); err != nil {
		return nil, fmt.Errorf("%s: decode: %w", path, err)
	}
	text = bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	if at := bytes.IndexRune(text, utf8.RuneError); at >= 0 {
		line := 1 + bytes.Count(text[:at], []byte("\n"))
		return nil, fmt.Errorf("%s:%d: this is not UTF-8 or UTF-16 text; save the file as UTF-8", path, line)
	}
	return text, nil
}

func gunzip(packed []byte) ([]byte, error) {
	r, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(r)
}
