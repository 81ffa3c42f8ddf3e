package statement

import (
	"slices"

	"essd/internal/format/locale"
	"essd/ledger"
)

// The columns of an account's energy, by the table that shows them.
var (
	useColumns    = []string{"shared_solar_used_wh", "from_neighbours_wh", "from_battery_wh", "from_grid_wh"}
	feedInColumns = []string{"to_neighbours_wh", "to_battery_wh", "to_grid_wh"}
	rentedColumns = []string{"virtual_charge_wh", "virtual_discharge_wh"}
)

// The kinds of line that bill the energy of useColumns and of feedInColumns.
var (
	useKinds    = []string{"shared_solar_used", "neighbours_bought", "battery_drawn", "stored_energy_bought", gridImportKind}
	feedInKinds = []string{"neighbours_sold", "battery_stored", "grid_export"}
)

const (
	fromBatteryColumn = "from_battery_wh"
	// purchasedColumn is the part of fromBatteryColumn that was other accounts' credit.
	purchasedColumn = "from_neighbours_credit_wh"
	// spareSolarColumn is the part of what an account fed in that never passed its meter.
	spareSolarColumn = "shared_solar_spare_wh"
)

// useTables returns the tables of an account's meter and energy that have something to show.
func (w wording) useTables(s span) []Table {
	tables := []Table{w.readingsTable(s), w.useTable(s), w.feedInTable(s), w.rentedTable(s)}
	return slices.DeleteFunc(tables, func(t Table) bool { return len(t.Rows) == 0 })
}

func (w wording) energyRow(id string, wh ledger.Wh) TableRow {
	return TableRow{Cells: []string{w.Text(id, nil), w.KWh(wh)}}
}

// columnRows returns a row for each of some columns that has energy, and their sum.
func (w wording) columnRows(s span, columns []string) (rows []TableRow, sum ledger.Wh) {
	for _, column := range columns {
		wh := amountIn(s.Energy, column)
		if wh == 0 {
			continue
		}
		sum += wh
		rows = append(rows, w.energyRow("energy."+column, wh))
		if purchased := amountIn(s.Energy, purchasedColumn); column == fromBatteryColumn && purchased != 0 {
			rows = append(rows, w.energyRow("energy."+purchasedColumn, purchased).asPart())
		}
	}
	return rows, sum
}

// rents reports whether a rented battery stands between the account's meter and its bill.
func (s span) rents() bool {
	return slices.ContainsFunc(s.Energy, func(l ledger.Line[ledger.Wh]) bool { return slices.Contains(rentedColumns, l.Column) })
}

// useTable says where the energy that the account used came from.
func (w wording) useTable(s span) Table {
	rows, total := w.columnRows(s, useColumns)
	if s.rents() && s.Metered != nil && s.Metered.ImportWh != total {
		rows = append(rows, w.energyRow("use.from_rented", s.Metered.ImportWh-total))
		total = s.Metered.ImportWh
	}
	totalMessage := "use.total"
	if s.Metered != nil && s.Metered.ExportWh > 0 { // so the home makes energy, and its meter cannot see what it uses of that
		totalMessage = "use.total_without_own"
	}
	if len(rows) > 0 || s.Metered != nil {
		rows = append(rows, w.energyRow(totalMessage, total).asSum())
		rows = append(rows, w.earlierRows(s, useKinds)...)
	}
	return Table{Header: []string{w.Text("use.heading", nil), string(KWh)}, Rows: rows}
}

// earlierRows returns a row for the part of a total that corrects earlier periods, if there is such a part.
func (w wording) earlierRows(s span, kinds []string) []TableRow {
	var wh ledger.Wh
	for _, line := range s.PricedLines {
		if line.Earlier && line.Of == "" && slices.Contains(kinds, line.Kind) {
			wh += line.Wh
		}
	}
	if wh == 0 {
		return nil
	}
	return []TableRow{w.energyRow("use.earlier", wh).asPart()}
}

// feedInTable says where the energy that the account gave went to.
func (w wording) feedInTable(s span) Table {
	rows, total := w.columnRows(s, feedInColumns)
	spareSolar := amountIn(s.Energy, spareSolarColumn)
	if s.rents() && s.Metered != nil && s.Metered.ExportWh+spareSolar != total {
		rows = append(rows, w.energyRow("use.to_rented", s.Metered.ExportWh+spareSolar-total))
		total = s.Metered.ExportWh + spareSolar
	}
	if len(rows) > 0 {
		rows = append(rows, w.energyRow("use.feed_in_total", total).asSum())
		rows = append(rows, w.earlierRows(s, feedInKinds)...)
	}
	if spareSolar != 0 {
		rows = append(rows, w.energyRow("energy."+spareSolarColumn, spareSolar).asPart())
	}
	return Table{Header: []string{w.Text("use.feed_in_heading", nil), string(KWh)}, Rows: rows}
}

