package statement

import (
	"math/big"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"essd/controller"
	"essd/internal/format/locale"
	"essd/internal/sim/testbed"
	"essd/ledger"
)

// calculator is a reader who checks a page of text, knowing only how the locale writes numbers.
type calculator struct {
	t       *rapid.T
	l       *locale.Locale
	numbers *strings.Replacer
	// products and sums count what has been checked.
	products, sums int
}

var (
	numberForms = map[string]*strings.Replacer{
		"en":    strings.NewReplacer(",", ""),
		"de":    strings.NewReplacer(".", "", ",", "."),
		"de-AT": strings.NewReplacer(" ", "", ",", "."),
		"de-CH": strings.NewReplacer("’", ""),
	}
	// printedRow is an indent, a label that may wrap, and figures after a gap.
	printedRow     = regexp.MustCompile(`(?m)^(= |    |  )((?:\S+(?: |\n +))*?\S+) {2,}([-\d–].*)$`)
	printedProduct = regexp.MustCompile(`^(.+) \pL+ × +(.+) = +(.+)$`)
	columnGap      = regexp.MustCompile(` {2,}`)
	missingMessage = regexp.MustCompile(`\[[a-z_]+\.\S+\]`)
)

func newCalculator(t *rapid.T) *calculator {
	tag := rapid.SampledFrom([]string{"en", "de", "de-AT", "de-CH"}).Draw(t, "language")
	l, err := locale.For(tag)
	testbed.WantEqual(t, "the error", err, nil)
	return &calculator{t: t, l: l, numbers: numberForms[tag]}
}

func (c *calculator) number(text string) *big.Rat {
	n, isNumber := new(big.Rat).SetString(c.numbers.Replace(text))
	if !isNumber {
		c.t.Fatalf("%q is no number", text)
	}
	return n
}

// check works out each product and each sum of some statements.
func (c *calculator) check(set Set) {
	text := write(c.t, set.In(c.l), "text")
	c.t.Log(text)
	testbed.WantEqual(c.t, "a missing message", missingMessage.FindString(text), "")
	for table := range strings.SplitSeq(text, "\n\n") {
		switch {
		case strings.HasPrefix(table, c.l.Text("meter.heading", nil)):
			c.checkReadings(table)
		case strings.HasPrefix(strings.TrimSpace(table), c.l.Text("overview.household", nil)):
			c.checkOverview(table)
		default:
			c.checkTable(table)
		}
	}
	testbed.WantEqual(c.t, "products that were checked", c.products, strings.Count(text, "×"))
	testbed.WantEqual(c.t, "sums that were checked", c.sums, strings.Count(text, "\n= "))
}

func (c *calculator) checkTable(table string) {
	if !strings.Contains(table, "\n= ") {
		return
	}
	sum := new(big.Rat)
	for _, row := range printedRow.FindAllStringSubmatch(table, -1) {
		amount := row[3]
		if factors := printedProduct.FindStringSubmatch(amount); factors != nil {
			amount = factors[3]
			inCents := new(big.Rat).Mul(c.number(factors[1]), c.number(factors[2])).FloatString(2) // which rounds half away from zero
			testbed.WantEqual(c.t, row[0], c.number(amount).FloatString(2), strings.Replace(inCents, "-0.00", "0.00", 1))
			c.products++
		}
		switch row[1] {
		case "  ":
			sum.Add(sum, c.number(amount))
		case "= ":
			testbed.WantEqual(c.t, row[0], c.number(amount).String(), sum.String())
			c.sums++
		}
	}
}

// checkOverview checks that each row leads to what is to pay, and that the last adds up the others.
func (c *calculator) checkOverview(table string) {
	var rows [][]string
	for line := range strings.Lines(strings.TrimSpace(table)) {
		rows = append(rows, columnGap.Split(strings.TrimSpace(line), -1)[1:])
	}
	toPay := slices.Index(rows[0], c.l.Text("overview.to_pay", locale.Data{"Currency": "EUR"}))
	for _, row := range rows[1:] {
		c.checkLastIsSum(row[:toPay+1])
	}
	for column := range rows[0] {
		var cells []string
		for _, row := range rows[1:] {
			cells = append(cells, row[column])
		}
		c.checkLastIsSum(cells)
	}
}

func (c *calculator) checkLastIsSum(cells []string) {
	last := len(cells) - 1
	sum := new(big.Rat)
	for _, cell := range cells[:last] {
		sum.Add(sum, c.number(cell))
	}
	testbed.WantEqual(c.t, "the last of "+strings.Join(cells, " | "), c.number(cells[last]).String(), sum.String())
}

// checkReadings checks the column of the import.
func (c *calculator) checkReadings(table string) {
	var above []*big.Rat
	billed := new(big.Rat)
	for _, row := range printedRow.FindAllStringSubmatch(table, -1) {
		value := c.number(columnGap.Split(row[3], -1)[0])
		switch row[2] {
		case c.l.Text("meter.difference", nil):
			testbed.WantEqual(c.t, row[0], value.String(), new(big.Rat).Sub(above[1], above[0]).String())
			billed.Add(billed, value)
			above = nil
			c.sums++
		case c.l.Text("meter.billed", nil):
			for _, other := range above {
				billed.Add(billed, other)
			}
			testbed.WantEqual(c.t, row[0], value.String(), billed.String())
			c.sums++
		default:
			above = append(above, value)
		}
	}
}

