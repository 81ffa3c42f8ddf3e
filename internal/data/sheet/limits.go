package sheet

import (
	"encoding/csv"
	"fmt"
	"io"

	"essd/internal/data/textfile"
)

// These bound the memory and the time that a file can take. docs/reference/files.md lists them.
const (
	maxLineBytes = 1 << 20
	// A worksheet can have no more columns, letters in a cell, or rows.
	maxColumns       = 16_384
	maxCellBytes     = 32 << 10
	maxWorksheetRows = 1 << 20
	// maxTokenBytes bounds a string of JSON, and a text or a tag of XML.
	maxTokenBytes = 1 << 20
	maxDepth      = 64
	maxMembers    = 100_000
	maxPipeBytes  = 2 << 30
	// maxSharedStringsBytes is the size of the XML. It holds three different texts for each row of a full worksheet.
	maxSharedStringsBytes = 128 << 20
	// maxListParents bounds the objects of a JSON document that have a list of rows in them.
	maxListParents = 200_000
	// maxKeptBytes bounds the keys and values of a JSON document that are in memory at once.
	maxKeptBytes = 64 << 20
)

var (
	errLongLine      = overLimit("this line is too long for a table", "1 MB")
	errManyColumns   = overLimit("there are too many columns or fields", "16,384")
	errLongCell      = overLimit("a cell is too long", "32 KB")
	errManyRows      = overLimit("the worksheet has too many rows", "1,048,576")
	errLongToken     = overLimit("a text or a tag is too long", "1 MB")
	errDeep          = overLimit("this is nested too deeply", "64 levels")
	errManyMembers   = overLimit("there are too many files or worksheets in it", "100,000")
	errLongPipe      = overLimit("the pipe gives too much", "2 GB")
	errSharedStrings = overLimit("the workbook has too much text", "128 MB of shared strings")
	errManyParents   = overLimit("the rows are in too many lists", "200,000")
	errManyKeptBytes = overLimit("there is too much in one row, or beside the rows", "64 MB")
)

func overLimit(problem, limit string) error {
	return fmt.Errorf("%s: the limit is %s; check that this is the right file", problem, limit)
}

// checkCells refuses a row that is beyond a limit.
func checkCells(cells []string) error {
	if len(cells) > maxColumns {
		return errManyColumns
	}
	for _, cell := range cells {
		if len(cell) > maxCellBytes {
			return errLongCell
		}
	}
	return nil
}

// spend takes some bytes from what the bundle may unpack, and fails if less is left.
func (b *Bundle) spend(bytes uint64) error {
	if bytes > uint64(b.spareBytes) {
		return textfile.ErrUnpacksTooFar
	}
	b.spareBytes -= int64(bytes)
	return nil
}

// writeRow writes a row of a worksheet or a JSON list. It counts as unpacked, since a few bytes of
// those can stand for many empty or repeated cells.
func (b *Bundle) writeRow(out *csv.Writer, cells []string) error {
	bytes := max(len(cells), 1)
	for _, cell := range cells {
		bytes += len(cell)
	}
	if bytes > maxLineBytes {
		return errLongLine
	}
	if err := b.spend(uint64(bytes)); err != nil {
		return err
	}
	return out.Write(onOneLine(cells))
}

// tokenLimiter keeps a decoder, which holds a whole token in memory, from reading an endless one.
type tokenLimiter struct {
	from io.Reader
	// tokenBytes have been read since the decoder's user last set this to 0, as it must after each token.
	tokenBytes int
}

func (l *tokenLimiter) Read(p []byte) (int, error) {
	if l.tokenBytes > maxTokenBytes {
		return 0, errLongToken
	}
	const mostBytes = 4 << 10 // so that little of what is counted belongs to later tokens
	n, err := l.from.Read(p[:min(len(p), mostBytes)])
	l.tokenBytes += n
	return n, err
}
