package ledger

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"essd/controller"
	"essd/internal/sim/testbed"
)

var because = Warrant{Time: january, By: "root", Reason: "agreed"}

// kept is a book with its file.
type kept struct {
	*Book
	store *Store
	fail  func(...any)
}

func keep(dir string, rules Rules, fail func(...any)) kept {
	store, book, _, err := Open(filepath.Join(dir, "ledger.db"), rules)
	if err != nil {
		fail(err)
	}
	store.file.db.NoSync = true
	return kept{book, store, fail}
}

func keptFor(t *testing.T, rules Rules) kept {
	t.Helper()
	k := keep(t.TempDir(), rules, t.Fatal)
	t.Cleanup(func() { testbed.Must(t, k.store.Close()) })
	return k
}

func (k kept) all(entries []Entry, err error) []Entry {
	if err = errors.Join(err, k.store.Append(entries, nil)); err != nil {
		k.fail(err)
	}
	return entries
}

func (k kept) one(e Entry, err error) { k.all([]Entry{e}, err) }

func (k kept) statements(q Query) []Statement {
	statements, err := k.store.Journal().Statements(q)
	if err != nil {
		k.fail(err)
	}
	return statements
}

func amountOf[Amount Wh | Money](lines []Line[Amount], column string) Amount {
	if i := slices.IndexFunc(lines, func(l Line[Amount]) bool { return l.Column == column }); i >= 0 {
		return lines[i].Amount
	}
	return 0
}

func TestALeaversCreditIsPaidOutInItsLastPeriod(t *testing.T) {
	k := keptFor(t, Rules{})
	k.all(k.Settle(hour(0, -2000, 0, -2000, 0, 0))) // 1800 Wh for 0.20
	last := hour(1, 400, 0, 0, 400, 0)
	last.Meters[0].Residence = Leaving
	k.all(k.Settle(last))
	preview := k.statements(Query{Open: true})[0]
	k.all(k.Close())
	wantAccounts(t, k.Book, []Wh{0, 1300, 0}, []Money{-200_000, 120_000 + 80_000, 0}) // b, who uses the battery, takes it over
	closed := k.statements(Query{LastClosed: true})[0]
	preview.Closed, preview.Hash = true, closed.Hash
	if !cmp.Equal(preview, closed) || amountOf(closed.Accounts[0].Charges, "credit_paid_out") != -200_000 {
		t.Errorf("the preview is %+v, and the statement %+v", preview, closed)
	}

	empty := hour(2, 0, 0, 100, 0, 0)
	empty.Meters[0].Residence = Away
	k.all(k.Settle(empty))
	accounts := k.statements(Query{Open: true})[0].Accounts
	testbed.WantEqual(t, "accounts after the move", len(accounts), 3)
	testbed.WantEqual(t, "the first", accounts[0].Household, "b")
	testbed.WantEqual(t, "the last", accounts[2].Household, CommonAccount)
	testbed.WantEqual(t, "the empty home's bill", accounts[2].Bill, 30_000)
}

func TestOneWhoHasLeftFundsNoTopUpThatTheOthersCan(t *testing.T) {
	b := NewBook(Rules{})
	first := hour(0, 0, 0, -50_000, 50_000)
	first.Meters[0].Residence = Leaving
	settle(t, b, first)
	_, err := b.Close()
	testbed.Must(t, err)
	second := hour(1, -1000, 0, 0, 0, -1000) // c stores what it could have sold
	second.Meters[0].Residence = Away
	settle(t, b, second)
	_, err = b.Close()
	testbed.Must(t, err)
	wantAccounts(t, b, []Wh{0, 0, 900}, []Money{-10_000_000, 10_100_000, -100_000})
}

func TestAClosedPeriodNeverChangesAndItsCorrectionIsInTheNext(t *testing.T) {
	k := keptFor(t, Rules{Period: Day})
	booked := k.all(k.Settle(hour(0, 0, 0, 1000, 0)))
	for n := 1; n < 26; n++ {
		k.all(k.Settle(hour(n, 0, 0, 0, 0)))
	}
	first := Query{From: january, Until: january.AddDate(0, 0, 1)}
	before := k.statements(first)
	late := hour(0, 0, 0, 0, 2000, 0).Meters // c has come since
	late[1].Estimated = true
	k.one(k.Correct(booked, Late{Meters: late}))
	k.one(k.Adjust(Adjustment{Warrant: because, Household: "a", Amount: -50_000}))
	if diff := cmp.Diff(before, k.statements(first)); diff != "" || len(before) != 1 {
		t.Error(diff, before)
	}
	next := k.statements(Query{Open: true})[0]
	b := next.Accounts[1]
	testbed.WantEqual(t, "accounts", len(next.Accounts), 2)
	testbed.WantEqual(t, "for earlier periods", b.ForEarlierPeriods, 600_000)
	testbed.WantEqual(t, "due", b.Due, 650_000)
	testbed.WantEqual(t, "estimated", b.EstimatedWh, 2000)
	testbed.WantEqual(t, "the other's note", b.Notes[0].Text, "a manual correction was booked")
	testbed.WantEqual(t, "note", next.Accounts[0].Notes[0].Text, "a is paid 0.05 by the other households; entered by root: agreed")
}

