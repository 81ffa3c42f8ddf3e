package statement

import (
	"context"
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strconv"
	"time"

	"essd/ledger"
)

// entryHeaders are the headers of the cells of [appendEntryCells].
var entryHeaders = []string{"entry", "period", "kind", "start", "end", "household", "import_price", "export_price"}

// Export writes the entries of a journal that a query picks as CSV, with a row for each account in
// each entry, and with times in zone. It fails if the journal or w does, or once ctx is done.
func Export(ctx context.Context, w io.Writer, j ledger.Journal, q ledger.Query, zone *time.Location) error {
	out := csv.NewWriter(w)
	beforeNote, afterNote := splitColumns(func(ledger.Column) bool { return true })
	header := slices.Concat(entryHeaders, namesOf(beforeNote), []string{"note"}, namesOf(afterNote))
	if err := out.Write(header); err != nil {
		return err
	}
	var cells []string // reused, since a journal may have millions of rows
	err := j.Rows(q, func(r ledger.Row) error {
		cells = appendEntryCells(cells[:0], r, zone)
		cells = appendAmountCells(cells, r, beforeNote)
		cells = append(cells, textCell(r.Note))
		cells = appendAmountCells(cells, r, afterNote)
		return errors.Join(ctx.Err(), out.Write(cells))
	})
	if err != nil {
		return err
	}
	out.Flush()
	return out.Error()
}

func appendEntryCells(cells []string, r ledger.Row, zone *time.Location) []string {
	var importPrice, exportPrice string
	if r.Price != nil {
		importPrice = strconv.FormatFloat(r.Price.Import, 'f', -1, 64)
		exportPrice = strconv.FormatFloat(r.Price.Export, 'f', -1, 64)
	}
	return append(cells,
		strconv.FormatUint(r.Entry, 10), intCell(r.Period), r.Kind,
		timeCell(r.Start, zone), timeCell(r.End, zone),
		textCell(r.Household), importPrice, exportPrice,
	)
}

func appendAmountCells(cells []string, r ledger.Row, columns []placedColumn) []string {
	for _, c := range columns {
		cells = append(cells, amountCell(c.Column, r.Amounts[c.place]))
	}
	return cells
}
