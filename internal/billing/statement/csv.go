package statement

import (
	"encoding/csv"
	"io"
	"slices"
	"strconv"
	"strings"

	"essd/internal/data/sheet"
	"essd/ledger"
)

// The headers of the cells of [Set.firstCells] and of [laterCells].
var (
	firstHeaders = []string{
		"period", "from", "until", "closed",
		"household", "name", "currency",
		"due", "total", "bill", "bill_alone", "saving_to_date", "for_earlier_periods",
		"estimated_slots", "estimated_wh", "estimated_price_slots",
		"opening_credit_wh", "closing_credit_wh",
	}
	laterHeaders = []string{"settlement", "owner", "net_saving", "net_saving_to_date", "saving_neighbours", "saving_battery"}
)

// writeCSV writes a row for each account and period. Money is exact, apart from what is due.
func (s Set) writeCSV(w io.Writer) error {
	beforeNotes, afterNotes := splitColumns(func(c ledger.Column) bool { return c.Label != "" })
	header := slices.Concat(firstHeaders, namesOf(beforeNotes), []string{"notes"}, laterHeaders, namesOf(afterNotes))
	rows := [][]string{header}
	for _, statement := range s.Statements {
		for _, a := range statement.Accounts {
			rows = append(rows, slices.Concat(
				s.firstCells(statement, a),
				lineCells(a, beforeNotes),
				[]string{notesCell(a)},
				laterCells(statement, a),
				lineCells(a, afterNotes),
			))
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func (s Set) firstCells(statement ledger.Statement, a ledger.Account) []string {
	return []string{
		intCell(statement.Period), timeCell(statement.From, s.zone), timeCell(statement.Until, s.zone), strconv.FormatBool(statement.Closed),
		sheet.Text(a.Household), sheet.Text(s.Names[a.Household]), sheet.Text(s.Currency),
		a.Due.String(), a.Total.String(), a.Bill.String(), a.Alone.String(), a.SavingToDate.String(), a.ForEarlierPeriods.String(),
		intCell(a.EstimatedSlots), intCell(a.EstimatedWh), intCell(statement.EstimatedPriceSlots),
		intCell(a.OpeningCreditWh), intCell(a.ClosingCreditWh),
	}
}

// laterCells leaves the parts of the saving empty where they are not known.
func laterCells(statement ledger.Statement, a ledger.Account) []string {
	var byNeighbours, byBattery string
	if parts := a.Saving.Parts; parts.Known {
		byNeighbours = parts.Neighbours.String()
		byBattery = parts.Battery.String()
	}
	return []string{
		string(statement.Settlement), strconv.FormatBool(a.Owner),
		a.Saving.Net.String(), a.NetSavingToDate.String(), byNeighbours, byBattery,
	}
}

// lineCells returns the amounts of an account's lines in some columns.
func lineCells(a ledger.Account, columns []placedColumn) []string {
	amounts := map[string]int64{}
	for _, l := range slices.Concat(a.Energy, a.Credit) {
		amounts[l.Column] = int64(l.Amount)
	}
	for _, l := range slices.Concat(a.Charges, a.Extras) {
		amounts[l.Column] = int64(l.Amount)
	}
	var cells []string
	for _, c := range columns {
		cells = append(cells, amountCell(c.Column, amounts[c.Name]))
	}
	return cells
}

func notesCell(a ledger.Account) string {
	var notes []string
	for _, n := range a.Notes {
		notes = append(notes, n.Text)
	}
	return sheet.Text(strings.Join(notes, " | "))
}
