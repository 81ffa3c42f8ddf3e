package sheet

import (
	"archive/zip"
	"encoding/csv"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"essd/internal/data/textfile"
)

// workbook reads the values in an xlsx file (ECMA-376) as a stream. A spreadsheet library would
// hold its styles, its formulas and each whole row in memory, and could not be interrupted.
type workbook struct {
	bundle  *Bundle
	archive *zip.Reader
	shared  sharedStrings
}

// relationship leads from one part of a workbook to another.
type relationship struct {
	kind string // such as "worksheet"
	part string
}

// worksheetEntry is a worksheet in the workbook's list.
type worksheetEntry struct{ name, relationshipID string }

// addWorkbook adds a sheet for each worksheet of an xlsx file. It writes them out as CSV, which is
// far quicker to read a second time. Cells are taken as stored, because their display rounds
// numbers and shortens dates.
func (b *Bundle) addWorkbook(file Sheet, archive *zip.Reader) error {
	book := &workbook{bundle: b, archive: archive}
	entries, relationships, err := book.open()
	if err != nil {
		return fmt.Errorf("%s: open the workbook: %w", file.Name, err)
	}
	for _, entry := range entries {
		s := &Sheet{Name: file.Name, Member: entry.name, Worksheet: true, Separator: ',', ctx: b.ctx}
		if len(entries) > 1 {
			s.Name += "[" + entry.name + "]"
		}
		part := relationships[entry.relationshipID].part
		s.content, err = b.writeTemp(func(w io.Writer) error { return book.writeWorksheet(csv.NewWriter(w), part) })
		if err != nil {
			return fmt.Errorf("%s: %w", s.Name, err)
		}
		b.Sheets = append(b.Sheets, s)
	}
	return nil
}

// open reads the shared strings, and returns the worksheets and the relationships that lead to them.
func (w *workbook) open() ([]worksheetEntry, map[string]relationship, error) {
	fromRoot, err := w.relationshipsOf("")
	if err != nil {
		return nil, nil, err
	}
	mainPart := partOfKind(fromRoot, "officeDocument")
	entries, err := w.worksheets(mainPart)
	if err != nil {
		return nil, nil, err
	}
	relationships, err := w.relationshipsOf(mainPart)
	if err != nil {
		return nil, nil, err
	}
	return entries, relationships, w.readSharedStrings(partOfKind(relationships, "sharedStrings"))
}

// partOfKind returns the part that a relationship of some kind leads to, or "".
func partOfKind(relationships map[string]relationship, kind string) string {
	for _, r := range relationships {
		if r.kind == kind {
			return r.part
		}
	}
	return ""
}

// relationshipsOf returns the relationships of a part, or of the whole file for "", by their ids.
func (w *workbook) relationshipsOf(part string) (map[string]relationship, error) {
	folder, name := path.Split(part)
	byID := map[string]relationship{}
	err := w.eachElement(folder+"_rels/"+name+".rels", func(_ *xmlScanner, element xml.StartElement) error {
		if element.Name.Local != "Relationship" {
			return nil
		}
		if len(byID) == maxMembers {
			return errManyMembers
		}
		target, isAbsolute := strings.CutPrefix(strings.ReplaceAll(Attribute(element, "Target"), `\`, "/"), "/")
		if !isAbsolute {
			target = path.Join(folder, target)
		}
		byID[Attribute(element, "Id")] = relationship{kind: path.Base(Attribute(element, "Type")), part: path.Clean(target)}
		return nil
	})
	return byID, err
}

func (w *workbook) worksheets(mainPart string) (entries []worksheetEntry, err error) {
	err = w.eachElement(mainPart, func(_ *xmlScanner, element xml.StartElement) error {
		from1904 := Attribute(element, "date1904")
		switch {
		case from1904 == "1" || from1904 == "true":
			return errors.New("it counts its dates from 1904; save it as CSV")
		case len(entries) > maxMembers:
			return errManyMembers
		case element.Name.Local == "sheet":
			entries = append(entries, worksheetEntry{name: Attribute(element, "name"), relationshipID: Attribute(element, "id")})
		}
		return nil
	})
	return entries, err
}

// eachElement visits the start of each element in a part. visit may read on in the element.
func (w *workbook) eachElement(part string, visit func(*xmlScanner, xml.StartElement) error) error {
	member := findMember(w.archive, part)
	if member == nil {
		return damaged(fmt.Errorf("the part %q is missing", part))
	}
	stored, err := w.bundle.openMember(member)
	if err != nil {
		return err
	}
	text, err := textfile.NewReader(stored, part, nil)
	if err != nil {
		return err
	}
	defer text.Close() //nolint:errcheck // it was only read
	scanner := newXMLScanner(cancellableReader{cancelled: w.bundle.ctx.Err, from: text})
	for err == nil {
		var token xml.Token
		token, err = scanner.next()
		if element, ok := token.(xml.StartElement); ok {
			err = visit(scanner, element)
		}
	}
	_, isMistake := errors.AsType[*xml.SyntaxError](err)
	switch {
	case errors.Is(err, io.EOF):
		return nil
	case isMistake, errors.Is(err, io.ErrUnexpectedEOF):
		return damaged(fmt.Errorf("%s: %w", part, err))
	}
	return err
}

func damaged(cause error) error { return fmt.Errorf("%w; save it again as xlsx or CSV", cause) }
