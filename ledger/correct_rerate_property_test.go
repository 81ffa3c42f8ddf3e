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

// agreement is a configuration, right or wrong, of three homes: a's, c's, and one that b leaves and n moves into.
// Times are in hours.
type agreement struct {
	way string
	// From priceRise on, the prices of the hours are higher by rise.
	priceRise                     int
	rise, ownImport               float64
	terms                         Terms
	standing, fixed, rent, demand float64
	bLeaves, nMovesIn, cLeaves    int
	vacancyOwner                  string
}

const (
	never        = 1000
	reratedHours = 60
)

var roof = map[string]float64{"landlord": 3, "b": 1, "n": 2, "c": 1}

func drawAgreement(t *rapid.T, way string) agreement {
	oneOf := func(name string, values ...float64) float64 { return rapid.SampledFrom(values).Draw(t, name) }
	anHour := func(name string, from int) int {
		return rapid.OneOf(rapid.IntRange(from, max(from, reratedHours)), rapid.Just(never)).Draw(t, name)
	}
	a := agreement{
		way: way, priceRise: anHour("price rise", 1), rise: oneOf("rise", 0.05, -0.11), ownImport: oneOf("own tariff", 0.21, 0.43),
		standing: oneOf("standing", 0, 0.77, 1.3), fixed: oneOf("fixed", 0, 1234.56, 900), rent: oneOf("rent", 0.13, 0.2),
		demand: oneOf("demand", 9, 12, 0), vacancyOwner: rapid.SampledFrom([]string{"", "landlord"}).Draw(t, "vacancy"),
	}
	a.terms.LocalPrice = rapid.SampledFrom([]*LocalPrice{nil, {PerKWh: 0.21}, {FractionOfImport: 0.8}}).Draw(t, "local price")
	if fee := oneOf("fee", 0, 0.017, 0.03); fee > 0 {
		a.terms.FeePerKWh, a.terms.FeeAccount = fee, "landlord"
	}
	a.bLeaves, a.cLeaves = anHour("b leaves", 2), anHour("c leaves", 2)
	a.nMovesIn = max(a.bLeaves, anHour("n moves in", 2))
	return a
}

func residence(n, from, until int) Residence {
	switch {
	case n < from || n >= until:
		return Away
	case n == until-1:
		return Leaving
	}
	return Resident
}

// agreed gives the terms of an hour. The meters are those of a, b, c, n and the landlord.
func (a agreement) agreed(start, _ time.Time) (Agreed, error) {
	n := int(start.Sub(january).Hours())
	s := hour(n, 0, 0)
	s.Price = controller.Price{Import: 0.2 + float64(n%5)/17, Export: 0.08}
	if n >= a.priceRise {
		s.Price.Import += a.rise
		s.Price.Export += a.rise / 2
	}
	s.Terms, s.DemandChargePerKW = a.terms, &a.demand
	s.StandingChargePerDay, s.FixedCostPerYear = a.standing, a.fixed
	s.Meters = []Meter{
		{Household: "a", Share: 1, Price: &controller.Price{Import: a.ownImport, Export: 0.05}},
		{Household: "b", Share: 2, Residence: residence(n, 0, a.bLeaves)},
		{Household: "c", Share: 1, Residence: residence(n, 0, a.cLeaves)},
		{Household: "n", Share: 3, Residence: residence(n, a.nMovesIn, never)},
		{Household: "landlord", Share: 1, Owner: true},
	}
	holders := map[string]string{"n": "b"}
	if n >= a.nMovesIn {
		holders = map[string]string{"b": "n"}
	}
	for i := range s.Meters {
		if m := &s.Meters[i]; m.Residence == Away && holders[m.Household] == "" {
			m.Vacant, m.VacancyOwner = true, a.vacancyOwner
		}
	}
	switch a.way {
	case "rent":
		s.RentPerKWhDay = &a.rent
	case "individual":
		s.Individual = &controller.Transfers{FeeFraction: 0.3}
	}
	return Agreed{Slot: s, MeterHolders: holders, Arrays: []map[string]float64{roof}}, nil
}

// billed is a measured hour as an agreement bills it. The measured meters are those of the three homes.
func (a agreement) billed(measured Slot, roofWh Wh) Slot {
	agreed, _ := a.agreed(measured.Start, measured.End)
	s := agreed.Slot
	s.Settlement, s.Battery = measured.Settlement, measured.Battery
	for i, home := range measured.Meters {
		if agreed.MeterHolders[s.Meters[i].Household] == "n" {
			i = 3
		}
		s.Meters[i].addEnergy(home)
		if i == 0 {
			s.Meters[i].Virtual = home.Virtual
		}
	}
	if a.way != "individual" {
		ShareSolar(s.Meters, roofWh, roof, false)
	}
	s.DeriveGrid(0)
	if a.way == "grid meter" {
		s.GridMetered, s.GridImportWh = true, s.GridImportWh+70
	}
	return s
}

// twins are two ledgers of the same energy, of which one is settled under a wrong agreement.
type twins struct {
	community
	right, wrong agreement
	prompt       *Book
	late         kept
}

func drawTwins(t *rapid.T, dir string) *twins {
	way := rapid.SampledFrom([]string{"shared", "individual", "grid meter", "rent"}).Draw(t, "way")
	w := &twins{community: community{t: t, way: way}, right: drawAgreement(t, way), wrong: drawAgreement(t, way)}
	rules := w.rules()
	rules.Sharing = rapid.SampledFrom([]controller.Sharing{controller.ByCredit, controller.ByRequest}).Draw(t, "sharing")
	if rules.DemandChargePerKW == 0 {
		w.right.demand, w.wrong.demand = 0, 0
	}
	w.prompt, w.late = NewBook(rules), keep(dir, rules, t.Fatal)
	return w
}

