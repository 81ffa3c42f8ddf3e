package ledger

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"essd/controller"
	"essd/internal/sim/testbed"
)

// written is a line as "kind quantity at price = amount", with its hours since the start of the tests.
func (l PricedLine) written() string {
	text := l.Kind
	switch {
	case l.PricePerKWh != nil:
		text += fmt.Sprintf(" %d Wh at %g", l.Wh, *l.PricePerKWh)
	case l.Wh != 0:
		text += fmt.Sprintf(" %d Wh at a mean", l.Wh)
	case l.Seconds != 0:
		text += fmt.Sprintf(" %d s", l.Seconds)
	}
	text += " = " + l.Amount.String()
	if !l.From.IsZero() {
		text += fmt.Sprintf(", %g-%g", l.From.Sub(january).Hours(), l.Until.Sub(january).Hours())
	}
	if l.Earlier {
		text += ", earlier"
	}
	if l.OwnSupplier {
		text += ", own supplier"
	}
	return text
}

func wantLines(t *testing.T, lines []PricedLine, want ...string) {
	t.Helper()
	var got []string
	for _, line := range lines {
		got = append(got, line.written())
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("the lines differ (-want +got):\n%s", diff)
	}
}

func pricedLinesOf(s Statement, household string) []PricedLine {
	return s.Accounts[slices.IndexFunc(s.Accounts, func(a Account) bool { return a.Household == household })].PricedLines
}

// repriced is the news that some hours had another import price.
func repriced(importPrice float64, hours ...int) (corrections []Correction) {
	for _, n := range hours {
		corrections = append(corrections, Correction{hour(n, 0, 0).Start, Late{Price: &controller.Price{Import: importPrice, Export: 0.1}}})
	}
	return corrections
}

func hoursUpTo(end int) (hours []int) {
	for n := range end {
		hours = append(hours, n)
	}
	return hours
}

// spot is a slot in which one household imports a kWh, at a price that no other hour has.
func spot(n int) Slot { return hour(n, 0, 0, 1000).at(0.2 + float64(n)/100) }

func TestEachBandHasALineAndAFlatExportPriceHasOne(t *testing.T) {
	b := NewBook(Rules{})
	for n, price := range []float64{0.2, 0.3, 0.2, 0.3} {
		s := hour(n, 0, 0, []Wh{1000, 500, 2000, -700}[n]).at(price)
		s.StandingChargePerDay = 2.4
		settle(t, b, s)
	}
	wantLines(t, pricedLinesOf(b.Preview(), "a"),
		"grid_import 3000 Wh at 0.2 = 0.60, 0-3", "grid_import 500 Wh at 0.3 = 0.15, 1-2",
		"grid_export 700 Wh at -0.1 = -0.07, 3-4", "standing_charge 14400 s = 0.40, 0-4")
}

func TestTwelvePricesAreListedAndThirteenShowAsTheirMean(t *testing.T) {
	b := NewBook(Rules{})
	for n := range 12 {
		settle(t, b, spot(n))
	}
	testbed.WantEqual(t, "lines", len(pricedLinesOf(b.Preview(), "a")), 12)
	settle(t, b, spot(12), spot(13))
	wantLines(t, pricedLinesOf(b.Preview(), "a"), "grid_import 14000 Wh at a mean = 3.71, 0-14")
}

func TestAHouseholdThatBuysAndSellsInOneSlotHasALineForEach(t *testing.T) {
	b := NewBook(Rules{})
	s := hour(0, 0, 0, 1000, -500, 1000)
	s.Meters[0].ExportWh = 1500
	s.DeriveGrid(0)
	settle(t, b, s)
	wantLines(t, pricedLinesOf(b.Preview(), "a"), "neighbours_bought 1000 Wh at 0.2 = 0.20, 0-1", "neighbours_sold 1500 Wh at -0.2 = -0.30, 0-1")
}

func TestCreditIsFreeWhenDrawnAndHasAPriceAtTheClose(t *testing.T) {
	b := NewBook(Rules{})
	settle(t, b, hour(0, -2000, 0, -2000, 0), hour(1, 720, 0, 0, 720))
	wantLines(t, pricedLinesOf(b.Preview(), "a"), "battery_stored 2000 Wh at 0 = 0.00, 0-1", "credit_sold 900 Wh at a mean = -0.10", "top_up = -0.10")
	wantLines(t, pricedLinesOf(b.Preview(), "b")[:2], "battery_drawn 720 Wh at 0 = 0.00, 1-2", "credit_bought 900 Wh at a mean = 0.10")
}

