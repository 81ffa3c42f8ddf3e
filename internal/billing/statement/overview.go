package statement

import (
	"slices"
	"strconv"

	"essd/internal/format"
	"essd/internal/format/locale"
	"essd/ledger"
)

// overview returns a table with the result of each account over some statements of all accounts.
// Its last row adds up the others as they are shown.
func (w wording) overview(statements []ledger.Statement) format.Table {
	var spans []span
	for _, periods := range periodsByAccount(statements) {
		spans = append(spans, spanOf(periods))
	}
	t := format.Table{Header: []string{w.Text("overview.household", nil)}, Note: w.overviewNote(statements, spans)}
	for _, s := range spans {
		label := s.Household
		if s.Owner {
			label = w.Text("overview.owner", locale.Data{"ID": s.Household})
		}
		t.Rows = append(t.Rows, []string{label})
	}
	all := []string{w.Text("overview.all", nil)}
	for _, c := range overviewColumns(spans) {
		t.Header = append(t.Header, w.Text(c.message, locale.Data{"Currency": w.cfg.Currency}))
		var sum ledger.Money
		for i, s := range spans {
			amount := c.amount(s).InCents()
			sum += amount
			t.Rows[i] = append(t.Rows[i], withPlainSpaces(w.Money(amount)))
		}
		all = append(all, withPlainSpaces(w.Money(sum)))
	}
	t.Rows = append(t.Rows, all)
	return t
}

type overviewColumn struct {
	message string
	amount  func(span) ledger.Money
}

// overviewColumns returns first the columns that add up to what an account has to pay.
func overviewColumns(spans []span) []overviewColumn {
	columns := []overviewColumn{
		{"overview.bill", func(s span) ledger.Money { return s.Bill }},
		{"overview.on_top", span.onTop},
	}
	if slices.ContainsFunc(spans, span.hasOwnSupplier) {
		columns = append(columns, overviewColumn{"overview.own_supplier", func(s span) ledger.Money { return -s.ownSupplier }})
	}
	if slices.ContainsFunc(spans, func(s span) bool { return s.overviewRounding() != 0 }) {
		columns = append(columns, overviewColumn{"overview.rounding", span.overviewRounding})
	}
	columns = append(columns,
		overviewColumn{"overview.to_pay", func(s span) ledger.Money { return s.toPay }},
		overviewColumn{"overview.alone", func(s span) ledger.Money { return s.Alone }},
		overviewColumn{"overview.saved", func(s span) ledger.Money { return s.Saving.Net }},
	)
	if !slices.ContainsFunc(spans, func(s span) bool { return !s.Saving.Parts.Known }) {
		columns = append(columns,
			overviewColumn{"overview.by_sharing", func(s span) ledger.Money { return SavingInCents(s.Saving).Parts.Neighbours }},
			overviewColumn{"overview.by_battery", func(s span) ledger.Money { return SavingInCents(s.Saving).Parts.Battery }},
		)
	}
	return columns
}

func (s span) onTop() ledger.Money { return s.Total - s.Bill }

func (s span) overviewRounding() ledger.Money {
	return s.toPay - (s.Bill.InCents() + s.onTop().InCents() - s.ownSupplier)
}

func (s span) hasOwnSupplier() bool {
	_, hasSupplier := billedByOwnSupplier(s.Account)
	return hasSupplier
}

func (w wording) overviewNote(statements []ledger.Statement, spans []span) string {
	var cost ledger.Money
	for _, statement := range statements {
		if statement.Cost != nil {
			cost += statement.Cost.InCents()
		}
	}
	data := locale.Data{
		"First":  strconv.Itoa(statements[0].Period),
		"Last":   strconv.Itoa(statements[len(statements)-1].Period),
		"Amount": w.Money(cost),
	}
	note := w.Text("overview.cost", data)
	if len(statements) > 1 {
		note = w.Text("overview.total_cost", data)
	}
	if slices.ContainsFunc(spans, span.hasOwnSupplier) {
		note += " " + w.Text("overview.note_own_supplier", nil)
	}
	note += "\n" + w.Text("overview.note_saving", nil)
	if slices.ContainsFunc(spans, func(s span) bool { return s.Owner }) {
		note += "\n" + w.Text("overview.note_owners", nil)
	}
	return note
}
