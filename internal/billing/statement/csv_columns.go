package statement

import (
	"slices"
	"strconv"
	"time"

	"essd/ledger"
)

// lastBeforeNotes is the last column of ledger format 4. Programs may read a CSV file by the places of
// its columns, so all later ones follow the notes, which were last until then.
const lastBeforeNotes = "site_earlier_price_slots"

// placedColumn is a column with its place in [ledger.Columns], and so in a [ledger.Row].
type placedColumn struct {
	ledger.Column
	place int
}

// splitColumns returns the wanted columns that stand before the notes, and those that follow them.
func splitColumns(wanted func(ledger.Column) bool) (beforeNotes, afterNotes []placedColumn) {
	columns := ledger.Columns()
	last := slices.IndexFunc(columns, func(c ledger.Column) bool { return c.Name == lastBeforeNotes })
	for place, c := range columns {
		switch {
		case !wanted(c):
		case place <= last:
			beforeNotes = append(beforeNotes, placedColumn{c, place})
		default:
			afterNotes = append(afterNotes, placedColumn{c, place})
		}
	}
	return beforeNotes, afterNotes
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

func intCell[N ~int | ~int64](n N) string { return strconv.FormatInt(int64(n), 10) }

func timeCell(t time.Time, zone *time.Location) string { return t.In(zone).Format(time.RFC3339) }