func TestEverySellerOfStoredEnergyGetsTheAgreedPriceOnWhatItDelivered(t *testing.T) {
	terms := Terms{LocalPrice: &LocalPrice{FractionOfImport: 0.8}, FeePerKWh: 0.01, FeeAccount: "association"}
	b := NewBook(Rules{})
	settle(t, b, used(0, -3000, -1000, -2000, 0).on(terms), used(1, 701, 0, 0, 701).on(terms))
	s := b.Preview()
	wantLines(t, pricedLinesOf(s, "a")[:2], "battery_stored 1000 Wh at 0 = 0.00, 0-1", "stored_energy_sold 234 Wh at -0.24 = -0.05616, 1-2")
	wantLines(t, pricedLinesOf(s, "c")[:2], "stored_energy_bought 701 Wh at 0.24 = 0.16824, 1-2", "sharing_fee 701 Wh at 0.01 = 0.00701, 1-2")
	wantLines(t, pricedLinesOf(s, "association")[:1], "sharing_fee_received 701 Wh at -0.01 = -0.00701, 1-2")
}

func TestUnderIndividualMeteringOnlyTheGridIsTheOwnSuppliers(t *testing.T) {
	b := NewBook(Rules{})
	settle(t, b, individually(hour(0, 0, 0, -1000, 3000), controller.Transfers{FeeFraction: 0.5}, 0.3, 0.4))
	wantLines(t, pricedLinesOf(b.Preview(), "a"), "neighbours_sold 1000 Wh at -0.225 = -0.225, 0-1")
	wantLines(t, pricedLinesOf(b.Preview(), "b"),
		"grid_import 2000 Wh at 0.4 = 0.80, 0-1, own supplier", "neighbours_bought 1000 Wh at 0.225 = 0.225, 0-1", "transfer_fees 1000 Wh at 0.05 = 0.05, 0-1")
}

func TestOneHouseholdsSpotPricesLeaveAnothersPriceStated(t *testing.T) {
	b := NewBook(Rules{})
	for n := range 20 {
		settle(t, b, individually(hour(n, 0, 0, 1000, 1000), controller.Transfers{}, 0.2+float64(n)/100, 0.3))
	}
	wantLines(t, pricedLinesOf(b.Preview(), "a"), "grid_import 20000 Wh at a mean = 5.90, 0-20, own supplier")
	wantLines(t, pricedLinesOf(b.Preview(), "b"), "grid_import 20000 Wh at 0.3 = 6.00, 0-20, own supplier")
}

func TestAGiftIsFree(t *testing.T) {
	k := keptFor(t, Rules{})
	k.settle(used(0, -1000, -1000, 0))
	k.one(k.Give(Gift{Warrant: because, From: "a", To: "b", Wh: 300}))
	wantLines(t, pricedLinesOf(k.Preview(), "b"), "credit_gift_received 300 Wh at 0 = 0.00")
}

func TestANewPriceInTheOpenPeriodLeavesNoTraceOfTheOldOne(t *testing.T) {
	k := keptFor(t, Rules{})
	for n := range 8 {
		k.settle(hour(n, 0, 0, 1000).at([]float64{0.2, 0.3}[n%2]))
	}
	k.all(k.Revise(k.store, repriced(0.35, 5, 7)))
	wantLines(t, pricedLinesOf(k.Preview(), "a"),
		"grid_import 4000 Wh at 0.2 = 0.80, 0-7", "grid_import 2000 Wh at 0.3 = 0.60, 1-4", "grid_import 2000 Wh at 0.35 = 0.70, 5-8")
	k.all(k.Revise(k.store, repriced(0.35, 1, 3)))
	wantLines(t, pricedLinesOf(k.Preview(), "a"), "grid_import 4000 Wh at 0.2 = 0.80, 0-7", "grid_import 4000 Wh at 0.35 = 1.40, 1-8")
}

func TestSpotPricesThatBecomeOnePriceShowAsThat(t *testing.T) {
	k := keptFor(t, Rules{})
	for n := range 30 {
		k.settle(spot(n))
	}
	k.all(k.Revise(k.store, repriced(0.25, hoursUpTo(30)...)))
	wantLines(t, pricedLinesOf(k.Preview(), "a"), "grid_import 30000 Wh at 0.25 = 7.50, 0-30")
}

