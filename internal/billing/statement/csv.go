package statement

import (
	"encoding/csv"
	"io"
	"slices"
	"strconv"
	"strings"

	"essd/ledger"
)

// listSeparator stands between the values of a cell that has several.
const listSeparator = " | "

// The headers of the cells of [Set.accountCells], [firstCells], [laterCells] and [payableCells].
var (
	accountHeaders = []string{"period", "from", "until", "closed", "household", "name", "currency"}
	firstHeaders   = []string{
		"due", "total", "bill", "bill_alone", "saving_to_date", "for_earlier_periods",
		"estimated_slots", "estimated_wh", "estimated_price_slots",
		"opening_credit_wh", "closing_credit_wh",
	}
	laterHeaders   = []string{"settlement", "owner", "net_saving", "net_saving_to_date", "saving_neighbours", "saving_battery"}
	payableHeaders = []string{"to_pay", "own_supplier", "hash"}
)

// writeCSV writes a row for each account and period. Money is exact, apart from what is due.
func (s Set) writeCSV(w io.Writer) error {
	beforeNotes, afterNotes := splitColumns(func(c ledger.Column) bool { return c.Label != "" })
	beforeMeter, afterMeter := splitAfter(afterNotes, lastBeforeMeter)
	header := slices.Concat(
		accountHeaders, firstHeaders, namesOf(beforeNotes), []string{"notes"},
		laterHeaders, namesOf(beforeMeter), payableHeaders, meterHeaders, namesOf(afterMeter),
	)
	table := csv.NewWriter(w)
	if err := table.Write(header); err != nil {
		return err
	}
	for _, statement := range s.Statements {
		for _, a := range statement.Accounts {
			row := slices.Concat(
				s.accountCells(statement, a),
				firstCells(statement, a),
				lineCells(a, beforeNotes),
				[]string{notesCell(a)},
				laterCells(statement, a),
				lineCells(a, beforeMeter),
				payableCells(statement, a),
				s.meterCells(a),
				lineCells(a, afterMeter),
			)
			if err := table.Write(row); err != nil {
				return err
			}
		}
	}
	table.Flush()
	return table.Error()
}

func (s Set) accountCells(statement ledger.Statement, a ledger.Account) []string {
	return []string{
		intCell(statement.Period), timeCell(statement.From, s.cfg.Zone), timeCell(statement.Until, s.cfg.Zone), strconv.FormatBool(statement.Closed),
		textCell(a.Household), textCell(s.Names[a.Household]), textCell(s.Currency),
	}
}

func firstCells(statement ledger.Statement, a ledger.Account) []string {
	return []string{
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

func payableCells(statement ledger.Statement, a ledger.Account) []string {
	return []string{ToPay(a).String(), OwnSupplier(a).String(), statement.Hash}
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
	return textCell(strings.Join(notes, listSeparator))
}
