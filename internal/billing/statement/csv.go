package statement

import (
	"context"
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"essd/internal/data/sheet"
	"essd/ledger"
)

func whole[N ~int | ~int64](n N) string { return strconv.FormatInt(int64(n), 10) }

// writeCSV writes a row for each account and period. Money is exact, apart from what is due.
func (s Set) writeCSV(w io.Writer) error {
	beforeNotes, afterNotes := splitColumns(func(c ledger.Column) bool { return c.Label != "" })
	figures := []string{
		"period", "from", "until", "closed", "household", "name", "currency", "due", "total", "bill", "bill_alone", "saving_to_date",
		"for_earlier_periods", "estimated_slots", "estimated_wh", "estimated_price_slots", "opening_credit_wh", "closing_credit_wh",
	}
	laterFigures := []string{"settlement", "owner", "net_saving", "net_saving_to_date", "saving_neighbours", "saving_battery"}
	rows := [][]string{slices.Concat(figures, namesOf(beforeNotes), []string{"notes"}, laterFigures, namesOf(afterNotes))}
	for _, p := range s.Statements {
		for _, a := range p.Accounts {
			figures := []string{
				whole(p.Period), p.From.In(s.zone).Format(time.RFC3339), p.Until.In(s.zone).Format(time.RFC3339), strconv.FormatBool(p.Closed),
				sheet.Text(a.Household), sheet.Text(s.Names[a.Household]), sheet.Text(s.Currency),
				a.Due.String(), a.Total.String(), a.Bill.String(), a.Alone.String(), a.SavingToDate.String(), a.ForEarlierPeriods.String(),
				whole(a.EstimatedSlots), whole(a.EstimatedWh), whole(p.EstimatedPriceSlots), whole(a.OpeningCreditWh), whole(a.ClosingCreditWh),
			}
			laterFigures := slices.Concat(
				[]string{string(p.Settlement), strconv.FormatBool(a.Owner), a.Saving.Net.String(), a.NetSavingToDate.String()}, partCells(a.Saving.Parts),
			)
			rows = append(rows, slices.Concat(figures, lineCells(a, beforeNotes), []string{notesCell(a)}, laterFigures, lineCells(a, afterNotes)))
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// partCells are empty where the parts are not known.
func partCells(parts ledger.SavingParts) []string {
	if !parts.Known {
		return []string{"", ""}
	}
	return []string{parts.Neighbours.String(), parts.Battery.String()}
}

// lineCells gives the amounts of an account's lines in some columns.
func lineCells(a ledger.Account, columns []placedColumn) (cells []string) {
	amounts := map[string]int64{}
	for _, l := range slices.Concat(a.Energy, a.Credit) {
		amounts[l.Column] = int64(l.Amount)
	}
	for _, l := range slices.Concat(a.Charges, a.Extras) {
		amounts[l.Column] = int64(l.Amount)
	}
	for _, c := range columns {
		cells = append(cells, cell(c.Column, amounts[c.Name]))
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

func cell(c ledger.Column, amount int64) string {
	if amount != 0 && c.IsMoney() {
		return ledger.Money(amount).String()
	}
	return whole(amount)
}

// Export writes the entries of a journal that a query picks, with a row for each account in each.
func Export(ctx context.Context, w io.Writer, j ledger.Journal, q ledger.Query, zone *time.Location) error {
	out := csv.NewWriter(w)
	beforeNote, afterNote := splitColumns(func(ledger.Column) bool { return true })
	cells := []string{"entry", "period", "kind", "start", "end", "household", "import_price", "export_price"}
	if err := out.Write(slices.Concat(cells, namesOf(beforeNote), []string{"note"}, namesOf(afterNote))); err != nil {
		return err
	}
	err := j.Rows(q, func(r ledger.Row) error {
		var importPrice, exportPrice string
		if r.Price != nil {
			importPrice, exportPrice = strconv.FormatFloat(r.Price.Import, 'f', -1, 64), strconv.FormatFloat(r.Price.Export, 'f', -1, 64)
		}
		cells = append(cells[:0], strconv.FormatUint(r.Entry, 10), whole(r.Period), r.Kind, r.Start.In(zone).Format(time.RFC3339),
			r.End.In(zone).Format(time.RFC3339), sheet.Text(r.Household), importPrice, exportPrice)
		for _, c := range beforeNote {
			cells = append(cells, cell(c.Column, r.Amounts[c.place]))
		}
		cells = append(cells, sheet.Text(r.Note))
		for _, c := range afterNote {
			cells = append(cells, cell(c.Column, r.Amounts[c.place]))
		}
		return errors.Join(ctx.Err(), out.Write(cells))
	})
	if err != nil {
		return err
	}
	out.Flush()
	return out.Error()
}
