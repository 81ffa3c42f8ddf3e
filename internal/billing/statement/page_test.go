package statement

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"essd/internal/format/locale"
	"essd/internal/sim/testbed"
	"essd/internal/site"
	"essd/ledger"
)

var (
	berlin = func() *time.Location {
		zone, err := time.LoadLocation("Europe/Berlin")
		if err != nil {
			panic(err)
		}
		return zone
	}()
	march = time.Date(2025, 3, 1, 0, 0, 0, 0, berlin)
	april = march.AddDate(0, 1, 0)
	may   = march.AddDate(0, 2, 0)
)

// flatSite has the one household "flat".
func flatSite() *site.Config {
	cfg := &site.Config{SiteID: "s", Currency: "EUR", Zone: berlin, Households: make([]site.Household, 1)}
	cfg.Households[0].ID = "flat"
	return cfg
}

// accountWith gives flat some lines, and what they come to.
func accountWith(lines ...ledger.PricedLine) ledger.Account {
	a := ledger.Account{Household: "flat", PricedLines: lines}
	for _, l := range lines {
		a.Total += l.Amount
	}
	a.Bill = a.Total
	a.Due = a.Total.InCents()
	return a
}

// months gives closed statements from March on, with one account each.
func months(accounts ...ledger.Account) (statements []ledger.Statement) {
	for i, a := range accounts {
		statements = append(statements, ledger.Statement{
			Period: i + 1, From: march.AddDate(0, i, 0), Until: march.AddDate(0, i+1, 0), Closed: true,
			Hash: strings.Repeat("abcdef0"+string(rune('1'+i)), 8), Accounts: []ledger.Account{a},
		})
	}
	return statements
}

func write(r testbed.Reporter, set Set, format string) string {
	r.Helper()
	f, err := FormatOf(format)
	testbed.WantEqual(r, "the format's error", err, nil)
	var out strings.Builder
	testbed.WantEqual(r, "the error of writing", f.Write(set, &out), nil)
	return out.String()
}

func textOf(t *testing.T, cfg *site.Config, accounts ...ledger.Account) string {
	t.Helper()
	return write(t, NewSet(cfg, months(accounts...)), "text")
}

func wantNoPhrases(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if strings.Contains(text, phrase) {
			t.Errorf("got %q, want none, in:\n%s", phrase, text)
		}
	}
}

func atPrice(kind string, wh ledger.Wh, price float64, from, until time.Time) ledger.PricedLine {
	amount := ledger.Money(float64(wh) * price * 1e3)
	return ledger.PricedLine{Kind: kind, Wh: wh, PricePerKWh: &price, Amount: amount, From: from, Until: until}
}

func reading(at time.Time, importWh ledger.Wh) ledger.MeterReading {
	return ledger.MeterReading{Time: at, ImportWh: &importWh}
}

func TestALineIsItsPrintedQuantityTimesItsPrintedPrice(t *testing.T) {
	for name, c := range map[string]struct {
		line ledger.PricedLine
		want LineText
	}{
		"a price in full":         {atPrice("", 1000, 0.321456, march, april), LineText{"1.000", "kWh", "0.321456", "0.32"}},
		"a price of seven places": {atPrice("", 1000, 0.3214567, march, april), LineText{"1.000", "kWh", "0.321457", "0.32"}},
		"half a cent":             {atPrice("", 3350, 0.3, march, april), LineText{"3.350", "kWh", "0.30", "1.01"}},
		"half a cent paid":        {atPrice("", 3350, -0.3, march, april), LineText{"3.350", "kWh", "-0.30", "-1.01"}},
		"a short mean":            {ledger.PricedLine{Wh: 1000, Amount: 333_333}, LineText{"1.000", "kWh", "0.33", "0.33"}},
		"a longer mean":           {ledger.PricedLine{Wh: 300_000, Amount: 100_000_000}, LineText{"300.000", "kWh", "0.33333", "100.00"}},
		"a mean of much energy":   {ledger.PricedLine{Wh: 300_000_000, Amount: 100_000_000_000}, LineText{"300,000.000", "kWh", "0.33333333", "100,000.00"}},
		"a month with a change of the clocks": {
			ledger.PricedLine{Seconds: int64(april.Sub(march).Seconds()), Amount: 9_300_000, From: march, Until: april},
			LineText{"31", "days", "0.30", "9.30"},
		},
		"that month taken back": {
			ledger.PricedLine{Seconds: -int64(april.Sub(march).Seconds()), Amount: -9_300_000, From: march, Until: april},
			LineText{"-31", "days", "0.30", "-9.30"},
		},
		"one day":    {ledger.PricedLine{Seconds: secondsPerDay, Amount: 300_000}, LineText{"1", "day", "0.30", "0.30"}},
		"one second": {ledger.PricedLine{Seconds: 1, Amount: 15_000}, LineText{Amount: "0.02"}},
	} {
		testbed.WantEqual(t, name, PriceLine(locale.English(), c.line, berlin).Text, c.want)
	}
}

