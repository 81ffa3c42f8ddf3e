package invoice

import (
	"slices"
	"strconv"

	"essd/internal/billing/invoice/pdf"
	"essd/internal/billing/statement"
	"essd/internal/format/locale"
)

// useTables gives the readings, and where the energy came from.
func (d *draft) useTables() (tables []pdf.Table) {
	for _, bill := range d.bills {
		for i, use := range bill.Use {
			table := tableOf(use)
			if i == 0 && len(d.bills) > 1 {
				table.Heading = d.locale.Days(bill.From, bill.Until)
			}
			tables = append(tables, table)
		}
	}
	return tables
}

func tableOf(use statement.Table) (table pdf.Table) {
	for i, heading := range use.Header {
		column := pdf.Column{Heading: heading, Align: pdf.AlignRight}
		if i == 0 {
			column.Align = pdf.AlignLeft
		}
		table.Columns = append(table.Columns, column)
	}
	for _, row := range use.Rows {
		table.Rows = append(table.Rows, pdf.Row{Cells: slices.Clone(row.Cells), Bold: row.Sum, Indented: row.Part})
	}
	return table
}

// ownSupplierTables shows what the household's own supplier bills, if anything. It is in none of the totals.
func (d *draft) ownSupplierTables() []pdf.Table {
	var lines []Line
	for _, bill := range d.bills {
		for _, printed := range bill.OwnSupplier {
			line := lineOf(printed)
			if len(d.bills) > 1 {
				line.Heading = d.locale.ShortDays(bill.From, bill.Until)
			}
			lines = append(lines, line)
		}
	}
	if len(lines) == 0 {
		return nil
	}
	return []pdf.Table{d.linesTable(d.text("invoice.own_supplier"), lines)}
}

// pricedTables gives the lines, and then the advances.
func (d *draft) pricedTables() (tables []pdf.Table) {
	heading := d.text("invoice.lines")
	if hasVAT(d.Charged) && d.VATIncluded {
		heading = d.text("invoice.lines_with_vat")
	} else if hasVAT(d.Charged) {
		heading = d.text("invoice.lines_before_vat")
	}
	if len(d.Lines) > 0 {
		tables = append(tables, d.linesTable(heading, d.Lines))
	}
	if len(d.Advances) > 0 {
		tables = append(tables, d.linesTable(d.text("invoice.advances"), d.Advances))
	}
	return tables
}

// linesTable sets out some lines with their sum. It has a column for VAT if any line is taxed.
func (d *draft) linesTable(heading string, lines []Line) pdf.Table {
	inCurrency := locale.Data{"Currency": d.Currency}
	table := pdf.Table{Heading: heading, Columns: []pdf.Column{
		{},
		{Heading: d.text("invoice.quantity"), Align: pdf.AlignDecimal},
		{Heading: d.locale.Text("invoice.price", inCurrency), Align: pdf.AlignDecimal},
		{Heading: d.text("invoice.vat"), Align: pdf.AlignRight},
		{Heading: d.locale.Text("invoice.amount", inCurrency), Align: pdf.AlignRight},
	}}
	for i, line := range lines {
		if line.Heading != "" && (i == 0 || line.Heading != lines[i-1].Heading) {
			table.Rows = append(table.Rows, pdf.Row{Cells: []string{line.Heading}, Bold: true})
		}
		table.Rows = append(table.Rows, pdf.Row{Cells: d.cellsOf(line)})
	}
	if len(lines) > 1 {
		table.Rows = append(table.Rows, pdf.Row{Cells: []string{d.text("invoice.sum"), "", "", "", d.locale.Money(sumOf(lines))}, Bold: true})
	}
	if !slices.ContainsFunc(lines, func(l Line) bool { return l.VAT != NoVAT }) {
		const vatColumn = 3
		dropColumn(&table, vatColumn)
	}
	return table
}

func dropColumn(table *pdf.Table, at int) {
	table.Columns = slices.Delete(table.Columns, at, at+1)
	for i, row := range table.Rows {
		if len(row.Cells) > at {
			table.Rows[i].Cells = slices.Delete(row.Cells, at, at+1)
		}
	}
}

func (d *draft) cellsOf(line Line) []string {
	var quantity, price string
	if line.Unit != "" {
		quantity = d.locale.Number(locale.Decimal(line.Quantity))
		if line.Per != 0 {
			quantity += "/" + strconv.Itoa(line.Per)
		}
		quantity += "\u00a0" + line.UnitText
		price = d.locale.Number(locale.Decimal(line.UnitPrice))
	}
	vat := "–"
	if line.VAT != NoVAT {
		vat = d.percent(line.VAT)
	}
	return []string{line.Label, quantity, price, vat, d.locale.Money(line.Amount)}
}

func (d *draft) percent(rate Rate) string { return d.locale.Number(rate.percent()) + "\u00a0%" }

// totals leads from the lines to the amount due: net and VAT for each rate, and then the advances with their VAT.
func (d *draft) totals() (fields []pdf.Field) {
	if hasVAT(d.Charged) {
		for _, sum := range d.Charged {
			fields = append(fields, d.chargedFields(sum)...)
		}
	}
	if hasVAT(d.Charged) || len(d.Advanced) > 0 {
		fields = append(fields, pdf.Field{Label: d.text("invoice.total"), Value: d.money(Total(d.Charged).Gross)})
	}
	for _, sum := range d.Advanced {
		fields = append(fields, d.advancedFields(sum)...)
	}
	return fields
}

func (d *draft) chargedFields(sum TaxedSum) []pdf.Field {
	if sum.Rate == NoVAT {
		return []pdf.Field{{Label: d.text("invoice.without_vat"), Value: d.money(sum.Net)}}
	}
	atRate := locale.Data{"Rate": d.percent(sum.Rate)}
	return []pdf.Field{
		{Label: d.locale.Text("invoice.net_at", atRate), Value: d.money(sum.Net)},
		{Label: d.locale.Text("invoice.vat_at", atRate), Value: d.money(sum.VAT)},
	}
}

func (d *draft) advancedFields(sum TaxedSum) []pdf.Field {
	if sum.Rate == NoVAT {
		return []pdf.Field{{Label: d.text("invoice.less_advances"), Value: d.money(-sum.Gross)}}
	}
	atRate := locale.Data{"Rate": d.percent(sum.Rate)}
	return []pdf.Field{
		{Label: d.locale.Text("invoice.less_advances_net", atRate), Value: d.money(-sum.Net)},
		{Label: d.locale.Text("invoice.less_advances_vat", atRate), Value: d.money(-sum.VAT)},
	}
}
