package sheet

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"strings"

	"golang.org/x/text/encoding"

	"essd/internal/data/textfile"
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

	ctx      context.Context // ends all reading and unpacking
	codePage encoding.Encoding
	file     *os.File // nil for a pipe
	temp     *os.File // nil until it is needed
	// spareBytes is how much may still be unpacked.
	spareBytes int64
}

// Open finds the sheets in a text file, a zip archive, an xlsx workbook or a pipe. The code page
// may be nil. What cannot be read again in place is kept in a temporary file until Close. Open
// fails for a folder, another format or a file beyond a limit, and when the context ends, as it
// may during a long workbook or a silent pipe.
func Open(ctx context.Context, file string, codePage encoding.Encoding) (*Bundle, error) {
	b := &Bundle{ctx: ctx, codePage: codePage}
	if err := b.addFile(file); err != nil {
		return nil, errors.Join(err, b.Close())
	}
	return b, nil
}

// Close closes the bundle's files, after which its sheets cannot be read.
func (b *Bundle) Close() (err error) {
	for _, file := range []*os.File{b.file, b.temp} {
		if file != nil {
			err = errors.Join(err, file.Close())
		}
	}
	return err
}

func (b *Bundle) addFile(file string) error {
	content, err := b.openFile(file)
	if err != nil {
		return err
	}
	b.spareBytes = textfile.MaxUnpackedBytes(content.Size())
	return b.add(Sheet{Name: file, ctx: b.ctx, content: content, codePage: b.codePage})
}

func (b *Bundle) openFile(file string) (*io.SectionReader, error) {
	info, err := os.Stat(file)
	if err != nil {
		return nil, err
	}
	if info.IsDir() {
		return nil, fmt.Errorf("%s: this is a folder; name the files in it", file)
	}
	if !info.Mode().IsRegular() { // a pipe can be read only once
		return b.copyPipe(file)
	}
	b.file, err = os.Open(file)
	return io.NewSectionReader(b.file, 0, info.Size()), err
}

// add adds a text file as a sheet, or the sheets within an archive.
func (b *Bundle) add(s Sheet) error {
	magic, err := io.ReadAll(io.NewSectionReader(s.content, 0, magicBytes))
	if err != nil {
		return err
	}
	switch string(magic) {
	case zipMagic:
		return b.addArchive(s)
	case xlsMagic:
		return fmt.Errorf("%s: this is an xls workbook, or one with a password; save it as xlsx or CSV", s.Name)
	case pdfMagic:
		return fmt.Errorf("%s: this is a PDF; download the data as CSV or xlsx", s.Name)
	}
	b.Sheets = append(b.Sheets, &s)
	if err := s.sniff(); err != nil {
		return err
	}
	if s.Format == XML {
		return s.checkXMLLimits()
	}
	return nil
}

func (b *Bundle) addArchive(s Sheet) error {
	archive, err := zip.NewReader(s.content, s.content.Size())
	if err != nil {
		return fmt.Errorf("%s: unpack: %w; download the file again", s.Name, err)
	}
	switch {
	case len(archive.File) > maxMembers:
		return fmt.Errorf("%s: %w", s.Name, errManyMembers)
	case findMember(archive, "[Content_Types].xml") != nil:
		return b.addWorkbook(s, archive)
	case findMember(archive, "META-INF/manifest.xml") != nil:
		return fmt.Errorf("%s: this is an OpenDocument file; save it as xlsx or CSV", s.Name)
	case s.Member != "":
		return fmt.Errorf("%s: this is an archive within an archive; unpack it first", s.Name)
	}
	for _, f := range archive.File {
		if !mayHoldData(f) {
			continue
		}
		member := Sheet{Name: s.Name + "[" + f.Name + "]", Member: f.Name, ctx: b.ctx, codePage: b.codePage}
		member.content, err = b.writeTemp(func(w io.Writer) error { return b.unpack(w, f) })
		if err != nil {
			return fmt.Errorf("%s: unpack: %w", member.Name, err)
		}
		if err := b.add(member); err != nil {
			return err
		}
	}
	return nil
}

func (b *Bundle) unpack(w io.Writer, member *zip.File) error {
	r, err := b.openMember(member)
	if err != nil {
		return err
	}
	_, err = io.Copy(w, r)
	return errors.Join(err, r.Close())
}

// openMember opens a member of an archive, if the bundle may unpack that much. Package zip fails
// where a member is longer than it says.
func (b *Bundle) openMember(member *zip.File) (io.ReadCloser, error) {
	if err := b.spend(member.UncompressedSize64); err != nil {
		return nil, err
	}
	return member.Open()
}

// findMember returns the member with a name in any letter case and with either slash, or nil.
func findMember(archive *zip.Reader, name string) *zip.File {
	for _, f := range archive.File {
		if strings.EqualFold(strings.ReplaceAll(f.Name, `\`, "/"), name) {
			return f
		}
	}
	return nil
}

func mayHoldData(member *zip.File) bool {
	isHidden := strings.HasPrefix(path.Base(member.Name), ".")
	isPDF := strings.EqualFold(path.Ext(member.Name), ".pdf")
	return !member.FileInfo().IsDir() && !isHidden && !isPDF
}
