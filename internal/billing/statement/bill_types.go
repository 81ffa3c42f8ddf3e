package statement

import (
	"time"

	"essd/internal/format/locale"
	"essd/ledger"
)

// Bill is what one account used and owes over one or several periods, rounded and worded for its reader.
// Statements and invoices both print it. Its texts may hold users' names and reasons, and are not escaped.
type Bill struct {
	// Account is the account's id. Name is its configured name, or the id if it has none.
	Account, Name string
	// From and Until span the periods, in the site's time zone.
	From, Until time.Time
	// Closed is false if a period is still open.
	Closed bool
	// Hash is that of the ledger at the close of the last period. It is empty for a preview.
	Hash string

	// Lines are what is settled with the community, in the order of their sections. They have no line for rounding.
	Lines []Line
	// OwnSupplier is what the household's own supplier bills or pays, for comparison. It is never part of ToPay.
	OwnSupplier []Line
	// ToPay is what the statements ask for, in cents. It may be a few cents from the [Sum] of the Lines.
	ToPay ledger.Money

	// Use has the tables of the meter's readings, and of where the energy came from and went to.
	Use []Table
	// Remarks are whole sentences on estimates, mean prices and entries by hand.
	Remarks []string
}

// Section is a part of a bill's lines.
type Section int

// The sections, in the order in which they are printed.
const (
	// Purchases are energy that the account got, and its charges.
	Purchases Section = iota
	// Sales are energy that the account gave, and its other income.
	Sales
	// Corrections concern periods that were closed already.
	Corrections
)

// Line is one printed line of a bill. Amount is Quantity times UnitPrice, rounded half away from zero to cents.
// A lump sum has only an Amount.
type Line struct {
	// Kind is the [ledger.PricedLine.Kind].
	Kind    string
	Section Section
	// Sale marks what the account is paid for, also among the Corrections.
	Sale bool
	// OwnSupplier marks a line of [Bill.OwnSupplier].
	OwnSupplier bool
	// Label says what is billed, with the tariff's band and the dates where they matter.
	Label string
	// From and Until span the line's slots. Both are zero if it concerns none.
	From, Until time.Time

	Unit     Unit
	Quantity locale.Decimal
	// UnitPrice is in units of the currency, and negative where the account is paid.
	UnitPrice locale.Decimal
	// Mean marks a price that varied. The Label then says so.
	Mean bool
	// Amount is in whole cents, and positive where the account pays. Exact is the ledger's amount.
	Amount, Exact ledger.Money

	// Text has the figures as the reader's locale writes them.
	Text LineText
}

// LineText is the figures of a [Line] as they are printed. A lump sum has only an Amount.
type LineText struct{ Quantity, Unit, UnitPrice, Amount string }

// Unit is what a line's quantity counts.
type Unit string

// The units of a [Line].
const (
	LumpSum Unit = ""
	KWh     Unit = "kWh"
	Days    Unit = "day"
)

// Sum adds up the amounts of some lines as they are printed.
func Sum(lines []Line) (sum ledger.Money) {
	for _, l := range lines {
		sum += l.Amount
	}
	return sum
}

// Table is worded figures. Its first column has labels, and the others have numbers.
type Table struct {
	// Header has the table's heading, and then the heading of each column of numbers.
	Header []string
	Rows   []TableRow
}

// TableRow is one row of a [Table], with a cell for each of its columns.
type TableRow struct {
	Cells []string
	// Sum rows are the result of those above them. Part rows are parts of the row above them.
	Sum, Part bool
}

func (r TableRow) asSum() TableRow {
	r.Sum = true
	return r
}

func (r TableRow) asPart() TableRow {
	r.Part = true
	return r
}

func (t *Table) dropLastColumn() {
	last := len(t.Header) - 1
	t.Header = t.Header[:last]
	for i := range t.Rows {
		t.Rows[i].Cells = t.Rows[i].Cells[:last]
	}
}
