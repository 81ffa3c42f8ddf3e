package invoice

import (
	"encoding/csv"
	"io"
	"slices"
	"strconv"
	"time"

	"essd/internal/data/sheet"
	"essd/internal/site"
	"essd/ledger"
)

var bookkeepingHeaders = []string{
	"number", "kind", "date", "due_date", "first_day", "last_day", "account", "name", "currency",
	"net", "vat", "gross", "advances", "advances_vat", "due",
	"exact", "residue", "rounding", "rounding_account",
	"cancels", "reason", "hash", "net_without_vat",
}

// WriteCSV writes a row for each document. After the fixed columns come four for each rate of VAT that occurs.
func WriteCSV(w io.Writer, invoices []Invoice, zone *time.Location) error {
	rates := ratesOf(invoices)
	header := slices.Clone(bookkeepingHeaders)
	for _, rate := range rates {
		percent := rate.percent().String()
		header = append(header, "net_"+percent, "vat_"+percent, "advances_"+percent, "advances_vat_"+percent)
	}
	rows := [][]string{header}
	for _, inv := range invoices {
		row := inv.bookkeepingCells(zone)
		for _, rate := range rates {
			charged, advanced := sumAt(inv.Charged, rate), sumAt(inv.Advanced, rate)
			row = append(row, charged.Net.String(), charged.VAT.String(), advanced.Gross.String(), advanced.VAT.String())
		}
		rows = append(rows, row)
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func (inv Invoice) bookkeepingCells(zone *time.Location) []string {
	charged, advanced := Total(inv.Charged), Total(inv.Advanced)
	firstDay, lastDay := DaysOf(inv.DocumentHead, zone)
	return []string{
		inv.numberCell(), inv.Kind, inv.Date, inv.DueDate, firstDay, lastDay,
		sheet.Text(inv.Account), sheet.Text(inv.Name), sheet.Text(inv.Currency),
		charged.Net.String(), charged.VAT.String(), charged.Gross.String(), advanced.Gross.String(), advanced.VAT.String(), inv.Due.String(),
		inv.Exact.String(), (inv.Residue + inv.Rounding()).String(), inv.Rounding().String(), sheet.Text(inv.RoundingAccount),
		sheet.Text(inv.Cancels), sheet.Text(inv.Reason), inv.Hash, sumAt(inv.Charged, NoVAT).Net.String(),
	}
}

// DaysOf gives the first and the last day that a document bills, as 2006-01-02.
func DaysOf(head ledger.DocumentHead, zone *time.Location) (first, last string) {
	span := withLastMoment(site.Stay{From: head.From, Until: head.Until})
	return span.From.In(zone).Format(time.DateOnly), span.Until.Add(-time.Nanosecond).In(zone).Format(time.DateOnly)
}

func (inv Invoice) numberCell() string {
	if inv.IsDraft() {
		return "draft"
	}
	return sheet.Text(inv.Number())
}

// ratesOf lists the rates of VAT in some documents, the lowest first.
func ratesOf(invoices []Invoice) (rates []Rate) {
	for _, inv := range invoices {
		for _, sum := range slices.Concat(inv.Charged, inv.Advanced) {
			if sum.Rate != NoVAT && !slices.Contains(rates, sum.Rate) {
				rates = append(rates, sum.Rate)
			}
		}
	}
	slices.Sort(rates)
	return rates
}

// sumAt gives the sum at one rate, or a sum of zero.
func sumAt(sums []TaxedSum, rate Rate) TaxedSum {
	for _, sum := range sums {
		if sum.Rate == rate {
			return sum
		}
	}
	return TaxedSum{Rate: rate}
}

// writeLinesCSV writes a row for each printed line and each advance.
func writeLinesCSV(w io.Writer, invoices []Invoice) error {
	rows := [][]string{{"number", "account", "kind", "label", "quantity", "per", "unit", "unit_price", "amount", "vat_percent", "vat_included"}}
	for _, inv := range invoices {
		for _, l := range slices.Concat(inv.Lines, inv.Advances) {
			rows = append(rows, inv.lineCells(l))
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func (inv Invoice) lineCells(l Line) []string {
	var quantity, per, price, percent, included string
	if l.Unit != "" {
		quantity = l.Quantity.String()
		per = strconv.Itoa(max(l.Per, 1))
		price = l.UnitPrice.String()
	}
	if l.VAT != NoVAT {
		percent = l.VAT.percent().String()
		included = strconv.FormatBool(inv.VATIncluded || l.Kind == advanceLine)
	}
	return []string{
		inv.numberCell(), sheet.Text(inv.Account), l.Kind, sheet.Text(l.Label),
		quantity, per, l.Unit, price, l.Amount.String(), percent, included,
	}
}
