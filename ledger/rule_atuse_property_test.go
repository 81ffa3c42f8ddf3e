package ledger

import (
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"essd/controller"
	"essd/internal/sim/testbed"
)

// community draws the slots of five households, a landlord with a roof, and an association that gets the fee.
type community struct {
	t        *rapid.T
	way      string
	stays    [5][2]int
	shares   [6]float64
	terms    Terms
	storedWh Wh
}

func drawCommunity(t *rapid.T) *community {
	c := &community{t: t, way: rapid.SampledFrom([]string{"shared", "individual", "grid meter", "rent"}).Draw(t, "way")}
	c.stays[0] = [2]int{0, 1000} // so that the accounts open in the same order however late the readings are
	for i := 1; i < len(c.stays); i++ {
		c.stays[i] = [2]int{0, rapid.IntRange(0, 200).Draw(t, "moves out")}
	}
	for i := range c.shares {
		c.shares[i] = float64(rapid.IntRange(0, 3).Draw(t, "share"))
	}
	c.terms.LocalPrice = rapid.SampledFrom([]*LocalPrice{nil, nil, {PerKWh: 0.21}, {FractionOfImport: 0.8}}).Draw(t, "local price")
	if rapid.Bool().Draw(t, "fee") {
		c.terms.FeePerKWh, c.terms.FeeAccount = 0.017, "association"
	}
	c.storedWh = c.wh("opening stock")
	return c
}

func (c *community) wh(name string) Wh {
	return Wh(rapid.OneOf(rapid.Just(0), rapid.IntRange(0, 5000)).Draw(c.t, name))
}

func (c *community) price() controller.Price {
	perKWh := func() float64 { return float64(rapid.IntRange(-300, 900).Draw(c.t, "price")) / 997 }
	return controller.Price{Import: perKWh(), Export: perKWh()}
}

func (c *community) rules() Rules {
	rules := Rules{Period: rapid.SampledFrom([]Period{Day, Month}).Draw(c.t, "period")}
	if c.way != "individual" && c.way != "rent" && rapid.Bool().Draw(c.t, "demand charge") {
		rules.DemandChargePerKW = 9
	}
	return rules
}

// slot is an hour in which the battery's charge follows its flows, but for a small drift and unless it is empty.
func (c *community) slot(n int, rule Settlement) Slot {
	s := hour(n, 0, 0, 0, 0, 0, 0, 0)
	s.Price, s.Settlement, s.Terms = c.price(), rule, c.terms
	s.StandingChargePerDay, s.FixedCostPerYear = 0.77, 1234.56
	for i := range s.Meters {
		m := &s.Meters[i]
		m.ImportWh, m.ExportWh = c.wh("import"), c.wh("export")
		switch {
		case n > c.stays[i][1]:
			m.Residence = Away
		case n == c.stays[i][1]:
			m.Residence = Leaving
		case c.way == "rent":
			m.Virtual = Virtual{c.wh("booked"), c.wh("virtual charge"), c.wh("virtual discharge")}
		}
	}
	s.Meters = append(s.Meters, Meter{Household: "landlord", Owner: true})
	for i := range s.Meters {
		s.Meters[i].Share = c.shares[i]
	}
	if c.way != "individual" {
		ShareSolar(s.Meters, c.wh("roof")-20, map[string]float64{"landlord": 3, "b": 1}, false)
	}

	dischargeWh := c.wh("discharge")
	s.Battery.Add(model, time.Hour, c.wh("charge"), dischargeWh, float64(max(dischargeWh-2500, 0)/10))
	c.storedWh = max(c.storedWh+s.Battery.CellsInWh-s.Battery.CellsOutWh-s.Battery.PeukertWh+c.wh("gain")/50-c.wh("loss")/20, 0)
	if rapid.IntRange(0, 5).Draw(c.t, "gauged") > 0 {
		s.Battery.StoredWh = new(c.storedWh)
	}
	s.DeriveGrid(c.wh("both ways") / 10)
	switch c.way {
	case "rent":
		s.RentPerKWhDay = new(0.13)
	case "individual":
		s.Individual, s.Meters[1].Price = &controller.Transfers{FeeFraction: 0.3}, new(c.price())
	case "grid meter":
		s.GridMetered, s.GridImportWh = true, s.GridImportWh+c.wh("stairwell")/10
	}
	return s
}