func TestFixedChargesAddUpExactlyOverALeapYearWithClockChanges(t *testing.T) {
	zone, err := time.LoadLocation("Europe/Berlin")
	testbed.Must(t, err)
	b, s := NewBook(Rules{Zone: zone}), hour(0, 0, 0, 0, 0, 0)
	s.FixedCostPerYear, s.StandingChargePerDay = 1000, 0.5
	s.Meters[0].FixedCostShare, s.Meters[1].FixedCostShare = 0.7, 0.1
	for s.Start = time.Date(2024, 1, 1, 0, 0, 0, 0, zone); s.Start.Year() == 2024; s.Start = s.End {
		s.End = s.Start.Add(time.Hour)
		settle(t, b, s)
	}
	for i, got := range b.Summary().Balances {
		if got.FixedCost != []Money{875e6, 125e6, 0}[i] || got.Bill.InCents() != 61e6 || got.Alone != got.Bill {
			t.Errorf("%+v", got)
		}
	}
	if b.Cost() != 183e6 {
		t.Errorf("the standing charge came to %s", b.Cost())
	}
}

func TestManualEntriesThatMakeNoSenseAreRefused(t *testing.T) {
	b := NewBook(Rules{})
	settle(t, b, hour(0, -2000, 0, -2000, 0))
	before := b.Summary()
	refusal := func(_ Entry, err error) error { return err }
	for says, err := range map[string]error{
		"needs a reason":      refusal(b.Give(Gift{From: "a", To: "b", Wh: 1})),
		"only 1.800 kWh":      refusal(b.Give(Gift{because, "a", "b", 1801})),
		"at least 1 Wh":       refusal(b.Give(Gift{because, "a", "b", -5})),
		"two households":      refusal(b.Give(Gift{because, "a", "a", 1})),
		`is called "z"`:       refusal(b.Give(Gift{because, "a", "z", 1})),
		"0.00 will not do":    refusal(b.Adjust(Adjustment{because, "a", "b", 0})),
		"no other household":  refusal(b.Adjust(Adjustment{because, "a", "a", 1})),
		`is called ""; there`: refusal(b.Adjust(Adjustment{because, "", "a", 1})),
	} {
		if err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
	if diff := cmp.Diff(before, b.Summary()); diff != "" {
		t.Error(diff)
	}
}

func TestARentedBatteryIsBilledAsIfItStoodAtHome(t *testing.T) {
	rented := func(netWh Wh) Slot {
		s := hour(0, 500, 0, netWh, -1000) // the real battery carries the net of the two
		s.RentPerKWhDay, s.FixedCostPerYear = new(0.24), 8760
		s.Meters[0].Virtual, s.Meters[1].Virtual = Virtual{BookedWh: 5000, DischargeWh: 1500}, Virtual{BookedWh: 2000, ChargeWh: 1000}
		return s
	}
	prompt, late := NewBook(Rules{}), NewBook(Rules{})
	settle(t, prompt, rented(2000))
	wantAccounts(t, prompt, []Wh{0, 0, 0}, []Money{150_000, 0, 0})
	got := prompt.Summary().Balances
	a, operator := got[0], got[2]
	testbed.WantEqual(t, "a alone", a.Alone, 600_000)
	testbed.WantEqual(t, "a's rent", a.Rent, 50_000)
	testbed.WantEqual(t, "a's fixed cost", a.FixedCost, 0)
	testbed.WantEqual(t, "the operator's rent", operator.Rent, -70_000)
	testbed.WantEqual(t, "the operator's fixed cost", operator.FixedCost, 1e6)
	testbed.WantEqual(t, "the operator alone", operator.Alone, 0)

	silent := rented(0)
	silent.Battery = BatteryFlow{}
	silent.DeriveGrid(0)
	_, err := late.Correct(settle(t, late, silent), Late{Meters: hour(0, 0, 0, 2000, 0).Meters, Battery: rented(0).Battery})
	testbed.Must(t, err)
	if diff := cmp.Diff(prompt.Summary(), late.Summary()); diff != "" {
		t.Error(diff)
	}
}

func TestMoneyIsShownExactlyAndRoundedFairly(t *testing.T) {
	for m, want := range map[Money]string{0: "0.00", 10e6: "10.00", -1_500_000: "-1.50", 1: "0.000001", -123_450: "-0.12345"} {
		if m.String() != want {
			t.Errorf("%d is shown as %s", m, m)
		}
	}
	if got := inCents([]int64{3333, 3334, 3333, 0, -25_000, 25_000}); !slices.Equal(got, []int64{0, 0, 0, 0, -20_000, 30_000}) {
		t.Error(got)
	}
}

// randomSlot is an hour of five households, of which each lives at the site from one hour to another.
func randomSlot(t *rapid.T, n int, stays [5][2]int, way string) Slot {
	wh := func(name string) Wh { return Wh(rapid.IntRange(0, 5000).Draw(t, name)) }
	price := func(name string) float64 { return float64(rapid.IntRange(-300, 900).Draw(t, name)) / 997 }
	s := hour(n, 0, 0, 0, 0, 0, 0, 0)
	s.Price, s.StandingChargePerDay, s.FixedCostPerYear = controller.Price{Import: price("buy"), Export: price("sell")}, 0.77, 1234.56
	for i := range s.Meters {
		m := &s.Meters[i]
		m.ImportWh, m.ExportWh, m.FixedCostShare, m.Estimated = wh("import"), wh("export"), float64(i), n%7 == i
		switch {
		case n < stays[i][0] || n > stays[i][1]:
			m.Residence = Away
		case way == "rent":
			m.Virtual = Virtual{wh("booked"), wh("virtual charge"), wh("virtual discharge")}
		}
		if m.Residence != Away && n == stays[i][1] {
			m.Residence = Leaving
		}
	}
	s.Battery.Add(model, time.Hour, wh("charge"), wh("discharge"), 0)
	s.Battery.StoredWh = new(wh("stored"))
	s.DeriveGrid(wh("both ways") / 10)
	switch way {
	case "rent":
		s.RentPerKWhDay = new(0.13)
	case "individual":
		s.Individual, s.Meters[1].Price = &controller.Transfers{FeeFraction: 0.3}, &controller.Price{Import: price("own buy"), Export: 0.01}
	case "grid meter":
		s.GridMetered, s.GridImportWh = true, s.GridImportWh+wh("stairwell")/10
	}
	return s
}

func TestBillsAddUpAndNobodyLosesThroughJoinsDeparturesGapsAndNegativePrices(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		way := rapid.SampledFrom([]string{"shared", "rent", "individual", "grid meter"}).Draw(rt, "way")
		rules := Rules{Period: Day}
		if way != "individual" {
			rules.DemandChargePerKW = float64(rapid.IntRange(0, 1).Draw(rt, "demand charge"))
		}
		k := keep(t.TempDir(), rules, rt.Fatal)
		defer func() { testbed.Must(t, k.store.Close()) }()
		var stays [5][2]int
		for i := range stays {
			stays[i][0] = rapid.IntRange(-40, 60).Draw(rt, "moves in")
			stays[i][1] = stays[i][0] + rapid.IntRange(0, 120).Draw(rt, "stays")
		}
		// bought is what the supplier asks for energy, by the slots as they were measured.
		var bought, invoices Money
		var booked [][]Entry
		for n := 0; n < 80; n += rapid.SampledFrom([]int{1, 1, 2, 9}).Draw(rt, "gap") {
			s := randomSlot(rt, n, stays, way)
			booked = append(booked, k.all(k.Settle(s))[:1])
			bought += Money(priced(int64(s.GridImportWh), s.Price.Import) - priced(int64(s.GridExportWh), s.Price.Export))
			some := rapid.SampledFrom(k.accounts)
			switch rapid.IntRange(0, 9).Draw(rt, "event") {
			case 0:
				at := rapid.IntRange(0, len(booked)-1).Draw(rt, "late slot")
				first := booked[at][0]
				e, err := k.Correct(booked[at], Late{Meters: randomSlot(rt, int(first.start.Sub(january).Hours()), stays, way).Meters})
				k.one(e, err)
				var was, is amounts
				for _, old := range booked[at] {
					was.add(&old.amounts, 1)
				}
				is.add(&was, 1)
				is.add(&e.amounts, 1)
				for sign, a := range map[int64]amounts{-1: was, 1: is} {
					bought += Money(sign * (priced(a.site[gridImportWh], first.price.Import) - priced(a.site[gridExportWh], first.price.Export)))
				}
				booked[at] = append(booked[at], e)
			case 1:
				if e, err := k.Give(Gift{because, some.Draw(rt, "from"), some.Draw(rt, "to"), 333}); err == nil {
					k.one(e, nil)
				}
			case 2:
				a := Adjustment{because, rapid.SampledFrom(append([]string{""}, k.accounts...)).Draw(rt, "payer"), "", -1_234_567}
				if e, err := k.Adjust(a); err == nil {
					k.one(e, nil)
					invoices += a.Amount * Money(mark(a.Household == ""))
				}
			}
		}
		k.all(k.Close())
		statements := slices.DeleteFunc(k.statements(Query{}), func(s Statement) bool { return !s.Closed })
		credits := checkStatements(rt, statements)
		checkTraceable(rt, k.store.Journal(), statements)
		a := &k.toDate
		if way != "individual" && Money(a.total(billItems...)-a.total(demandMoney, standingMoney)) != bought+invoices {
			rt.Fatalf("the bills for energy are not the %s that the supplier asks", bought+invoices)
		}
		for at, id := range k.accounts {
			if sum(k.staying) > 0 && k.staying[at] == 0 && a.of(memberMarks, at) > 0 && credits[id] != 0 {
				rt.Fatalf("%s has left, and still has %d Wh", id, credits[id])
			}
		}
	})
}

