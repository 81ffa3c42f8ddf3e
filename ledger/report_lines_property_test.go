package ledger

import (
	"errors"
	"flag"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"essd/controller"
	"essd/internal/sim/testbed"
)

// checkSome is [rapid.Check] for a property whose cases each write files. It tries fewer, unless -rapid.checks says how many.
func checkSome(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	checkOnly(t, 25, property)
}

// checkOnly is [rapid.Check] with so many cases, unless -rapid.checks says how many.
func checkOnly(t *testing.T, cases int, property func(*rapid.T)) {
	t.Helper()
	if checks := flag.Lookup("rapid.checks"); checks.Value.String() == checks.DefValue {
		testbed.Must(t, checks.Value.Set(strconv.Itoa(cases)))
		defer func() { testbed.Must(t, checks.Value.Set(checks.DefValue)) }()
	}
	rapid.Check(t, property)
}

// contentsOf lists all that a table holds, wherever in its layers that is.
func contentsOf(table lineTable) (contents []string) {
	for _, l := range table.kinds {
		for _, layer := range l {
			for at, t := range layer {
				if !t.isEmpty() {
					contents = append(contents, fmt.Sprint(at, t))
				}
			}
		}
	}
	slices.Sort(contents)
	return append(contents, fmt.Sprint(table.held, table.skippedPeriods))
}

// billedCommunity is a community on a flat tariff, on one with bands or on spot prices.
type billedCommunity struct {
	*community
	// bands is empty for spot prices.
	bands []controller.Price
}

func drawBilledCommunity(t *rapid.T) billedCommunity {
	c := billedCommunity{community: drawCommunity(t)}
	for range rapid.IntRange(0, 2).Draw(t, "bands") {
		c.bands = append(c.bands, c.price())
	}
	return c
}

func (c billedCommunity) slot(n int, rule Settlement) Slot {
	s := c.community.slot(n, rule)
	if c.bands != nil {
		s.Price = c.bands[n/7%len(c.bands)]
	}
	if c.bands != nil && c.way == "individual" {
		s.Meters[1].Price = &controller.Price{Import: 0.41, Export: 0.07}
		s.Meters[2].OwnDischargeWh = c.wh("own discharge")
	}
	return s
}

// wantSoundLines checks an account's lines as its household would, given how many slots they can stand for.
func wantSoundLines(t *rapid.T, a Account, slots int) {
	var total Money
	var netWh Wh
	for _, line := range a.PricedLines {
		kind, known := LineKindOf(line.Kind)
		testbed.WantEqual(t, "the kind "+line.Kind+" is known", known, true)
		total += line.Amount
		if line.Of == "" {
			netWh += Wh(kind.Flow) * line.Wh
		}

		roundings := Money(12 * slots)
		var gap Money
		if line.PricePerKWh != nil {
			gap = line.Amount - Money(priced(int64(line.Wh), *line.PricePerKWh))
		} else if line.Kind == "rounding" {
			gap = line.Amount
		}
		if max(gap, -gap) > roundings {
			t.Fatalf("%s: %d millionths of %+v are not explained", a.Household, gap, line)
		}
		alwaysHasQuantity := kind.Unit == UnitDays || slices.Contains([]string{"grid_import", "grid_export", "neighbours_bought", "neighbours_sold"}, line.Kind)
		if alwaysHasQuantity && line.quantity() == 0 && !line.Earlier {
			t.Fatalf("%s: %+v has no quantity", a.Household, line)
		}
		mayBeNegative := line.Earlier || line.Of != "" || slices.Contains([]string{"shared_solar_used", "shared_solar_spare", "passed_on"}, kind.Name)
		if line.quantity() < 0 && !mayBeNegative {
			t.Fatalf("%s: %+v has a negative quantity", a.Household, line)
		}
	}
	testbed.WantEqual(t, "the sum of the priced lines", total, a.Total)
	if slices.ContainsFunc(a.PricedLines, func(l PricedLine) bool { return l.Kind == "neighbours_net" }) {
		return // an older format has kept no quantity for it
	}

	energy := func(columns ...string) (wh Wh) {
		for _, column := range columns {
			wh += amountOf(a.Energy, column)
		}
		return wh
	}
	got := energy("from_neighbours_wh", "from_battery_wh", "from_grid_wh", "shared_solar_used_wh", "shared_solar_spare_wh", "virtual_discharge_wh")
	testbed.WantEqual(t, "the lines' inflows less outflows", netWh, got-energy("to_neighbours_wh", "to_battery_wh", "to_grid_wh", "virtual_charge_wh"))
}

