package statement

import (
	"fmt"
	"slices"
	"time"

	"essd/internal/format"
	"essd/ledger"
)

const previewWarning = "Preview: the period is still open, and this is as if it closed now."

// page is one account in one period, ready to be shown.
type page struct {
	Title, Period string
	Preview       bool
	Tables        []table
	Remarks       []string
}

type table struct {
	Heading, Unit string
	Rows          []Row
}

// Row is one line of a statement's table, ready to be shown.
type Row struct {
	Label, Amount string
	// Column is the line's name in the export, if the line is one column of that.
	Column string
	// Sum rows add up those above them. Part rows are parts of the row above them.
	Sum, Part bool
}

func kWh(wh ledger.Wh) string     { return format.Number(float64(wh)/1e3, 3) }
func cents(m ledger.Money) string { return m.InCents().String() }

func (s Set) localTime(t time.Time) string { return t.In(s.zone).Format("2 January 2006, 15:04") }

func (s Set) pages() []page {
	var pages []page
	for _, statement := range s.Statements {
		for _, a := range statement.Accounts {
			pages = append(pages, s.pageOf(statement, a))
		}
	}
	return pages
}

func (s Set) pageOf(statement ledger.Statement, a ledger.Account) page {
	from, until := s.localTime(statement.From), s.localTime(statement.Until)
	p := page{
		Title:   s.title(a),
		Period:  fmt.Sprintf("%s, period %d: %s to %s (%s)", s.Site, statement.Period, from, until, s.zone),
		Preview: !statement.Closed,
		Remarks: s.remarks(statement, a),
	}
	if len(a.Energy) > 0 {
		p.Tables = append(p.Tables, table{"Energy", "kWh", rowsOf(a.Energy, kWh)})
	}
	if len(a.Credit) > 0 || a.OpeningCreditWh != 0 {
		p.Tables = append(p.Tables, creditTable(statement.Settlement, a))
		p.Remarks = append(p.Remarks, creditRemarks(statement.Settlement, a)...)
	}
	p.Tables = append(p.Tables, table{"Money", s.Currency, MoneyRows(a)})
	if a.Household != ledger.OperatorAccount {
		p.Tables = append(p.Tables, s.savingTable(a))
		p.Remarks = append(savingRemarks(a), p.Remarks...)
	}
	return p
}

func (s Set) title(a ledger.Account) string {
	name := s.Names[a.Household]
	if name == "" {
		return a.Household
	}
	return fmt.Sprintf("%s (%s)", name, a.Household)
}

func creditTable(rule ledger.Settlement, a ledger.Account) table {
	heading := "Credit: a running balance"
	if rule == ledger.AtUse {
		heading = "Credit: energy in the battery"
	}
	opening := Row{Label: "At the start", Amount: kWh(a.OpeningCreditWh)}
	closing := Row{Label: "At the end", Amount: kWh(a.ClosingCreditWh), Sum: true}
	return table{heading, "kWh", slices.Concat([]Row{opening}, rowsOf(a.Credit, kWh), []Row{closing})}
}

func creditRemarks(rule ledger.Settlement, a ledger.Account) []string {
	switch {
	case rule != ledger.AtUse:
		return []string{"The credit is energy stored less energy drawn. It may be negative, or more than the battery holds."}
	case a.ClosingCreditWh > 0:
		return []string{"Energy that is still in the battery saves only once it is used or sold."}
	}
	return nil
}

// purchasedColumn is the part of the energy from the battery, the line before it, that was other accounts' credit.
const purchasedColumn = "from_neighbours_credit_wh"

func rowsOf[Amount ledger.Wh | ledger.Money](lines []ledger.Line[Amount], show func(Amount) string) []Row {
	var rows []Row
	for _, l := range lines {
		rows = append(rows, Row{Label: l.Label, Amount: show(l.Amount), Column: l.Column, Part: l.Column == purchasedColumn})
	}
	return rows
}

// MoneyRows returns an account's charges and extras in cents, ending with what it has to pay. The
// rows add up as they are shown, with a row for the rounding wherever that takes one.
func MoneyRows(a ledger.Account) []Row {
	toPay := "To pay"
	if a.Due < 0 {
		toPay = "To pay (negative: to receive)"
	}
	if len(a.Extras) == 0 {
		return addUp(0, a.Charges, toPay, a.Due)
	}
	bill := a.Bill.InCents()
	return slices.Concat(addUp(0, a.Charges, "Energy bill", bill), addUp(bill, a.Extras, toPay, a.Due))
}

// addUp returns the rows that lead from a sum above them, through some lines, to a new sum.
func addUp(sumAbove ledger.Money, lines []ledger.Line[ledger.Money], sumLabel string, sum ledger.Money) []Row {
	rows := rowsOf(lines, cents)
	shown := sumAbove
	for _, l := range lines {
		shown += l.Amount.InCents()
	}
	if shown != sum {
		rows = append(rows, Row{Label: "Rounding", Amount: cents(sum - shown)})
	}
	return append(rows, Row{Label: sumLabel, Amount: cents(sum), Sum: true})
}

// remarks returns what is estimated or corrected in an account, and then its notes.
func (s Set) remarks(statement ledger.Statement, a ledger.Account) []string {
	var remarks []string
	add := func(text string, values ...any) { remarks = append(remarks, fmt.Sprintf(text, values...)) }
	switch {
	case a.EstimatedSlots > 0:
		slots := format.Count(a.EstimatedSlots, "slot")
		add("Estimated: %s kWh in %s, for which the meter's counters did not come in time.", kWh(a.EstimatedWh), slots)
	case a.EstimatedWh > 0:
		add("Estimated: %s kWh of earlier periods, which the meter's counters have shown since.", kWh(a.EstimatedWh))
	}
	if statement.EstimatedPriceSlots > 0 {
		slots := format.Count(statement.EstimatedPriceSlots, "slot")
		add("Estimated: the prices of %s. Any difference is booked when the real ones come.", slots)
	}
	if a.ForEarlierPeriods != 0 {
		add("The lines above include corrections of earlier periods, worth %s.", cents(a.ForEarlierPeriods))
	}
	for _, n := range a.Notes {
		add("%s: %s", s.localTime(n.Time), n.Text)
	}
	return remarks
}