// checkStatements holds both invariants against nothing but what the households get to read.
func checkStatements(t *rapid.T, statements []Statement) (closingCredits map[string]Wh) {
	saved, credits := map[string]Money{}, map[string]Wh{}
	for _, s := range statements {
		var total, due, gain Money
		for _, a := range s.Accounts {
			var lines Money
			for _, l := range slices.Concat(a.Charges, a.Extras) {
				lines += l.Amount
			}
			saved[a.Household] += a.Alone - a.Bill
			testbed.WantEqual(t, "the sum of the lines", lines, a.Total)
			testbed.WantEqual(t, "what is due beyond whole cents", a.Due%cent, 0)
			testbed.WantEqual(t, "whole cents between due and total", (a.Due-a.Total)/cent, 0)
			testbed.WantEqual(t, "saving to date", a.SavingToDate, saved[a.Household])
			testbed.WantEqual(t, "opening credit", a.OpeningCreditWh, credits[a.Household])
			total, due, credits[a.Household] = total+a.Total, due+a.Due, a.ClosingCreditWh
		}
		if total != *s.Cost || due != s.Cost.InCents() {
			t.Fatalf("in period %d the bills come to %s, and %s is due, but the community pays %s", s.Period, total, due, s.Cost)
		}
		for _, money := range saved {
			gain += money
		}
		for id, money := range saved {
			if gain > 0 && money < 0 && id != OperatorAccount {
				t.Fatalf("by period %d the community has gained %s, and %s has lost %s", s.Period, gain, id, -money)
			}
		}
	}
	return credits
}