func TestAnAgreedPriceThatWasEnteredLateIsOneLine(t *testing.T) {
	k := keptFor(t, Rules{})
	terms := Terms{LocalPrice: &LocalPrice{PerKWh: 0.2105}}
	k.settle(used(0, -1000, -1000, 0), used(1, 101, 0, 101), used(2, 101, 0, 101).on(terms), used(3, 101, 0, 101).on(terms))
	k.all(k.Revise(k.store, []Correction{{hour(1, 0, 0).Start, Late{Terms: &terms}}}))
	wantLines(t, pricedLinesOf(k.Preview(), "b")[:1], "stored_energy_bought 303 Wh at 0.2105 = 0.063783, 1-4")
}

func TestADifferenceFromTheInvoiceInEqualPartsIsNoPartOfOneByEnergy(t *testing.T) {
	b := NewBook(Rules{})
	settle(t, b, hour(0, 0, 0, 0))
	for _, wh := range [][]int64{nil, {2000}} {
		e := Entry{kind: manualKind}
		e.households[invoiceMoney], e.households[invoiceWh], e.site[supplierMoney] = []int64{50_000}, wh, 50_000
		testbed.Must(t, b.apply(e))
	}
	wantLines(t, pricedLinesOf(b.Preview(), "a"), "invoice_difference = 0.05", "invoice_difference 2000 Wh at a mean = 0.05")
}

func TestANewPriceInAClosedPeriodTakesTheQuantityBackAndBillsItAnew(t *testing.T) {
	k := keptFor(t, Rules{})
	k.settle(hour(0, 0, 0, 1000), hour(1, 0, 0, 1000), hour(2, 0, 0, 1000))
	k.all(k.Close())
	k.settle(hour(3, 0, 0, 500).at(0.35))
	k.all(k.Revise(k.store, repriced(0.35, 1, 2)))
	s := k.statements(Query{})
	first, second := pricedLinesOf(s[0], "a"), pricedLinesOf(s[1], "a")
	wantLines(t, second,
		"grid_import 500 Wh at 0.35 = 0.175, 3-4", "grid_import -2000 Wh at 0.3 = -0.60, 1-3, earlier", "grid_import 2000 Wh at 0.35 = 0.70, 1-3, earlier")

	wantLines(t, JoinLines(s[0].From, first, second), "grid_import 1000 Wh at 0.3 = 0.30, 0-1", "grid_import 2500 Wh at 0.35 = 0.875, 1-4")
	testbed.WantEqual(t, "how one period's lines change by a join", cmp.Diff(second, JoinLines(s[1].From, second)), "")
}

func TestSpotPricesOfAClosedPeriodAreTakenBackAtTheirMean(t *testing.T) {
	k := keptFor(t, Rules{})
	for n := range 30 {
		k.settle(spot(n))
	}
	k.all(k.Close())
	k.all(k.Revise(k.store, repriced(0.25, hoursUpTo(30)...)))
	s := k.statements(Query{})
	first, second := pricedLinesOf(s[0], "a"), pricedLinesOf(s[1], "a")
	// One hour had the new price already.
	wantLines(t, second, "grid_import -29000 Wh at a mean = -10.10, 0-30, earlier", "grid_import 29000 Wh at 0.25 = 7.25, 0-30, earlier")
	wantLines(t, JoinLines(s[0].From, first, second), "grid_import 30000 Wh at 0.25 = 7.50, 0-30")
}

func TestStoredEnergyWhosePriceChangesLaterKeepsItsQuantity(t *testing.T) {
	k := keptFor(t, Rules{})
	k.settle(used(0, -1000, -1000, 0), used(1, 720, 0, 720))
	k.all(k.Close())
	k.all(k.Revise(k.store, repriced(0.5, 1)))
	wantLines(t, pricedLinesOf(k.Preview(), "b"),
		"stored_energy_bought -720 Wh at a mean = -0.144, 1-2, earlier", "stored_energy_bought 720 Wh at a mean = 0.216, 1-2, earlier")
}

func TestLateEnergyOfAClosedPeriodIsBilledAtItsSlotsPrice(t *testing.T) {
	k := keptFor(t, Rules{})
	k.settle(hour(0, 0, 0, 1000))
	k.all(k.Close())
	entries := k.all(k.Revise(k.store, []Correction{news(0, 200)}))
	wantLines(t, pricedLinesOf(k.Preview(), "a"), "grid_import 200 Wh at 0.3 = 0.06, 0-1, earlier")
	testbed.WantEqual(t, "lines that the correction stores", len(entries[0].lines), 0)
}