// nightTariff has the band "night" from 22:00 to 06:00 on every day, and calls the rest "day".
func nightTariff() site.Tariff {
	night := site.Period{Name: "night", From: 22 * time.Hour, Until: 6 * time.Hour}
	for day := range night.Days {
		night.Days[day] = true
	}
	for month := range night.Dates {
		for day := range night.Dates[month] {
			night.Dates[month][day] = true
		}
	}
	return site.Tariff{Name: "day", Periods: []site.Period{night}}
}

func TestLinesHaveTheirBandsAndTheirDatesWhereAPriceChanged(t *testing.T) {
	cfg := flatSite()
	cfg.Tariff = nightTariff()
	hour := func(day, hour int) time.Time { return time.Date(2025, 3, day, hour, 0, 0, 0, berlin) }
	earlier := atPrice("grid_import", -2000, 0.3, hour(-9, 8), hour(-7, 9))
	earlier.Earlier = true
	wantPhrases(t, textOf(t, cfg, accountWith(
		earlier,
		atPrice("grid_import", 10_000, 0.2, march, april),
		atPrice("grid_import", 20_000, 0.3, hour(1, 6), hour(14, 22)),
		atPrice("grid_import", 30_000, 0.4, hour(15, 6), hour(31, 22)),
		atPrice("grid_export", 5000, -0.08, hour(1, 9), hour(31, 17)),
		ledger.PricedLine{Kind: "neighbours_bought", Wh: 4000, Amount: 700_000},
	)),
		"= 12.00 Energy from the grid, night 10.000 kWh × 0.20 = 2.00",
		"Bought, and charges: Energy from the grid, day, 01/03/2025 to 14/03/2025 20.000 kWh × 0.30 = 6.00",
		"Energy from the grid, day, 15/03/2025 to 31/03/2025 30.000 kWh × 0.40 = 12.00",
		"Energy from neighbours (mean price) 4.000 kWh × 0.175 = 0.70",
		"Sold, and other income: Energy to the grid 5.000 kWh × -0.08 = -0.40",
		"Corrections of earlier periods: Energy from the grid, day, 19/02/2025 to 21/02/2025 -2.000 kWh × 0.30 = -0.60 = To pay 19.70",
		"A mean price varied",
	)
}

func TestAPriceOutsideTheNamedBandsIsForOtherTimes(t *testing.T) {
	cfg := flatSite()
	cfg.Tariff = nightTariff()
	cfg.Tariff.Name = ""
	night := atPrice("neighbours_bought", 1000, 0.1, march, april)
	day := atPrice("neighbours_bought", 1000, 0.2, noon, noon.Add(time.Hour))
	wantPhrases(t, textOf(t, cfg, accountWith(day, night)), "neighbours, night 1.000 kWh × 0.10 = 0.10 Energy from neighbours, other times")
}

func TestTotalUseSaysHowMuchOfItCorrectsEarlierPeriods(t *testing.T) {
	earlier := atPrice("grid_import", 26_000, 0.3, march.AddDate(0, -1, 0), march)
	earlier.Earlier = true
	a := accountWith(atPrice("grid_import", 80_000, 0.3, march, april), earlier)
	a.Energy = []ledger.Line[ledger.Wh]{{Column: "from_grid_wh", Amount: 106_000}}
	wantPhrases(t, textOf(t, flatSite(), a), "= Total use 106.000 Of that, corrections of earlier periods 26.000")
}