func TestPricedLinesAddUpAndAreTheSameHoweverTheyAreRead(t *testing.T) {
	checkSome(t, func(rt *rapid.T) {
		const hours = 80
		c := drawBilledCommunity(rt)
		k := keep(t.TempDir(), c.rules(), rt.Fatal)
		defer func() { testbed.Must(t, k.store.Close()) }()
		k.store.checkpointEvery = 11
		rule := rapid.SampledFrom([]Settlement{AtUse, AtClose})
		chosen := rule.Draw(rt, "first rule")
		var waiting []Correction
		for n := 0; n < hours; n += rapid.SampledFrom([]int{1, 1, 2, 9}).Draw(rt, "gap") {
			s := c.slot(n, chosen)
			if rapid.IntRange(0, 3).Draw(rt, "misread") == 0 {
				var late Late
				s, late = c.misread(s)
				waiting = append(waiting, Correction{s.Start, late})
			}
			k.all(k.Settle(s))
			some := rapid.SampledFrom(k.accounts)
			switch rapid.IntRange(0, 11).Draw(rt, "event") {
			case 0:
				k.all(k.Revise(k.store, waiting))
				waiting = nil
			case 1:
				if e, err := k.Give(Gift{Warrant: because, From: some.Draw(rt, "from"), To: some.Draw(rt, "to"), Wh: 333}); err == nil {
					k.one(e, nil)
				}
			case 2:
				k.one(k.Adjust(Adjustment{Warrant: because, Household: "a", Against: "landlord", Amount: 70_000}))
			case 3:
				k.all(k.Close())
				chosen = rule.Draw(rt, "next rule")
			}
		}
		k.all(k.Revise(k.store, waiting))

		statements := k.statements(Query{})
		for _, s := range statements {
			for _, a := range s.Accounts {
				wantSoundLines(rt, a, hours)
			}
		}
		testbed.WantEqual(rt, "how the preview differs", cmp.Diff(statements[len(statements)-1], k.Preview()), "")
		_, err := k.store.Compact(k.SettledUntil().Add(-time.Second), k.SettledUntil().Add(MinKept)) // all but the last slot
		testbed.WantEqual(rt, "the error", err, nil)
		testbed.WantEqual(rt, "how compaction changes the statements", cmp.Diff(statements, k.statements(Query{})), "")
		testbed.WantEqual(rt, "the error", k.store.Journal().Verify(), nil)
	})
}

func TestCorrectionsOfTheOpenPeriodGiveTheLinesOfPromptNews(t *testing.T) {
	checkSome(t, func(rt *rapid.T) {
		c := drawBilledCommunity(rt)
		if c.bands == nil {
			c.bands = []controller.Price{c.price()}
		}
		prompt, late := NewBook(Rules{}), keep(t.TempDir(), Rules{}, rt.Fatal)
		defer func() { testbed.Must(t, late.store.Close()) }()
		var waiting []Correction
		for n := range 16 {
			truth := c.slot(n, AtUse)
			measured := truth
			if n%4 == 1 {
				var news Late
				measured, news = c.misread(truth)
				waiting = append(waiting, Correction{truth.Start, news})
			}
			_, err := prompt.Settle(truth)
			testbed.WantEqual(rt, "the error", err, nil)
			late.all(late.Settle(measured))
		}
		late.all(late.Revise(late.store, waiting))
		for at, id := range prompt.accounts {
			want := prompt.linesAtClose(new(prompt.closing()))(at)
			got := late.linesAtClose(new(late.closing()))(late.place[id])
			testbed.WantEqual(rt, "how the lines of "+id+" differ", diffOfFigures(want, got, 0), "")
		}
	})
}

// withoutEnergy is a slot as a rerating is told of it.
func withoutEnergy(s Slot) Agreed {
	s.Meters = slices.Clone(s.Meters)
	for i, m := range s.Meters {
		s.Meters[i] = Meter{Household: m.Household, Residence: m.Residence, Owner: m.Owner, Price: m.Price, Share: m.Share}
		s.Meters[i].Virtual.BookedWh = m.Virtual.BookedWh
	}
	return Agreed{Slot: s, Arrays: []map[string]float64{{"landlord": 3, "b": 1}}}
}

