// Package statement sets out the ledger for people: statements as text, CSV, JSON and HTML, and the journal as CSV.
package statement

import (
	"fmt"
	"slices"
	"time"

	"essd/internal/format"
	"essd/internal/site"
	"essd/ledger"
)

// Set is some statements of a site. It is also their JSON form.
type Set struct {
	Site     string `json:"site"`
	Currency string `json:"currency"`
	// Names are by account, for those that have one.
	Names      map[string]string  `json:"names"`
	Statements []ledger.Statement `json:"statements"`
	zone       *time.Location
}

// NewSet gives statements the site's names, currency and time zone.
func NewSet(cfg *site.Config, statements []ledger.Statement) Set {
	s := Set{Site: cfg.SiteID, Currency: cfg.Currency, Names: map[string]string{}, Statements: statements, zone: cfg.Zone}
	names := map[string]string{ledger.CommonAccount: "Common areas and empty homes", ledger.OperatorAccount: "The battery's operator"}
	for _, h := range cfg.Households {
		names[h.ID] = h.Name
	}
	for _, o := range cfg.Owners {
		names[o.ID] = o.Name
	}
	for _, statement := range statements {
		for _, a := range statement.Accounts {
			if name := names[a.Household]; name != "" {
				s.Names[a.Household] = name
			}
		}
	}
	return s
}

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

// Row is a line that is ready to be shown.
type Row struct {
	Label, Amount string
	// Column is its name in the export, if it is one column of that.
	Column string
	// Sum rows add up those above them. Part rows are parts of the row above them.
	Sum, Part bool
}

func kWh(wh ledger.Wh) string     { return format.Number(float64(wh)/1e3, 3) }
func cents(m ledger.Money) string { return m.InCents().String() }

func (s Set) stamp(t time.Time) string { return t.In(s.zone).Format("2 January 2006, 15:04") }

func (s Set) pages() (pages []page) {
	for _, statement := range s.Statements {
		for _, a := range statement.Accounts {
			p := page{
				Title: a.Household, Preview: !statement.Closed, Remarks: s.remarks(statement, a),
				Period: fmt.Sprintf("%s, period %d: %s to %s (%s)", s.Site, statement.Period, s.stamp(statement.From), s.stamp(statement.Until), s.zone),
			}
			if name := s.Names[a.Household]; name != "" {
				p.Title = fmt.Sprintf("%s (%s)", name, a.Household)
			}
			if len(a.Energy) > 0 {
				p.Tables = append(p.Tables, table{"Energy", "kWh", rowsOf(a.Energy, kWh)})
			}
			if len(a.Credit) > 0 || a.OpeningCreditWh != 0 {
				rows := append([]Row{{Label: "At the start", Amount: kWh(a.OpeningCreditWh)}}, rowsOf(a.Credit, kWh)...)
				p.Tables = append(p.Tables, table{creditHeading(statement.Settlement), "kWh", append(rows, Row{Label: "At the end", Amount: kWh(a.ClosingCreditWh), Sum: true})})
				p.Remarks = append(p.Remarks, creditRemarks(statement.Settlement, a)...)
			}
			p.Tables = append(p.Tables, table{"Money", s.Currency, MoneyRows(a)})
			if a.Household != ledger.OperatorAccount {
				p.Tables = append(p.Tables, s.savingTable(a))
				p.Remarks = append(savingRemarks(a), p.Remarks...)
			}
			pages = append(pages, p)
		}
	}
	return pages
}

func creditHeading(rule ledger.Settlement) string {
	if rule == ledger.AtUse {
		return "Credit: energy in the battery"
	}
	return "Credit: a running balance"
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

func rowsOf[Amount ledger.Wh | ledger.Money](lines []ledger.Line[Amount], show func(Amount) string) (rows []Row) {
	for _, l := range lines {
		rows = append(rows, Row{Label: l.Label, Amount: show(l.Amount), Column: l.Column, Part: l.Column == purchasedColumn})
	}
	return rows
}

// MoneyRows add up as they are shown, with lines for the rounding where they need them.
func MoneyRows(a ledger.Account) (rows []Row) {
	var shown ledger.Money
	addUp := func(lines []ledger.Line[ledger.Money], label string, sum ledger.Money) {
		for _, l := range lines {
			shown += l.Amount.InCents()
		}
		if rows = append(rows, rowsOf(lines, cents)...); shown != sum {
			rows = append(rows, Row{Label: "Rounding", Amount: cents(sum - shown)})
		}
		rows, shown = append(rows, Row{Label: label, Amount: cents(sum), Sum: true}), sum
	}
	if len(a.Extras) > 0 {
		addUp(a.Charges, "Energy bill", a.Bill.InCents())
		addUp(a.Extras, "", a.Due)
	} else {
		addUp(a.Charges, "", a.Due)
	}
	if rows[len(rows)-1].Label = "To pay"; a.Due < 0 {
		rows[len(rows)-1].Label = "To pay (negative: to receive)"
	}
	return rows
}

func (s Set) remarks(statement ledger.Statement, a ledger.Account) (remarks []string) {
	if a.EstimatedSlots > 0 {
		remarks = append(remarks, fmt.Sprintf("Estimated: %s kWh in %s, for which the meter's counters did not come in time.", kWh(a.EstimatedWh), format.Count(a.EstimatedSlots, "slot")))
	} else if a.EstimatedWh > 0 {
		remarks = append(remarks, fmt.Sprintf("Estimated: %s kWh of earlier periods, which the meter's counters have shown since.", kWh(a.EstimatedWh)))
	}
	if statement.EstimatedPriceSlots > 0 {
		remarks = append(remarks, fmt.Sprintf("Estimated: the prices of %s. Any difference is booked when the real ones come.", format.Count(statement.EstimatedPriceSlots, "slot")))
	}
	if a.ForEarlierPeriods != 0 {
		remarks = append(remarks, fmt.Sprintf("The lines above include corrections of earlier periods, worth %s.", cents(a.ForEarlierPeriods)))
	}
	for _, n := range a.Notes {
		remarks = append(remarks, s.stamp(n.Time)+": "+n.Text)
	}
	return remarks
}

// overview has each account's result, for a statement of several.
func (s Set) overview(statement ledger.Statement) format.Table {
	all := ledger.Account{Household: "all"}
	var savings []ledger.Saving
	for _, a := range statement.Accounts {
		all.Bill += a.Bill
		all.Alone += a.Alone
		all.Total += a.Total
		all.Due += a.Due
		savings = append(savings, a.Saving)
	}
	all.Saving = TotalSaving(savings...)
	hasParts := all.Saving.Parts.Known

	t := format.Table{Header: []string{"household", "energy bill", "on top", "to pay " + s.Currency, "alone", "saved"}}
	if hasParts {
		t.Header = append(t.Header, "by sharing", "by battery")
	}
	for _, a := range append(slices.Clone(statement.Accounts), all) {
		saving := SavingInCents(a.Saving)
		row := []string{AccountLabel(a.Household, a.Owner), cents(a.Bill), cents(a.Total - a.Bill), cents(a.Due), cents(a.Alone), cents(saving.Net)}
		if hasParts {
			row = append(row, cents(saving.Parts.Neighbours), cents(saving.Parts.Battery))
		}
		t.Rows = append(t.Rows, row)
	}
	t.Note = fmt.Sprintf("In period %d the community pays %s. What is saved is after any fixed cost and rent; a negative figure is a loss.", statement.Period, cents(*statement.Cost))
	if slices.ContainsFunc(statement.Accounts, func(a ledger.Account) bool { return a.Owner }) {
		t.Note += "\n" + OwnersNote
	}
	return t
}
