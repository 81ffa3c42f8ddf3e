package sheet

import (
	"cmp"
	"encoding/csv"
	"encoding/xml"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"essd/internal/data/parse"
)

// sharedStrings are the texts that a workbook's cells refer to by number.
type sharedStrings struct {
	joined []byte
	ends   []uint32 // of each text in joined
}

func (s sharedStrings) at(number string) (string, error) {
	i, err := strconv.Atoi(strings.TrimSpace(number))
	if err != nil || i < 0 || i >= len(s.ends) {
		return "", damaged(fmt.Errorf("there is no shared string %.20q", number))
	}
	if i == 0 {
		return string(s.joined[:s.ends[0]]), nil
	}
	return string(s.joined[s.ends[i-1]:s.ends[i]]), nil
}

// readSharedStrings reads them from a part. A workbook without text need not have that part.
func (w *workbook) readSharedStrings(part string) error {
	member := findMember(w.archive, cmp.Or(part, "xl/sharedStrings.xml"))
	if member == nil {
		return nil
	}
	if member.UncompressedSize64 > maxSharedStringsBytes {
		return errSharedStrings
	}
	return w.eachElement(strings.ReplaceAll(member.Name, `\`, "/"), func(scanner *xmlScanner, element xml.StartElement) error {
		if element.Name.Local != "si" {
			return nil
		}
		text, err := readValue(scanner)
		w.shared.joined = append(w.shared.joined, text...)
		w.shared.ends = append(w.shared.ends, uint32(len(w.shared.joined)))
		return err
	})
}

// readValue reads to the end of the cell or shared string that has just begun, and returns its
// value or text. That leaves out a formula, and the phonetic guide to a Japanese text.
func readValue(scanner *xmlScanner) (string, error) {
	var value []byte
	var inValue, inGuide bool
	for depth := scanner.depth; scanner.depth >= depth; {
		token, err := scanner.next()
		if err != nil {
			return "", err
		}
		switch token := token.(type) {
		case xml.StartElement:
			inGuide = inGuide || token.Name.Local == "rPh"
			if token.Name.Local == "is" { // an inline text takes the place of a value before it
				value = value[:0]
			}
			inValue = token.Name.Local == "v" || token.Name.Local == "t"
		case xml.EndElement:
			inGuide = inGuide && token.Name.Local != "rPh"
			inValue = false
		case xml.CharData:
			if inValue && !inGuide {
				value = append(value, token...)
			}
		}
		if len(value) > maxCellBytes {
			return "", errLongCell
		}
	}
	return unescape(string(value)), nil
}

var escapedLetter = parse.Pattern(`_x[0-9A-Fa-f]{4}_`)

// unescape undoes _x000D_, by which a workbook writes a letter that XML cannot hold.
func unescape(text string) string {
	if !strings.Contains(text, "_x") {
		return text
	}
	return escapedLetter().ReplaceAllStringFunc(text, func(escaped string) string {
		code, _ := strconv.ParseUint(strings.Trim(escaped, "_x"), 16, 16) // the pattern has checked it
		return string(rune(code))
	})
}

// worksheetWriter writes a worksheet as CSV, with each row on the line of its number.
type worksheetWriter struct {
	*workbook
	out         *csv.Writer
	row, column int // of the current cell, from 1
	cells       []string
	rowBytes    int
}

func (w *workbook) writeWorksheet(out *csv.Writer, part string) error {
	writer := &worksheetWriter{workbook: w, out: out, row: 1}
	rows := 0
	err := w.eachElement(part, func(scanner *xmlScanner, element xml.StartElement) error {
		switch element.Name.Local {
		case "row":
			rows++
			stated, _ := strconv.Atoi(Attribute(element, "r")) // a row without a number is the next
			rows = max(rows, stated)
			return writer.moveToRow(rows)
		case "c":
			return writer.readCell(scanner, element)
		}
		return nil
	})
	if err != nil {
		return err
	}
	err = w.bundle.writeRow(out, writer.cells)
	out.Flush()
	return errors.Join(err, out.Error())
}

// moveToRow writes the rows before a row.
func (w *worksheetWriter) moveToRow(row int) error {
	if row > maxWorksheetRows {
		return errManyRows
	}
	for ; w.row < row; w.row++ {
		if err := w.bundle.writeRow(w.out, w.cells); err != nil {
			return err
		}
		w.cells = w.cells[:0]
	}
	w.column = 0
	w.rowBytes = 0
	return nil
}

func (w *worksheetWriter) readCell(scanner *xmlScanner, cell xml.StartElement) error {
	w.column = cmp.Or(columnNumber(Attribute(cell, "r")), w.column+1)
	if w.column > maxColumns {
		return errManyColumns
	}
	value, err := readValue(scanner)
	if err != nil || value == "" {
		return err
	}
	if Attribute(cell, "t") == "s" {
		value, err = w.shared.at(value)
		if err != nil {
			return err
		}
	}
	w.rowBytes += len(value)
	if w.rowBytes > maxLineBytes {
		return errLongLine
	}
	for len(w.cells) < w.column {
		w.cells = append(w.cells, "")
	}
	w.cells[w.column-1] = value
	return nil
}

// columnNumber gives 28 for the reference AB7, and 0 for one without letters.
func columnNumber(reference string) int {
	number := 0
	for _, letter := range strings.ToUpper(reference) {
		if 'A' <= letter && letter <= 'Z' && number <= maxColumns {
			number = 26*number + int(letter-'A') + 1
		}
	}
	return number
}