func checkTraceable(t *rapid.T, j Journal, statements []Statement) {
	type place struct {
		period            int
		household, column string
	}
	sums, columns := map[place]int64{}, Columns()
	if err := j.Rows(Query{}, func(r Row) error {
		for i, amount := range r.Amounts {
			if amount != 0 && columns[i].Label != "" && r.Period <= len(statements) {
				sums[place{r.Period, r.Household, columns[i].Name}] += amount
			}
		}
		return nil
	}); err != nil {
		t.Fatal(err)
	}
	for _, s := range statements {
		for _, a := range s.Accounts {
			for _, l := range slices.Concat(a.Charges, a.Extras) {
				sums[place{s.Period, a.Household, l.Column}] -= int64(l.Amount)
			}
			for _, l := range slices.Concat(a.Energy, a.Credit) {
				sums[place{s.Period, a.Household, l.Column}] -= int64(l.Amount)
			}
		}
	}
	for at, difference := range sums {
		if difference != 0 {
			t.Fatalf("%+v differs from its rows by %d", at, difference)
		}
	}
}

func TestEveryItemHasAColumnOfItsOwn(t *testing.T) {
	seen := map[string]bool{"": true}
	for i, c := range Columns() {
		if seen[c.Name] {
			t.Errorf("column %d is called %q", i, c.Name)
		}
		seen[c.Name] = true
	}
}

