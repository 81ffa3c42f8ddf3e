package sheet

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"slices"
	"strings"

	"golang.org/x/text/encoding"
)

// The first bytes of the formats that are not text.
const (
	magicBytes = 4
	zipMagic   = "PK\x03\x04"
	xlsMagic   = "\xd0\xcf\x11\xe0"
	pdfMagic   = "%PDF"
)

// Bundle is the sheets of one file.
type Bundle struct {
	Sheets []*Sheet

	ctx      context.Context // ends the filling of temporary files
	codePage encoding.Encoding
	tempDir  string // empty until one is needed
}

// Open finds the sheets in a text file, a zip archive, an xlsx workbook or a pipe. The code page
// may be nil. What cannot be read again in place is kept in temporary files until Close. Open
// fails for a folder or another format, and when the context ends, as it may during a long
// workbook or a silent pipe.
func Open(ctx context.Context, file string, codePage encoding.Encoding) (*Bundle, error) {
	b := &Bundle{ctx: ctx, codePage: codePage}
	if err := b.addFile(file); err != nil {
		return nil, errors.Join(err, b.Close())
	}
	return b, nil
}

// Close removes the bundle's temporary files.
func (b *Bundle) Close() error { return os.RemoveAll(b.tempDir) }

func (b *Bundle) addFile(file string) error {
	info, err := os.Stat(file)
	if err != nil {
		return err
	}
	if info.IsDir() {
		return fmt.Errorf("%s: this is a folder; name the files in it", file)
	}
	s := Sheet{Name: file, path: file, codePage: b.codePage}
	if !info.Mode().IsRegular() { // a pipe can be read only once
		s.path, err = b.copyToTemp(func() (io.ReadCloser, error) { return os.Open(file) })
		if err != nil {
			return err
		}
	}
	return b.add(s)
}

// add adds a text file as a sheet, or the sheets within an archive.
func (b *Bundle) add(s Sheet) error {
	magic, err := readMagic(s.path)
	if err != nil {
		return err
	}
	switch magic {
	case zipMagic:
		return b.addArchive(s)
	case xlsMagic:
		return fmt.Errorf("%s: this is an xls workbook, or one with a password; save it as xlsx or CSV", s.Name)
	case pdfMagic:
		return fmt.Errorf("%s: this is a PDF; download the data as CSV or xlsx", s.Name)
	}
	b.Sheets = append(b.Sheets, &s)
	return s.sniff()
}

func readMagic(filePath string) (string, error) {
	file, err := os.Open(filePath)
	if err != nil {
		return "", err
	}
	magic, err := io.ReadAll(io.LimitReader(file, magicBytes))
	return string(magic), errors.Join(err, file.Close())
}

func (b *Bundle) addArchive(s Sheet) error {
	archive, err := zip.OpenReader(s.path)
	if err != nil {
		return fmt.Errorf("%s: unpack: %w; download the file again", s.Name, err)
	}
	defer archive.Close() //nolint:errcheck // it was only read
	switch {
	case hasMember(archive, "[Content_Types].xml"):
		return b.addWorkbook(s)
	case hasMember(archive, "META-INF/manifest.xml"):
		return fmt.Errorf("%s: this is an OpenDocument file; save it as xlsx or CSV", s.Name)
	case s.Member != "":
		return fmt.Errorf("%s: this is an archive within an archive; unpack it first", s.Name)
	}
	for _, f := range archive.File {
		if !mayHoldData(f) {
			continue
		}
		member := Sheet{Name: s.Name + "[" + f.Name + "]", Member: f.Name, codePage: b.codePage}
		member.path, err = b.copyToTemp(f.Open)
		if err != nil {
			return fmt.Errorf("%s: unpack: %w", member.Name, err)
		}
		if err := b.add(member); err != nil {
			return err
		}
	}
	return nil
}

func hasMember(archive *zip.ReadCloser, name string) bool {
	return slices.ContainsFunc(archive.File, func(f *zip.File) bool { return strings.EqualFold(f.Name, name) })
}

func mayHoldData(member *zip.File) bool {
	isHidden := strings.HasPrefix(path.Base(member.Name), ".")
	isPDF := strings.EqualFold(path.Ext(member.Name), ".pdf")
	return !member.FileInfo().IsDir() && !isHidden && !isPDF
}