func TestWhatIsDueIsKeptWithARowForRounding(t *testing.T) {
	a := accountWith(atPrice("grid_import", 1004, 1, march, april), atPrice("neighbours_bought", 2004, 1, march, april))
	wantPhrases(t, textOf(t, flatSite(), a), "To pay: 3.01 EUR", "= 1.00", "= 2.00 Rounding 0.01 = To pay 3.01")
	wantPhrases(t, write(t, NewSet(flatSite(), months(a)), "csv-lines"),
		"grid_import,Energy from the grid,2025-03-01T00:00:00+01:00,2025-04-01T00:00:00+02:00,1.004,kWh,1.00,false,1.00,1.004,abcdef01",
		"rounding,Rounding,,,,,,false,0.01,0.00,abcdef01")
}

func TestAnAccountWithoutPricedLinesHasLumpSums(t *testing.T) {
	a := ledger.Account{Household: "flat", Charges: []ledger.Line[ledger.Money]{{Column: "neighbours", Amount: 2_000_000}}, Due: 2_000_000}
	wantPhrases(t, textOf(t, flatSite(), a), "Energy from neighbours, less energy to them 2.00 = To pay 2.00")
}

func TestTheOwnSuppliersBillIsNotToBePaidHere(t *testing.T) {
	grid := atPrice("grid_import", 10_000, 0.286, march, april)
	grid.OwnSupplier = true
	set := NewSet(flatSite(), months(accountWith(grid, atPrice("neighbours_bought", 24_000, 0.2, march, april))))
	wantPhrases(t, write(t, set, "text"), "To pay: 4.80 EUR", "= To pay 4.80 For comparison: your own supplier", "not to be paid here 2.86")
	for column, want := range map[string]string{"due": "7.66", "to_pay": "4.80", "own_supplier": "2.86"} {
		testbed.WantEqual(t, column, cellOf(t, write(t, set, "csv"), column), want)
	}
	var decoded Set
	testbed.Must(t, json.Unmarshal([]byte(write(t, set, "json")), &decoded))
	testbed.WantEqual(t, "the JSON's total", decoded.Totals[0], Total{Household: "flat", Due: 7_660_000, ToPay: 4_800_000, OwnSupplier: 2_860_000})
}

func TestReadingsLeadToWhatIsBilledThroughASwapAndATrueUp(t *testing.T) {
	cfg := flatSite()
	cfg.Households[0].MeterNumber = "1ESY 116"
	swap := march.AddDate(0, 0, 9)
	end := reading(april, 20_000)
	end.Estimated = true
	a := accountWith()
	a.Metered = &ledger.Metered{ImportWh: 51_500, AdjustedImportWh: 1500, Readings: []ledger.ReadingSpan{
		{Start: reading(march, 5_200_000), End: reading(swap, 5_230_000)},
		{Start: reading(swap, 0), End: end},
	}}
	text := textOf(t, cfg, a)
	wantPhrases(t, text,
		"Meter 1ESY 116, in kWh Import Reading on 01/03/2025 00:00 5,200.000 Reading on 10/03/2025 00:00 5,230.000 = Difference 30.000",
		"Reading on 01/04/2025 00:00 (estimated) 20.000 = Difference 20.000 Adjustment 1.500 = Billed in total 51.500",
		"The readings begin again on 10/03/2025", "The adjustment is energy",
	)
	csv := write(t, NewSet(cfg, months(a)), "csv")
	for column, want := range map[string]string{
		"meter_number": "1ESY 116", "start_reading_import_wh": "5200000 | 0", "end_reading_estimated": "false | true", "adjusted_import_wh": "1500",
	} {
		testbed.WantEqual(t, column, cellOf(t, csv, column), want)
	}
}