// anyLine draws a line of any kind and unit, of up to a million kWh.
func anyLine(t *rapid.T) ledger.PricedLine {
	line := ledger.PricedLine{
		Kind:        rapid.SampledFrom(ledger.LineKinds()).Draw(t, "kind").Name,
		Amount:      ledger.Money(rapid.Int64Range(-1e11, 1e11).Draw(t, "amount")),
		From:        march,
		Until:       april,
		Earlier:     rapid.Bool().Draw(t, "earlier"),
		OwnSupplier: rapid.Bool().Draw(t, "own supplier"),
	}
	wh := ledger.Wh(rapid.Int64Range(-1e9, 1e9).Draw(t, "Wh"))
	switch rapid.SampledFrom([]string{"price", "mean", "days", "lump sum"}).Draw(t, "unit") {
	case "price":
		line.Wh = wh
		line.PricePerKWh = new(rapid.Float64Range(-2, 2).Draw(t, "price"))
		line.Amount = ledger.Money(float64(wh) * *line.PricePerKWh * 1e3)
	case "mean":
		line.Wh = wh
	case "days":
		line.Seconds = rapid.Int64Range(1, 400*secondsPerDay).Draw(t, "seconds")
	}
	return line
}

func anyAccount(t *rapid.T) ledger.Account {
	a := accountWith(rapid.SliceOfN(rapid.Custom(anyLine), 0, 5).Draw(t, "lines")...)
	wh := rapid.Map(rapid.Int64Range(0, 1e9), func(n int64) ledger.Wh { return ledger.Wh(n) })
	a.Metered = &ledger.Metered{AdjustedImportWh: wh.Draw(t, "adjusted") - 1}
	a.Metered.ImportWh = a.Metered.AdjustedImportWh
	for range rapid.IntRange(0, 2).Draw(t, "meters") {
		start, counted := wh.Draw(t, "start"), wh.Draw(t, "counted")
		a.Metered.Readings = append(a.Metered.Readings, ledger.ReadingSpan{Start: reading(march, start), End: reading(april, start+counted)})
		a.Metered.ImportWh += counted
	}
	a.Saving.Net = -a.Bill
	return a
}

func TestAnyLinesMultiplyOutAndAddUpAsTheyArePrinted(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		accounts := rapid.SliceOfN(rapid.Custom(anyAccount), 1, 2).Draw(t, "accounts")
		newCalculator(t).check(NewSet(flatSite(), months(accounts...)))
	})
}

func TestAPrintedLineIsTheLedgersAmountRounded(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		priced := anyLine(t)
		line := PriceLine(locale.English(), priced, berlin)
		if off := line.Amount - priced.Amount; max(off, -off) > 6000 {
			t.Errorf("got %+v for %s, want it to round to that", line.Text, priced.Amount)
		}
	})
}

// anySlot draws an hour of two households and a battery.
func anySlot(t *rapid.T, terms ledger.Slot, hour int) ledger.Slot {
	wh := rapid.Map(rapid.Int64Range(0, 900_000), func(n int64) ledger.Wh { return ledger.Wh(n) })
	slot := terms
	slot.Start = noon.Add(time.Duration(hour) * time.Hour)
	slot.End = slot.Start.Add(time.Hour)
	slot.Price = controller.Price{Import: rapid.SampledFrom([]float64{0.3215, 0.19, -0.012}).Draw(t, "price"), Export: -0.02}
	for _, id := range []string{"sunny", "flat"} {
		slot.Meters = append(slot.Meters, ledger.Meter{Household: id, ImportWh: wh.Draw(t, "import"), ExportWh: wh.Draw(t, "export")})
	}
	if flow := wh.Draw(t, "battery"); hour%2 == 0 {
		slot.Battery = ledger.BatteryFlow{ChargeWh: flow, CellsInWh: flow * 9 / 10}
	} else {
		slot.Battery = ledger.BatteryFlow{DischargeWh: flow * 9 / 10, CellsOutWh: flow}
	}
	if slot.RentPerKWhDay != nil {
		slot.Meters[1].Virtual = ledger.Virtual{BookedWh: 900_000, ChargeWh: slot.Battery.ChargeWh, DischargeWh: slot.Battery.DischargeWh}
	}
	return slot
}

func TestALedgersStatementsMultiplyOutAndAddUpAsTheyArePrinted(t *testing.T) {
	sites := []ledger.Slot{
		{Settlement: ledger.AtClose, FixedCostPerYear: 700},
		{Settlement: ledger.AtUse, FixedCostPerYear: 700},
		{Settlement: ledger.AtUse, Individual: &controller.Transfers{}},
		{RentPerKWhDay: new(0.07)},
	}
	rapid.Check(t, func(t *rapid.T) {
		terms := rapid.SampledFrom(sites).Draw(t, "site")
		book := ledger.NewBook(ledger.Rules{})
		for hour := range rapid.IntRange(1, 6).Draw(t, "hours") {
			_, err := book.Settle(anySlot(t, terms, hour))
			testbed.WantEqual(t, "the error", err, nil)
		}
		newCalculator(t).check(NewSet(flatSite(), []ledger.Statement{book.Preview()}))
	})
}