func TestCompactionChangesNoStatement(t *testing.T) {
	k := keptFor(t, Rules{})
	first := k.all(k.Settle(hour(0, -500, 0, -3000, 1000)))
	for n := 6; n < 130*24; n += 6 {
		s := hour(n, Wh(n%7*100-300), 0, Wh(n%900), -450)
		s.End, s.Meters[0].Estimated, s.FixedCostPerYear = s.Start.Add(6*time.Hour), n%60 == 0, 500
		if k.all(k.Settle(s)); n == 120 {
			k.one(k.Correct(first, Late{Meters: hour(0, 0, 0, 0, 700).Meters}))
			k.one(k.Adjust(Adjustment{because, "a", "b", 5e6}))
		}
	}
	before := k.statements(Query{})
	done, err := k.store.Compact(k.SettledUntil(), k.SettledUntil())
	testbed.Must(t, err)
	if diff := cmp.Diff(before, k.statements(Query{})); diff != "" || done.Periods < 2 {
		t.Error(diff, done)
	}
}

func TestATenantGainsNothingWhenTheRealBatteryDoesNotFollow(t *testing.T) {
	for _, v := range []Virtual{{ChargeWh: 4000}, {DischargeWh: 1000}} {
		s := hour(0, 0, 0, 1000, -3000)
		s.RentPerKWhDay, s.Meters[0].Virtual = new(0.0), v
		followed := hour(0, v.DischargeWh-v.ChargeWh, 0, 1000, -3000)
		followed.RentPerKWhDay, followed.Meters = s.RentPerKWhDay, s.Meters
		got, want := NewBook(Rules{}), NewBook(Rules{})
		settle(t, got, s)
		settle(t, want, followed)
		if diff := cmp.Diff(want.Summary().Balances[:2], got.Summary().Balances[:2]); diff != "" {
			t.Error(diff)
		}
	}
}

func TestAGiftCostsTheOthersNothing(t *testing.T) {
	k := keptFor(t, Rules{})
	k.all(k.Settle(hour(0, -10_000, 0, -10_000, 0, 0, 0)))
	k.one(k.Give(Gift{because, "a", "b", 9000}))
	k.all(k.Settle(hour(1, 7200, 0, 0, 7200, 0, 0)))
	k.all(k.Settle(hour(2, 0, 0, 0, 0, -20_000, 20_000)))
	for i, a := range k.statements(Query{Open: true})[0].Accounts {
		if a.Due != []Money{0, 0, -4e6, 4e6}[i] {
			t.Errorf("%+v", a)
		}
	}
}

func TestARealPriceMovesNoEnergyAndHidesNoOtherEstimate(t *testing.T) {
	k := keptFor(t, Rules{})
	sale := hour(0, 4000, 0, 0, 0)
	sale.PriceEstimated = true
	booked := k.all(k.Settle(sale))
	k.all(k.Close())
	stored := hour(1, -9000, 0, -1000, 0, -8000)
	stored.PriceEstimated = true
	k.all(k.Settle(stored))
	before := k.Summary().Balances
	k.one(k.Correct(booked, Late{Price: &sale.Price, Meters: hour(0, 0, 0, 0, 0, 0).Meters}))
	if diff := cmp.Diff(before, k.Summary().Balances); diff != "" || k.Preview().EstimatedPriceSlots != 1 {
		t.Error(diff, k.Preview())
	}
}

func TestAHouseholdsOwnStatementDoesNotShowWhatTheCommunityPays(t *testing.T) {
	k := keptFor(t, Rules{})
	k.settle(hour(0, 0, 0, 1000, 2000))
	testbed.WantEqual(t, "the community's cost", k.statements(Query{Household: "a"})[0].Cost, nil)
}

func TestASavingIsSplitOnlyWhereEverySlotRecordedThat(t *testing.T) {
	path := filepath.Join(t.TempDir(), "ledger.db")
	testbed.Gunzip(t, "testdata/format-3.db.gz", path)
	k := keep(filepath.Dir(path), Rules{Period: Year}, t.Fatal)
	defer func() { testbed.Must(t, k.store.Close()) }()
	k.all(k.Close())
	next := hour(0, 0, 0, 1000)
	next.Start, next.End = k.SettledUntil(), k.SettledUntil().Add(time.Hour)
	k.settle(next)
	testbed.WantEqual(t, "known to date", k.Summary().Balances[0].Saving.Parts.Known, false)
	testbed.WantEqual(t, "known for the new period", k.Preview().Accounts[0].Saving.Parts.Known, true)
}

func TestTheLastColumnsOfEachFormatKeepTheirPlaces(t *testing.T) {
	for name, want := range map[string]int{
		"virtual_netted_wh": 44, "site_earlier_price_slots": 65, "saved_by_sharing_demand_charge": 83, "site_at_use_slots": 84,
	} {
		testbed.WantEqual(t, name, slices.IndexFunc(Columns(), func(c Column) bool { return c.Name == name }), want)
	}
}