// open settles an hour before the span. It opens all accounts but n's in the same order, which decides who gets an odd Wh.
func (w *twins) open(rule Settlement) {
	s := hour(-1, 0, 0, 0, 0, 0)
	s.Settlement, s.DemandChargePerKW = rule, new(0.0)
	s.Meters = append(s.Meters, Meter{Household: "landlord", Owner: true})
	for _, id := range []string{CommonAccount, OperatorAccount, "empty b for landlord", "empty c for landlord"} {
		s.Meters = append(s.Meters, Meter{Household: id})
	}
	w.settle(s, s)
}

func (w *twins) settle(right, wrong Slot) {
	if _, err := w.prompt.Settle(right); err != nil {
		w.t.Fatal(err)
	}
	w.late.all(w.late.Settle(wrong))
}

func (w *twins) settleHour(n int, rule Settlement) {
	s := hour(n, 0, 0, 0, 0, 0)
	s.Settlement = rule
	for i := range s.Meters {
		s.Meters[i].ImportWh, s.Meters[i].ExportWh = w.wh("import"), w.wh("export")
	}
	if w.way == "rent" {
		s.Meters[0].Virtual = Virtual{w.wh("booked"), w.wh("virtual charge"), w.wh("virtual discharge")}
	}
	s.Battery.Add(model, time.Hour, w.wh("charge")+1, w.wh("discharge"), 0)
	w.storedWh = max(w.storedWh+s.Battery.CellsInWh-s.Battery.CellsOutWh-w.wh("loss")/20, 0)
	s.Battery.StoredWh = new(w.storedWh)
	roofWh := w.wh("roof")
	w.settle(w.right.billed(s, roofWh), w.wrong.billed(s, roofWh))
}

func (w *twins) close() {
	w.late.all(w.late.Close())
	if _, err := w.prompt.Close(); err != nil {
		w.t.Fatal(err)
	}
}

// rerate books a rerating of some hours, and gives how many slots it has changed.
func (w *twins) rerate(a agreement, from int) int {
	asked := Rerating{Warrant: because, From: hour(from, 0, 0).Start, Until: w.late.SettledUntil(), Agreed: a.agreed}
	d, err := w.late.Rerate(w.late.store, asked)
	if err == nil {
		err = w.late.store.AppendDraft(d, w.late.Book, nil)
	}
	if err != nil {
		w.t.Fatal(err)
	}
	return d.Slots
}

// wantAlike compares the accounts to date, but for what the next close makes up and the memos that serve only it.
func (w *twins) wantAlike(alsoIgnored ...string) {
	accounts := func(b *Book) map[[2]string]int64 {
		all := comparableAccounts(b)
		ignored := []string{siteColumns[storedCostMoney], siteColumns[demandRateMoney], householdColumns[vacancyMoney].Name}
		ignored = append(ignored, alsoIgnored...)
		maps.DeleteFunc(all, func(key [2]string, _ int64) bool { return slices.Contains(ignored, key[1]) })
		return all
	}
	if diff := cmp.Diff(accounts(w.prompt), accounts(w.late.Book)); diff != "" {
		w.t.Fatal(diff)
	}
}

func TestAReratedLedgerHasTheAccountsOfOneThatWasSettledRightly(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		w := drawTwins(rt, t.TempDir())
		defer func() { testbed.Must(t, w.late.store.Close()) }()
		rules := []Settlement{AtUse, AtClose}
		rule := rapid.SampledFrom(rules).Draw(rt, "rule")
		switches := rapid.IntRange(0, 3).Draw(rt, "switches") == 0
		sameResidents := rapid.Bool().Draw(rt, "same residents")
		if sameResidents {
			w.wrong.bLeaves, w.wrong.cLeaves, w.wrong.nMovesIn = w.right.bLeaves, w.right.cLeaves, w.right.nMovesIn
			w.wrong.vacancyOwner = w.right.vacancyOwner
		}
		w.open(rule)
		for n := 0; n < reratedHours; n += rapid.SampledFrom([]int{1, 3, 5, 11}).Draw(rt, "gap") {
			w.settleHour(n, rule)
			if rapid.IntRange(0, 9).Draw(rt, "closes") == 0 {
				w.close()
			}
			if switches {
				rule = rapid.SampledFrom(rules).Draw(rt, "next rule")
			}
		}
		if rapid.IntRange(0, 3).Draw(rt, "rerated wrongly first") == 0 && sameResidents {
			other := w.wrong
			other.priceRise, other.rise, other.fixed = 0, 0.4, 77
			w.rerate(other, 0)
		}

		w.rerate(w.right, 0)
		keepsEnergy := sameResidents && w.way != "individual"
		exact := keepsEnergy || !switches // a switch shares out unowned energy as it did when it was booked
		if exact {
			w.wantAlike()
		}
		wantSoundCredits(rt, w.late.Book)
		if slots := w.rerate(w.right, 0); slots != 0 {
			rt.Fatalf("a second rerating changes %d slots, want none", slots)
		}

		// The books go on alike. Under AtClose, battery energy that has moved in a closed period counts in the open one's division of losses.
		w.wrong = w.right
		w.settleHour(reratedHours+10, rule)
		if keepsEnergy || exact && rule == AtUse {
			w.close()
			w.wantAlike()
		}
		if _, err := w.late.store.Journal().Audit(); err != nil {
			rt.Fatal(err)
		}
	})
}
