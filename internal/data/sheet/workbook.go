package sheet

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/xuri/excelize/v2"
)

// inMemoryBytes is the size from which a part of a workbook is unpacked to a temporary file.
const inMemoryBytes = 1 << 20

// addWorkbook adds a sheet for each worksheet of an xlsx file. It writes them out as CSV, which is
// far quicker to read a second time. Cells are taken as stored, because their display rounds
// numbers and shortens dates.
func (b *Bundle) addWorkbook(file Sheet) (err error) {
	book, err := excelize.OpenFile(file.path, excelize.Options{RawCellValue: true, UnzipXMLSizeLimit: inMemoryBytes})
	if err != nil {
		return fmt.Errorf("%s: open the workbook: %w; save it again as xlsx or CSV", file.Name, err)
	}
	defer func() { err = errors.Join(err, book.Close()) }()
	if countsFrom1904(book) {
		return fmt.Errorf("%s: the workbook counts its dates from 1904; save it as CSV", file.Name)
	}
	names := book.GetSheetList()
	for _, name := range names {
		s := &Sheet{Name: file.Name, Member: name, Worksheet: true, Separator: ','}
		if len(names) > 1 {
			s.Name += "[" + name + "]"
		}
		s.path, err = b.writeTemp(func(w io.Writer) error { return writeWorksheet(w, book, name) })
		if err != nil {
			return fmt.Errorf("%s: %w", s.Name, err)
		}
		b.Sheets = append(b.Sheets, s)
	}
	return nil
}

func countsFrom1904(book *excelize.File) bool {
	props, err := book.GetWorkbookProps()
	return err == nil && props.Date1904 != nil && *props.Date1904
}

func writeWorksheet(w io.Writer, book *excelize.File, name string) error {
	rows, err := book.Rows(name)
	if err != nil {
		return err
	}
	out := csv.NewWriter(w)
	err = writeWorksheetRows(out, rows)
	out.Flush()
	return errors.Join(err, out.Error(), rows.Error(), rows.Close())
}

func writeWorksheetRows(out *csv.Writer, rows *excelize.Rows) error {
	for rows.Next() {
		cells, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return err
		}
		if err := out.Write(onOneLine(cells)); err != nil {
			return err
		}
	}
	return nil
}

var lineBreaks = strings.NewReplacer("\r", " ", "\n", " ")

// onOneLine replaces the line breaks in cells, so that line numbers stay row numbers.
func onOneLine(cells []string) []string {
	for i, cell := range cells {
		cells[i] = lineBreaks.Replace(cell)
	}
	return cells
}