func TestCountersWithTheirOwnTimesAreNoSwap(t *testing.T) {
	exported := func(at time.Time, wh ledger.Wh) ledger.MeterReading {
		return ledger.MeterReading{Time: at, ExportWh: &wh}
	}
	a := accountWith()
	a.Metered = &ledger.Metered{ImportWh: 1000, ExportWh: 2000, Readings: []ledger.ReadingSpan{
		{Start: reading(march, 5000), End: reading(april, 6000)},
		{Start: exported(noon, 0), End: exported(april, 2000)},
	}}
	text := textOf(t, flatSite(), a)
	wantPhrases(t, text, "= Difference 1.000 –", "= Difference – 2.000 = Billed in total 1.000 2.000", "without your own generation")
	wantNoPhrases(t, text, "begin again")
}

func TestSeveralPeriodsGetATotal(t *testing.T) {
	month := func(from, until time.Time, startWh ledger.Wh) ledger.Account {
		a := accountWith(atPrice("grid_import", 10_000, 0.3, from, until))
		a.Energy = []ledger.Line[ledger.Wh]{{Column: "from_grid_wh", Amount: 10_000}}
		a.Metered = &ledger.Metered{ImportWh: 10_000, Readings: []ledger.ReadingSpan{{Start: reading(from, startWh), End: reading(until, startWh+10_000)}}}
		return a
	}
	first, second := month(march, april, 1000), month(april, may, 11_000)
	_, total, _ := strings.Cut(textOf(t, flatSite(), first, second), "Total for flat")
	wantPhrases(t, total,
		"periods 1 to 2: 1 March 2025 to 30 April 2025", "To pay: 6.00 EUR", "20.000 kWh × 0.30 = 6.00",
		"Reading on 01/03/2025 00:00 1.000 Reading on 01/05/2025 00:00 21.000 = Difference 20.000", "= Total use 20.000",
		"01/04/2025 to 30/04/2025 3.00 = All these periods 6.00", "abcdef02 abcdef02",
	)

	first.Metered.Readings = nil
	wantPhrases(t, textOf(t, flatSite(), first, second), "= Difference 10.000 Measured without readings 10.000 = Billed in total 20.000")
}

func TestCommonUseAndAnEmptyHomeAreExplainedWithoutATenantsName(t *testing.T) {
	cfg := flatSite()
	cfg.Households = append(cfg.Households, site.Household{Name: "The last tenant"})
	cfg.Households[1].ID = "attic"
	empty := atPrice("grid_import", 1000, 0.3, march, april)
	empty.Of = ledger.EmptyHome{Household: "attic", Owner: "flat"}.Account()
	a := accountWith(ledger.PricedLine{Kind: "common_share", Of: ledger.CommonAccount, Wh: 30_000, Amount: 8_400_000}, empty)
	a.Common = &ledger.CommonShare{Divide: ledger.Equally, Wh: 120_000, Amount: 33_600_000, Fraction: 0.25}
	text := textOf(t, cfg, a)
	wantPhrases(t, text, "30.000 kWh × 0.28 = 8.40", "Empty home (attic): Energy from", "used 120.000 kWh for 33.60 EUR. Your part is 25%, in equal parts")
	wantNoPhrases(t, text, "The last tenant")

	common := ledger.Account{Household: ledger.CommonAccount, PassedOn: []ledger.Passed{{To: "flat", Amount: 8_400_000}}}
	_, total, _ := strings.Cut(textOf(t, cfg, common, common), "Total for")
	wantPhrases(t, total, "Passed on to EUR flat 16.80")
}

func TestEachHouseholdHasItsLanguageUnlessOneIsChosen(t *testing.T) {
	cfg := flatSite()
	cfg.Households[0].Language = "de"
	a := accountWith(atPrice("grid_import", 4_000_000, 0.325, march, april))
	a.Notes = []ledger.Note{{Time: noon, Text: "in English", Event: &ledger.Event{Kind: ledger.Adjusted, Amount: -4_200_000, Reason: "Lampe"}}}
	set := NewSet(cfg, months(a))
	wantPhrases(t, write(t, set, "text"),
		"1. März 2025 bis 31. März 2025", "Arbeitspreis Netzbezug 4.000,000 kWh × 0,325 = 1.300,00",
		"03.03.2025: Eine manuelle Korrektur wurde gebucht (-4,20 EUR). Grund: Lampe")
	wantPhrases(t, write(t, set, "html"), `<html lang="de">`, "Zu zahlen")
	wantPhrases(t, write(t, set.In(locale.English()), "text"), "To pay: 1,300.00 EUR")
}