func TestANewPartOfTheCommonAccountReplacesTheOldOne(t *testing.T) {
	k := keptFor(t, Rules{})
	s := hour(0, 0, 0, 0, 0)
	s.GridMetered, s.GridImportWh, s.Common = true, 2000, CommonKey{Divide: Equally}
	k.settle(s)
	k.all(k.Close())
	k.all(k.Revise(k.store, repriced(0.4, 0)))
	all := k.statements(Query{})
	first, second := pricedLinesOf(all[0], "a"), pricedLinesOf(all[1], "a")
	wantLines(t, second, "common_share -1000 Wh at a mean = -0.30, 0-1, earlier", "common_share 1000 Wh at a mean = 0.40, 0-1, earlier")
	wantLines(t, JoinLines(all[0].From, first, second), "common_share 1000 Wh at a mean = 0.40, 0-1")
}

func TestAPriceThatDoesNotExplainItsMoneyIsNotStated(t *testing.T) {
	b := NewBook(Rules{})
	settle(t, b, hour(0, 0, 0, 1000, 1000))
	e := Entry{kind: correctionKind, start: january, end: january.Add(time.Hour), price: controller.Price{Import: 0.4}} // as format 5 wrote it
	e.households[importMoney], e.site[supplierMoney] = []int64{100_000}, 100_000
	testbed.Must(t, b.apply(e))
	wantLines(t, pricedLinesOf(b.Preview(), "a"), "grid_import 1000 Wh at a mean = 0.40, 0-1")
	wantLines(t, pricedLinesOf(b.Preview(), "b"), "grid_import 1000 Wh at 0.3 = 0.30, 0-1")
}

// compactedTotal adds up some slots as compaction does.
func compactedTotal(t *testing.T, slots ...Slot) Entry {
	t.Helper()
	p := period{total: Entry{kind: totalKind, replaced: &replaced{}}}
	for _, e := range settle(t, NewBook(Rules{}), slots...) {
		p.add(e, link{})
	}
	p.total.lines = p.lines.columns(p.lines.held.narrowed)
	return p.total
}

func TestATotalOfAnOlderFormatGivesMeanPrices(t *testing.T) {
	total := compactedTotal(t, hour(0, 0, 0, 3000, -1000, 0), hour(1, 0, 0, 0, 500, -500))
	total.lines = nil
	b := NewBook(Rules{})
	testbed.Must(t, b.apply(total))
	s := b.Preview()
	wantLines(t, pricedLinesOf(s, "a"), "grid_import 2000 Wh at a mean = 0.60, 0-2", "neighbours_bought 1000 Wh at a mean = 0.20, 0-2")
	wantLines(t, pricedLinesOf(s, "b"), "neighbours_net = -0.10, 0-2")
	wantLines(t, pricedLinesOf(s, "c"), "neighbours_sold 500 Wh at a mean = -0.10, 0-2")
}

func TestATotalWhoseLinesDoNotAddUpIsRefused(t *testing.T) {
	for name, spoil := range map[string]func(*Entry){
		"money":        func(e *Entry) { e.lines[0].money = []int64{300_001, 599_999} },
		"energy":       func(e *Entry) { e.lines[0].quantity = []int64{1000, 2001} },
		"another kind": func(e *Entry) { e.lines[0].kind = boughtForBatteryLine },
		"no lines":     func(e *Entry) { e.lines = []part{} },
	} {
		total := compactedTotal(t, hour(0, 0, 0, 1000, 2000))
		spoil(&total)
		if err := NewBook(Rules{}).apply(total); err == nil || !strings.Contains(err.Error(), "grid_import do not add up") {
			t.Errorf("%s: got %v, want an error about the lines of grid_import", name, err)
		}
	}
}

func FuzzStoredLinesAreRefusedOrReadAlikeAgain(f *testing.F) {
	for _, accounts := range []int{2, 9} {
		b := NewBook(Rules{})
		for n := range 3 {
			_, err := b.Settle(hour(n, 100, 0, slices.Repeat([]Wh{-300, 2000, 70}, 3)[:accounts]...).at(float64(n) / 7))
			testbed.Must(f, err)
		}
		var w encoder
		w.lineTable(&b.lines)
		f.Add([]byte(w))
	}
	f.Fuzz(func(t *testing.T, stored []byte) {
		(&decoder{rest: stored}).lineTable()
		d := &decoder{rest: stored}
		parts := d.parts()
		if d.err != nil {
			return
		}
		var w encoder
		w.parts(parts)
		again := (&decoder{rest: w}).parts()
		testbed.WantEqual(t, "the same parts", slices.EqualFunc(parts, again, samePart), true)
	})
}