func TestAfterAReratingTheJoinedLinesAreThoseOfTheTrueTerms(t *testing.T) {
	checkSome(t, func(rt *rapid.T) {
		const hours, wrongFrom = 12, 3
		c := drawBilledCommunity(rt)
		c.bands = append(c.bands, c.price())
		rule := rapid.SampledFrom([]Settlement{AtUse, AtClose}).Draw(rt, "rule")
		closeAfter := rapid.SampledFrom([]int{1, 6, hours - 1, hours}).Draw(rt, "close after")
		wrongPrice := c.price()
		prompt, late := keep(t.TempDir(), Rules{}, rt.Fatal), keep(t.TempDir(), Rules{}, rt.Fatal)
		defer func() { testbed.Must(t, errors.Join(prompt.store.Close(), late.store.Close())) }()
		truths := map[int64]Slot{}
		for n := range hours {
			truth := c.slot(n, rule)
			truths[truth.Start.Unix()] = truth
			wrong := truth
			if n >= wrongFrom {
				wrong.Price, wrong.StandingChargePerDay = wrongPrice, 0.5
				wrong.Terms.LocalPrice = &LocalPrice{PerKWh: 0.123}
			}
			prompt.settle(truth)
			late.settle(wrong)
			if n == closeAfter {
				prompt.all(prompt.Close())
				late.all(late.Close())
			}
		}
		draft, err := late.Rerate(late.store, Rerating{
			Warrant: because, From: hour(wrongFrom, 0, 0).Start, Until: late.SettledUntil(),
			Agreed: func(start, _ time.Time) (Agreed, error) { return withoutEnergy(truths[start.Unix()]), nil },
		})
		testbed.WantEqual(rt, "the error", err, nil)
		testbed.WantEqual(rt, "the error", late.store.AppendDraft(draft, late.Book, nil), nil)

		joined := func(k kept) map[string][]PricedLine {
			byAccount := map[string][][]PricedLine{}
			for _, s := range k.statements(Query{}) {
				for _, a := range s.Accounts {
					wantSoundLines(rt, a, hours)
					byAccount[a.Household] = append(byAccount[a.Household], a.PricedLines)
				}
			}
			lines := map[string][]PricedLine{}
			for id, periods := range byAccount {
				// Each close has its own top-up, and its own buyers and sellers of credit.
				lines[id] = slices.DeleteFunc(JoinLines(january, periods...), func(l PricedLine) bool {
					return l.Kind == "top_up" || strings.HasPrefix(l.Kind, "credit_")
				})
			}
			return lines
		}
		want, got := joined(prompt), joined(late)
		if rule == AtUse {
			for id := range want {
				var rounding Money
				if closeAfter < hours { // what a closed period shows as a mean stays one, and its correction may show a rounding
					want[id], got[id] = withoutPrices(want[id]), withoutPrices(got[id])
					rounding = hours
				}
				testbed.WantEqual(rt, "how the lines of "+id+" differ", diffOfFigures(want[id], got[id], rounding), "")
			}
		}
	})
}

func withoutPrices(lines []PricedLine) []PricedLine {
	for i := range lines {
		lines[i].PricePerKWh = nil
	}
	return slices.DeleteFunc(merged(lines), func(l PricedLine) bool { return l.Kind == "rounding" })
}

// diffOfFigures compares lines without their spans, and so in any order. Amounts may differ by a rounding.
func diffOfFigures(want, got []PricedLine, rounding Money) string {
	near := cmp.Comparer(func(a, b Money) bool { return max(a-b, b-a) <= rounding })
	byIdentity := cmpopts.SortSlices(func(a, b PricedLine) bool { return fmt.Sprint(a.identity()) < fmt.Sprint(b.identity()) })
	return cmp.Diff(want, got, byIdentity, near, cmpopts.EquateEmpty(), cmpopts.IgnoreFields(PricedLine{}, "From", "Until"))
}

func TestEveryItemOfTheBillIsInOnePricedLine(t *testing.T) {
	for _, it := range slices.Concat(billItems, extraItems) {
		for _, kind := range []kind{slotKind, correctionKind, closeKind, manualKind, switchKind, totalKind} {
			if it == vacancyMoney || it == commonMoney && kind == closeKind { // report_passed.go makes these lines
				continue
			}
			e := Entry{kind: kind}
			e.households[it] = []int64{123_456}
			var amounts []int64
			for _, p := range e.parts() {
				amounts = append(amounts, trimmed(p.money)...)
			}
			if !slices.Equal(amounts, e.households[it]) {
				t.Errorf("%s of a %s is in lines of %v, want one of 123456", householdColumns[it].Name, kindNames[kind], amounts)
			}
		}
	}
}

func TestEveryKindOfLineHasANameOfItsOwnAndALabel(t *testing.T) {
	for at, kind := range LineKinds() {
		first, _ := lineKindNamed(kind.Name)
		testbed.WantEqual(t, "the place of "+kind.Name, int(first), at)
		testbed.WantEqual(t, "an empty field in "+kind.Name, slices.Contains([]string{kind.Name, kind.Label, string(kind.Unit)}, ""), false)
	}
}