func TestEveryLineEnergyAndEventHasItsWords(t *testing.T) {
	var ids []string
	for _, kind := range ledger.LineKinds() {
		ids = append(ids, "line."+kind.Name)
	}
	for _, column := range ledger.Columns() {
		if strings.HasPrefix(column.Name, "credit_") && column.Label != "" && !column.IsMoney() {
			ids = append(ids, "energy."+column.Name)
		}
	}
	for _, kind := range []ledger.EventKind{
		ledger.Adjusted, ledger.InvoiceDiffers, ledger.CreditGiven, ledger.ClosedEarly, ledger.Rerated, ledger.TruedUp,
		ledger.SwitchedToAtUse, ledger.SwitchedToAtClose, ledger.MeterReplaced, ledger.MeterCorrected,
	} {
		ids = append(ids, "event."+string(kind))
	}
	for _, id := range ids {
		testbed.WantEqual(t, "there is a message "+id, locale.English().Has(id), true)
	}
}

func TestTheCSVHasExactAmountsUnderTheirHeaders(t *testing.T) {
	text := write(t, NewSet(flatSite(), months(accountWith(ledger.PricedLine{Amount: -1_996_000}))), "csv")
	for column, want := range map[string]string{
		"due": "-2.00", "total": "-1.996", "from": "2025-03-01T00:00:00+01:00", "closed": "true", "currency": "EUR",
		"hash": strings.Repeat("abcdef01", 8), "meter_import_wh": "",
	} {
		testbed.WantEqual(t, column, cellOf(t, text, column), want)
	}
}

func TestAStatementSaysWhatIsEstimatedAndHasNoColumnsOrCommands(t *testing.T) {
	a := accountWith(atPrice("grid_import", 1000, 0.3, march, april))
	a.EstimatedWh, a.EstimatedSlots = 1500, 2
	a.Notes = []ledger.Note{{Time: noon, Text: "a new meter"}}
	for _, format := range []string{"text", "html"} {
		text := write(t, NewSet(flatSite(), months(a)), format)
		wantPhrases(t, text, "Estimated: 1.500 kWh in 2 metering intervals", "03/03/2025: a new meter", "Keep this check code", "abcdef01 abcdef01")
		wantNoPhrases(t, text, "grid_import", "essd", "Preview")
	}
}

func TestAnOpenPeriodIsAPreviewWithoutAHash(t *testing.T) {
	text := written(t, twoHours(t, costing), "flat", "text")
	wantPhrases(t, text, "Preview: the period is still open")
	wantNoPhrases(t, text, "check code")
}

func TestUsersTextStaysTextInEveryFormat(t *testing.T) {
	const hostile = "=1+1<script>\x1b[31m\u202e\u2066\u009b{{.X}}"
	cfg := flatSite()
	cfg.Households[0].Name = hostile
	cfg.Households[0].MeterNumber = hostile
	cfg.Tariff.Name = hostile
	a := accountWith(atPrice("grid_import", 1000, 0.3, march, april))
	a.Metered = &ledger.Metered{Readings: []ledger.ReadingSpan{{Start: reading(march, 0), End: reading(april, 0)}}}
	a.Notes = []ledger.Note{{Time: noon, Text: hostile}, {Time: noon, Event: &ledger.Event{Kind: ledger.Adjusted, Reason: hostile}}}
	for format, active := range map[string]string{"html": "<script>", "csv": ",=1+1", "csv-lines": ",=1+1", "text": "\x1b"} {
		text := write(t, NewSet(cfg, months(a)), format)
		wantPhrases(t, text, "{{.X}}")
		wantNoPhrases(t, text, active, "\x1b", "\u202e", "\u2066", "\u009b")
	}
}