func (w wording) rentedTable(s span) Table {
	rows, _ := w.columnRows(s, rentedColumns)
	return Table{Header: []string{w.Text("use.rented_heading", nil), string(KWh)}, Rows: rows}
}

// creditTable leads from the credit at the start to that at the end. It has no rows if there never was any.
func (w wording) creditTable(s span) Table {
	if len(s.Credit) == 0 && s.OpeningCreditWh == 0 {
		return Table{}
	}
	heading := "credit.heading_balance"
	if s.settlement == ledger.AtUse {
		heading = "credit.heading_stored"
	}
	rows := []TableRow{w.energyRow("credit.opening", s.OpeningCreditWh)}
	for _, l := range s.Credit {
		wh := l.Amount
		if slices.Contains(creditDebitColumns, l.Column) {
			wh = -wh
		}
		rows = append(rows, w.energyRow("energy."+l.Column, wh))
	}
	rows = append(rows, w.energyRow("credit.closing", s.ClosingCreditWh).asSum())
	return Table{Header: []string{w.Text(heading, nil), string(KWh)}, Rows: rows}
}

// creditDebitColumns lower the credit, though the ledger counts them as positive.
var creditDebitColumns = []string{"credit_drawn_wh", "credit_lost_wh", "credit_sold_wh"}

// registers is an amount for each direction of a meter. It is nil for one that is not known.
type registers struct{ importWh, exportWh *ledger.Wh }

// readingsTable leads from the meter's readings to what is billed. It has no rows without readings.
func (w wording) readingsTable(s span) Table {
	m := s.Metered
	if m == nil || len(m.Readings) == 0 {
		return Table{}
	}
	var rows []TableRow
	unread := registers{new(m.ImportWh - m.AdjustedImportWh), new(m.ExportWh - m.AdjustedExportWh)}
	for _, r := range m.Readings {
		counted := registers{difference(r.Start.ImportWh, r.End.ImportWh), difference(r.Start.ExportWh, r.End.ExportWh)}
		unread.subtract(counted)
		rows = append(rows, w.readingRow(r.Start), w.readingRow(r.End), w.meterRow(w.Text("meter.difference", nil), counted).asSum())
	}
	if !unread.isZero() {
		rows = append(rows, w.meterRow(w.Text("meter.unread", nil), unread))
	}
	if adjusted := (registers{&m.AdjustedImportWh, &m.AdjustedExportWh}); !adjusted.isZero() {
		rows = append(rows, w.meterRow(w.Text("meter.adjusted", nil), adjusted))
	}
	const rowsOfOneMeter = 3
	if len(rows) > rowsOfOneMeter {
		rows = append(rows, w.meterRow(w.Text("meter.billed", nil), registers{&m.ImportWh, &m.ExportWh}).asSum())
	}

	heading := w.Text("meter.heading", nil)
	if number := meterNumberOf(w.cfg, s.Household); number != "" {
		heading = w.Text("meter.heading_number", locale.Data{"Number": number})
	}
	table := Table{Header: []string{heading, w.Text("meter.import", nil), w.Text("meter.export", nil)}, Rows: rows}
	if !everExported(*m) {
		table.dropLastColumn()
	}
	return table
}

func (w wording) readingRow(r ledger.MeterReading) TableRow {
	id := "meter.reading"
	if r.Estimated {
		id = "meter.reading_estimated"
	}
	label := w.Text(id, locale.Data{"Time": w.DateTime(r.Time.In(w.cfg.Zone))})
	return w.meterRow(label, registers{r.ImportWh, r.ExportWh})
}

func (w wording) meterRow(label string, r registers) TableRow {
	cell := func(wh *ledger.Wh) string {
		if wh == nil {
			return "–"
		}
		return w.KWh(*wh)
	}
	return TableRow{Cells: []string{label, cell(r.importWh), cell(r.exportWh)}}
}

func difference(start, end *ledger.Wh) *ledger.Wh {
	if start == nil || end == nil {
		return nil
	}
	return new(*end - *start)
}

// subtract takes what is known of other from r, which must be known.
func (r registers) subtract(other registers) {
	if other.importWh != nil {
		*r.importWh -= *other.importWh
	}
	if other.exportWh != nil {
		*r.exportWh -= *other.exportWh
	}
}

func (r registers) isZero() bool { return *r.importWh == 0 && *r.exportWh == 0 }

func everExported(m ledger.Metered) bool {
	hasCounted := func(r ledger.ReadingSpan) bool { return r.End.ExportWh != nil && *r.End.ExportWh != 0 }
	return m.ExportWh != 0 || m.AdjustedExportWh != 0 || slices.ContainsFunc(m.Readings, hasCounted)
}