// misread is a slot as it was first measured, and the news that puts it right.
func (c *community) misread(truth Slot) (Slot, Late) {
	s, late := truth, Late{Meters: slices.Clone(truth.Meters)}
	s.Meters = slices.Clone(truth.Meters)
	for i := range late.Meters {
		m := &late.Meters[i]
		*m = Meter{Household: m.Household, Residence: m.Residence, Owner: m.Owner, Price: m.Price}
	}
	at := rapid.IntRange(0, 4).Draw(c.t, "whose meter")
	switch rapid.SampledFrom([]string{"silent meter", "spike", "silent battery", "estimated price"}).Draw(c.t, "fault") {
	case "silent meter":
		late.Meters[at].ImportWh, late.Meters[at].ExportWh = s.Meters[at].ImportWh, s.Meters[at].ExportWh
		s.Meters[at].ImportWh, s.Meters[at].ExportWh = 0, 0
	case "spike":
		s.Meters[at].ImportWh += 90_000
		late.Meters[at].ImportWh = -90_000
	case "silent battery":
		if c.way == "rent" { // a rented battery's ledger has no cells to restate
			break
		}
		late.Battery = s.Battery
		s.Battery = BatteryFlow{StoredWh: s.Battery.StoredWh}
	case "estimated price":
		s.Price, s.PriceEstimated = c.price(), true
		late.Price = &truth.Price
		for i, m := range late.Meters {
			late.Meters[i].Price = new(truth.priceOf(m))
		}
	}
	if !s.GridMetered {
		s.DeriveGrid(min(truth.GridImportWh, truth.GridExportWh))
	}
	return s, late
}

// wantSoundCredits holds the promise of settlement at use against what the book shows.
func wantSoundCredits(t *rapid.T, b *Book) {
	s := b.Summary()
	var creditsWh Wh
	var bills Money
	for _, h := range s.Balances {
		creditsWh += h.CreditWh
		bills += h.Bill
		if s.Settlement == AtUse && h.CreditWh < 0 {
			t.Fatalf("%s has a credit of %d Wh", h.Household, h.CreditWh)
		}
		if s.Settlement == AtUse && h.CreditWh == 0 && h.CreditCost != 0 {
			t.Fatalf("%s has no credit, and it cost %s", h.Household, h.CreditCost)
		}
	}
	if got := creditsWh + s.OpeningWh - s.LossesWh; got != s.StoredWh {
		t.Fatalf("credits, opening stock and losses come to %d Wh, want the stored %d", got, s.StoredWh)
	}
	if bills != s.Cost {
		t.Fatalf("the bills come to %s, want the community's cost of %s", bills, s.Cost)
	}
}

// comparable are the accounts to date by household and column, without the memos of when they were booked.
// A top-up is the business of its close, and the next close makes up for it.
func comparableAccounts(b *Book) map[[2]string]int64 {
	all := map[[2]string]int64{}
	for _, c := range cells {
		switch {
		case c.ofSite && c.item != earlierPriceMarks:
			all[[2]string{"", c.column().Name}] = b.toDate.site[c.item]
		case !c.ofSite && c.item != earlierMoney && c.item != topUpMoney:
			for at, id := range b.accounts {
				all[[2]string{id, c.column().Name}] = b.toDate.of(c.item, at)
			}
		}
	}
	maps.DeleteFunc(all, func(_ [2]string, amount int64) bool { return amount == 0 })
	return all
}

func TestAtUseLateNewsGiveExactlyTheAccountsOfPromptOnes(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		c := drawCommunity(rt)
		rules := c.rules()
		prompt, late := NewBook(rules), keep(t.TempDir(), rules, rt.Fatal)
		defer func() { testbed.Must(t, late.store.Close()) }()
		var waiting []Correction
		for n := 0; n < 70; n += rapid.SampledFrom([]int{1, 1, 1, 2, 9}).Draw(rt, "gap") {
			truth := c.slot(n, AtUse)
			measured := truth
			if n > 0 && rapid.IntRange(0, 3).Draw(rt, "misread") == 0 {
				var news Late
				measured, news = c.misread(truth)
				waiting = append(waiting, Correction{truth.Start, news})
			}
			if _, err := prompt.Settle(truth); err != nil {
				rt.Fatal(err)
			}
			late.all(late.Settle(measured))

			switch rapid.IntRange(0, 7).Draw(rt, "event") {
			case 0: // the news come, but not all
				some := rapid.IntRange(0, len(waiting)).Draw(rt, "still waiting")
				late.all(late.Revise(late.store, waiting[some:]))
				waiting = waiting[:some]
			case 1:
				gift := Gift{because, "a", "b", min(late.Credit("a"), 700)}
				if gift.Wh > 0 {
					late.one(late.Give(gift))
					gift.Wh = min(gift.Wh, prompt.Credit("a"))
					if _, err := prompt.Give(gift); err != nil && gift.Wh > 0 {
						rt.Fatal(err)
					}
				}
			case 2:
				late.all(late.Close())
				if _, err := prompt.Close(); err != nil {
					rt.Fatal(err)
				}
			}
			wantSoundCredits(rt, late.Book)
		}
		late.all(late.Revise(late.store, waiting))
		if diff := cmp.Diff(comparableAccounts(prompt), comparableAccounts(late.Book)); diff != "" {
			rt.Fatal(diff)
		}
	})
}

