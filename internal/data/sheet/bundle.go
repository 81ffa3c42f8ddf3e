package sheet

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"slices"
	"strings"

	"golang.org/x/text/encoding"
)

// Bundle is the sheets of one file.
type Bundle struct {
	Sheets []*Sheet

	ctx      context.Context // ends the filling of temporary files
	codePage encoding.Encoding
	scratch  string // a temporary folder, once one is needed
}

// Open finds the sheets in a text file, a zip archive, an xlsx workbook or a pipe. The code page
// may be nil. What cannot be read again in place is kept in temporary files until Close.
// It gives up when the context ends, as it may during a long workbook or a silent pipe.
func Open(ctx context.Context, file string, codePage encoding.Encoding) (*Bundle, error) {
	b := &Bundle{ctx: ctx, codePage: codePage}
	if err := b.addFile(file); err != nil {
		return nil, errors.Join(err, b.Close())
	}
	return b, nil
}

// Close removes the temporary files.
func (b *Bundle) Close() error { return os.RemoveAll(b.scratch) }

func (b *Bundle) addFile(file string) error {
	s := Sheet{Name: file, path: file, codePage: b.codePage}
	info, err := os.Stat(file)
	switch {
	case err != nil:
		return err
	case info.IsDir():
		return fmt.Errorf("%s: this is a folder; name the files in it", file)
	case !info.Mode().IsRegular():
		if s.path, err = b.copy(func() (io.ReadCloser, error) { return os.Open(file) }); err != nil {
			return err
		}
	}
	return b.add(s)
}

func (b *Bundle) add(s Sheet) error {
	file, err := os.Open(s.path)
	if err != nil {
		return err
	}
	magic, err := io.ReadAll(io.LimitReader(file, 4))
	switch err = errors.Join(err, file.Close()); {
	case err != nil:
		return err
	case bytes.Equal(magic, []byte("PK\x03\x04")):
		return b.addArchive(s)
	case bytes.Equal(magic, []byte("\xd0\xcf\x11\xe0")):
		return fmt.Errorf("%s: this is an xls workbook, or one with a password; save it as xlsx or CSV", s.Name)
	case bytes.Equal(magic, []byte("%PDF")):
		return fmt.Errorf("%s: this is a PDF; download the data as CSV or xlsx", s.Name)
	}
	b.Sheets = append(b.Sheets, &s)
	return s.sniff()
}

func (b *Bundle) addArchive(s Sheet) error {
	archive, err := zip.OpenReader(s.path)
	if err != nil {
		return fmt.Errorf("%s: unpack: %w; download the file again", s.Name, err)
	}
	defer archive.Close() //nolint:errcheck // it was only read
	has := func(name string) bool {
		return slices.ContainsFunc(archive.File, func(f *zip.File) bool { return strings.EqualFold(f.Name, name) })
	}
	switch {
	case has("[Content_Types].xml"):
		return b.addWorkbook(s)
	case has("META-INF/manifest.xml"):
		return fmt.Errorf("%s: this is an OpenDocument file; save it as xlsx or CSV", s.Name)
	case s.Member != "":
		return fmt.Errorf("%s: this is an archive within an archive; unpack it first", s.Name)
	}
	for _, f := range archive.File {
		if f.FileInfo().IsDir() || strings.HasPrefix(path.Base(f.Name), ".") || strings.EqualFold(path.Ext(f.Name), ".pdf") {
			continue
		}
		member := Sheet{Name: s.Name + "[" + f.Name + "]", Member: f.Name, codePage: b.codePage}
		if member.path, err = b.copy(f.Open); err != nil {
			return fmt.Errorf("%s: unpack: %w", member.Name, err)
		}
		if err := b.add(member); err != nil {
			return err
		}
	}
	return nil
}

func (b *Bundle) copy(open func() (io.ReadCloser, error)) (string, error) {
	return b.write(func(w io.Writer) error {
		r, err := open()
		if err != nil {
			return err
		}
		// A read from a pipe cannot be interrupted everywhere, so it is left behind.
		copied := make(chan error, 1)
		go func() {
			_, err := io.Copy(w, r)
			copied <- errors.Join(err, r.Close())
		}()
		select {
		case err := <-copied:
			return err
		case <-b.ctx.Done():
			return b.ctx.Err()
		}
	})
}

// write fills a temporary file, and gives its path.
func (b *Bundle) write(fill func(io.Writer) error) (_ string, err error) {
	if b.scratch == "" {
		if b.scratch, err = os.MkdirTemp("", "essd-"); err != nil {
			return "", err
		}
	}
	file, err := os.CreateTemp(b.scratch, "")
	if err != nil {
		return "", err
	}
	return file.Name(), errors.Join(fill(writerUntil{b.ctx.Err, file}), file.Close())
}

// writerUntil fails from the moment that there is a reason to stop.
type writerUntil struct {
	stopped func() error
	to      io.Writer
}

func (w writerUntil) Write(p []byte) (int, error) {
	if err := w.stopped(); err != nil {
		return 0, err
	}
	return w.to.Write(p)
}

// Rewrite gives a copy of a sheet with other cells in its rows. They keep their line numbers.
func (b *Bundle) Rewrite(s *Sheet, cellsOf func(Row) []string) (_ *Sheet, err error) {
	rewritten := *s
	rewritten.codePage = nil
	rewritten.path, err = b.write(func(w io.Writer) error {
		out, line := csv.NewWriter(w), 1
		out.Comma = rune(s.Separator)
		for row, err := range s.Rows() {
			for ; err == nil && line < row.Line; line++ {
				err = out.Write(nil)
			}
			if line++; err != nil {
				return err
			}
			if err := out.Write(onOneLine(cellsOf(row))); err != nil {
				return err
			}
		}
		out.Flush()
		return out.Error()
	})
	rewritten.Guessed = s.Guessed
	return &rewritten, err
}
