package statement

import (
	"slices"
	"strconv"
	"time"

	"essd/internal/data/sheet"
	"essd/ledger"
)

// lastBeforeNotes is the last column of ledger format 4. Programs may read a CSV file by the places of
// its columns, so all later ones follow the notes, which were last until then.
const lastBeforeNotes = "site_earlier_price_slots"

// lastBeforeMeter is the last column of ledger format 5. In the statements, all later ones follow the meter's.
const lastBeforeMeter = "site_at_use_slots"

// placedColumn is a column with its place in [ledger.Columns], and so in a [ledger.Row].
type placedColumn struct {
	ledger.Column
	place int
}

// splitColumns returns the wanted columns that stand before the notes, and those that follow them.
func splitColumns(wanted func(ledger.Column) bool) (beforeNotes, afterNotes []placedColumn) {
	var columns []placedColumn
	for place, c := range ledger.Columns() {
		if wanted(c) {
			columns = append(columns, placedColumn{c, place})
		}
	}
	return splitAfter(columns, lastBeforeNotes)
}

// splitAfter parts columns into those up to the place of the named one, and those after it.
func splitAfter(columns []placedColumn, name string) (upTo, after []placedColumn) {
	last := slices.IndexFunc(ledger.Columns(), func(c ledger.Column) bool { return c.Name == name })
	for _, c := range columns {
		if c.place <= last {
			upTo = append(upTo, c)
		} else {
			after = append(after, c)
		}
	}
	return upTo, after
}

func namesOf(columns []placedColumn) (names []string) {
	for _, c := range columns {
		names = append(names, c.Name)
	}
	return names
}

// amountCell writes money in units, and energy and counts as whole numbers.
func amountCell(c ledger.Column, amount int64) string {
	if amount != 0 && c.IsMoney() {
		return ledger.Money(amount).String()
	}
	return intCell(amount)
}

// textCell keeps a user's text from acting as a formula in a spreadsheet, or as a command in a terminal.
func textCell(text string) string { return sheet.Text(withoutControls(text)) }

func intCell[N ~int | ~int64](n N) string { return strconv.FormatInt(int64(n), 10) }

func timeCell(t time.Time, zone *time.Location) string { return t.In(zone).Format(time.RFC3339) }
