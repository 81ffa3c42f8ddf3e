// Package textfile reads the text files that users bring, however they were saved.
package textfile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/transform"
)

const bufferBytes = 64 << 10

var gzipMagic = []byte{0x1f, 0x8b}

// Reader reads a file as UTF-8 with LF line ends.
type Reader struct {
	name       string
	file       io.Closer
	text       io.Reader
	normalizer *normalizer
	isMacRoman bool
}

// Open opens the text file at path, and undoes gzip, byte-order marks, UTF-16 and UTF-32. Other
// bytes that are not UTF-8 are read in codePage. If that is nil they are guessed to be Windows-1252,
// unless the spaces between digits show Mac Roman.
// Errors in unpacking or reading call the file by name. The caller must close the Reader.
func Open(path, name string, codePage encoding.Encoding) (*Reader, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	return NewReader(file, name, codePage)
}

// NewReader is like [Open], for a file that is open. It closes the file if it fails.
func NewReader(file io.ReadCloser, name string, codePage encoding.Encoding) (*Reader, error) {
	stored := &countingReader{from: file}
	raw := bufio.NewReaderSize(stored, bufferBytes)
	magic, _ := raw.Peek(len(gzipMagic)) // an error shows again on reading
	if bytes.Equal(magic, gzipMagic) {
		unpacked, err := gzip.NewReader(raw)
		if err != nil {
			return nil, errors.Join(fmt.Errorf("%s: unpack: %w", name, err), file.Close())
		}
		guard := unpackGuard{packed: stored, unpacked: &countingReader{from: unpacked}}
		raw = bufio.NewReaderSize(guard, bufferBytes)
	}
	head, _ := raw.Peek(sniffBytes) // an error shows again on reading
	fileEncoding, markBytes := detectEncoding(head)
	_, _ = raw.Discard(markBytes) // they were peeked
	isMacRoman := false
	if fileEncoding == nil && markBytes == 0 {
		fileEncoding = codePage
		isMacRoman = codePage == nil && looksLikeMacRoman(head)
		if isMacRoman {
			fileEncoding = charmap.Macintosh
		}
	}
	var decoded io.Reader = raw
	if fileEncoding != nil {
		decoded = fileEncoding.NewDecoder().Reader(raw)
	}
	n := &normalizer{hasByteOrderMark: markBytes > 0}
	return &Reader{name: name, file: file, text: transform.NewReader(decoded, n), normalizer: n, isMacRoman: isMacRoman}, nil
}

// Read implements [io.Reader]. Its errors name the file, and an [ErrEncoding] the line too.
func (r *Reader) Read(p []byte) (int, error) {
	n, err := r.text.Read(p)
	switch {
	case err == nil || errors.Is(err, io.EOF):
		return n, err
	case errors.Is(err, ErrEncoding):
		return n, fmt.Errorf("%s:%d: %w", r.name, 1+r.normalizer.lines, err)
	case errors.Is(err, ErrUnpacksTooFar):
		return n, fmt.Errorf("%s: %w", r.name, err)
	}
	return n, fmt.Errorf("%s: unpack or read: %w", r.name, err)
}

// Guessed reports whether any byte read so far was taken for Windows-1252.
func (r *Reader) Guessed() bool { return r.normalizer.guessed }

// GuessedMacRoman reports whether the file was taken for Mac Roman, though nobody said that it is.
func (r *Reader) GuessedMacRoman() bool { return r.isMacRoman }

// Close closes the file.
func (r *Reader) Close() error { return r.file.Close() }

var comment = regexp.MustCompile(`(^|\s)#.*`)

// Read returns the whole of a small file of settings, as UTF-8 with LF line ends. It fails above
// 4 MB, and with [ErrEncoding] if text outside the file's # comments is not Unicode and fails [LooksWestern].
func Read(path string) ([]byte, error) { return ReadUpTo(path, maxSettingsBytes) }

// ReadUpTo is like [Read], with another limit on the size.
func ReadUpTo(path string, maxBytes int) (text []byte, err error) {
	r, err := Open(path, path, nil)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, r.Close()) }()
	text, err = io.ReadAll(io.LimitReader(r, int64(maxBytes)+1))
	if len(text) > maxBytes {
		return nil, fmt.Errorf("%s: it is too large, and may have %d bytes; check that this is the right file", path, maxBytes)
	}
	if err != nil || !r.Guessed() {
		return text, err
	}
	for i, line := range bytes.Split(text, []byte("\n")) {
		setting := comment.ReplaceAll(line, nil)
		if !LooksWestern(string(setting)) {
			return nil, fmt.Errorf("%s:%d: %w", path, i+1, ErrEncoding)
		}
	}
	return text, nil
}