func TestBillsAddUpAndNobodyLosesUnderEitherRuleAndAcrossSwitches(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		c := drawCommunity(rt)
		for i := 1; i < len(c.stays); i++ {
			c.stays[i][0] = rapid.IntRange(-40, 40).Draw(rt, "moves in")
		}
		k := keep(t.TempDir(), c.rules(), rt.Fatal)
		defer func() { testbed.Must(t, k.store.Close()) }()
		rule := rapid.SampledFrom([]Settlement{AtUse, AtClose})
		chosen := rule.Draw(rt, "first rule")
		var waiting []Correction
		for n := 0; n < 90; n += rapid.SampledFrom([]int{1, 1, 2, 9}).Draw(rt, "gap") {
			s := c.slot(n, chosen)
			for i := range c.stays {
				if n < c.stays[i][0] {
					s.Meters[i].Residence = Away
				}
			}
			if rapid.IntRange(0, 3).Draw(rt, "misread") == 0 {
				var news Late
				s, news = c.misread(s)
				waiting = append(waiting, Correction{s.Start, news})
			}
			k.all(k.Settle(s))
			some := rapid.SampledFrom(k.accounts)
			switch rapid.IntRange(0, 9).Draw(rt, "event") {
			case 0:
				k.all(k.Revise(k.store, waiting))
				waiting = nil
			case 1:
				if e, err := k.Give(Gift{because, some.Draw(rt, "from"), some.Draw(rt, "to"), 333}); err == nil {
					k.one(e, nil)
				}
			case 2, 3:
				k.all(k.Close())
				chosen = rule.Draw(rt, "next rule")
			}
			wantSoundCredits(rt, k.Book)
		}
		k.all(k.Revise(k.store, waiting))
		wantSoundCredits(rt, k.Book)
		k.all(k.Close())

		statements := slices.DeleteFunc(k.statements(Query{}), func(s Statement) bool { return !s.Closed })
		checkStatements(rt, statements)
		checkTraceable(rt, k.store.Journal(), statements)
		audited, err := k.store.Journal().Audit()
		testbed.Must(t, err)
		if diff := cmp.Diff(k.Summary(), audited); diff != "" {
			rt.Fatal(diff)
		}
	})
}

func TestALevelIsExactAndServesTheEmptiestFirst(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		column := func(most int64, name string) []int64 {
			return rapid.SliceOfN(rapid.Int64Range(0, most), 6, 6).Draw(t, name)
		}
		requestsWh, filledWh, shares := column(maxSlotWh, "requests"), column(maxSlotWh, "filled"), column(1e9, "shares")
		supplyWh := rapid.Int64Range(0, sum(requestsWh)).Draw(t, "supply")
		grantsWh := emptiestFirst(supplyWh, requestsWh, filledWh, shares)

		wantedWh := sum(mapped(requestsWh, func(at int, wh int64) int64 { return wh * mark(shares[at] > 0) }))
		if got, want := sum(grantsWh), min(supplyWh, wantedWh); got != want {
			t.Fatalf("it grants %d Wh, want %d", got, want)
		}
		level := func(at int, moreWh int64) float64 {
			return float64(filledWh[at]+grantsWh[at]+moreWh) / float64(shares[at])
		}
		for served, wh := range grantsWh {
			if wh < 0 || wh > requestsWh[served] {
				t.Fatalf("it grants %d Wh of %d", wh, requestsWh[served])
			}
			for waiting := range grantsWh {
				if wh > 0 && shares[waiting] > 0 && grantsWh[waiting] < requestsWh[waiting] && level(served, -2) > level(waiting, 2) {
					t.Fatalf("%d is served while %d, which is emptier, waits: %v", served, waiting, grantsWh)
				}
			}
		}
	})
}
