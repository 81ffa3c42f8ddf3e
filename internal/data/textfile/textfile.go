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
	"golang.org/x/text/transform"
)

const bufferBytes = 64 << 10

// Reader gives a file as UTF-8 with LF line ends.
type Reader struct {
	name   string
	file   *os.File
	text   io.Reader
	repair *repairer
}

// Open undoes gzip, byte-order marks, UTF-16 and UTF-32. Other bytes that are not UTF-8 are read in
// codePage, or guessed to be Windows-1252 if that is nil. Errors call the file by name.
func Open(path, name string, codePage encoding.Encoding) (*Reader, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	raw := bufio.NewReaderSize(file, bufferBytes)
	if magic, _ := raw.Peek(2); bytes.Equal(magic, []byte{0x1f, 0x8b}) {
		unpacked, err := gzip.NewReader(raw)
		if err != nil {
			return nil, errors.Join(fmt.Errorf("%s: unpack: %w", name, err), file.Close())
		}
		raw = bufio.NewReaderSize(unpacked, bufferBytes)
	}
	head, _ := raw.Peek(sniffBytes) // an error shows again on reading
	decoder, markBytes := detect(head)
	_, _ = raw.Discard(markBytes) // they were peeked
	if decoder == nil && markBytes == 0 {
		decoder = codePage
	}
	r := &Reader{name: name, file: file, text: raw, repair: &repairer{declared: markBytes > 0}}
	if decoder != nil {
		r.text = decoder.NewDecoder().Reader(raw)
	}
	r.text = transform.NewReader(r.text, r.repair)
	return r, nil
}

func (r *Reader) Read(p []byte) (int, error) {
	n, err := r.text.Read(p)
	switch {
	case err == nil || errors.Is(err, io.EOF):
		return n, err
	case errors.Is(err, ErrEncoding):
		return n, fmt.Errorf("%s:%d: %w", r.name, 1+r.repair.lines, err)
	}
	return n, fmt.Errorf("%s: unpack or read: %w", r.name, err)
}

// Guessed says whether any byte so far was taken for Windows-1252.
func (r *Reader) Guessed() bool { return r.repair.guessed }

// Close closes the file.
func (r *Reader) Close() error { return r.file.Close() }

var comment = regexp.MustCompile(`(^|\s)#.*`)

// Read gives the whole of a small file of settings. Outside its comments, it refuses text that is
// neither Unicode nor [Western].
func Read(path string) (text []byte, err error) {
	r, err := Open(path, path, nil)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, r.Close()) }()
	if text, err = io.ReadAll(r); err != nil || !r.Guessed() {
		return text, err
	}
	for i, line := range bytes.Split(text, []byte("\n")) {
		if !Western(string(comment.ReplaceAll(line, nil))) {
			return nil, fmt.Errorf("%s:%d: %w", path, i+1, ErrEncoding)
		}
	}
	return text, nil
}
