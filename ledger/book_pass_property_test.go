package ledger

import (
	"maps"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"essd/internal/sim/testbed"
)

func drawCommonKey(t *rapid.T) CommonKey {
	return rapid.SampledFrom([]CommonKey{
		equally, byUse,
		{Divide: ToAccount, Account: "landlord"},
		{Divide: ByWeights, Weights: map[string]float64{"a": 0.3, "b": 71.5, "c": 0, "d": 120, "e": 33}},
	}).Draw(t, "key")
}

// borne gives a slot a key, and its empty homes to an owner or to nobody.
func (s Slot) borne(key CommonKey, vacancyOwner string) Slot {
	s.Common = key
	s.Meters = slices.Clone(s.Meters)
	for i := range s.Meters {
		s.Meters[i].VacancyOwner = vacancyOwner
	}
	return s
}

func TestWhatIsPassedOnAddsUpAndEndsAsIfLateNewsHadBeenPrompt(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		c := drawCommunity(rt)
		for i := 1; i < len(c.stays); i++ {
			c.stays[i][1] /= 8
		}
		rules := Rules{Period: Day}
		prompt, late := NewBook(rules), keep(t.TempDir(), rules, rt.Fatal)
		defer func() { testbed.Must(t, late.store.Close()) }()
		owner := rapid.SampledFrom([]string{"", "landlord", "a"}).Draw(rt, "vacancy")
		var waiting []Correction
		sameTopUps := true // one that was paid stands, and the next close makes it up by its own key
		settleBoth := func(truth, measured Slot) {
			_, err := prompt.Settle(truth)
			testbed.Must(t, err)
			late.settle(measured)
			sameTopUps = sameTopUps && balanceOf(prompt, CommonAccount).TopUp == balanceOf(late.Book, CommonAccount).TopUp
		}
		for n := 5; n < 72; n += 6 {
			truth := c.slot(n, AtUse).borne(drawCommonKey(rt), owner)
			measured := truth
			if n > 5 && rapid.Bool().Draw(rt, "misread") {
				var news Late
				measured, news = c.misread(truth)
				waiting = append(waiting, Correction{truth.Start, news})
			}
			settleBoth(truth, measured)
			if rapid.IntRange(0, 3).Draw(rt, "news") == 0 {
				some := rapid.IntRange(0, len(waiting)).Draw(rt, "still waiting")
				late.all(late.Revise(late.store, waiting[some:]))
				waiting = waiting[:some]
			}
		}
		late.all(late.Revise(late.store, waiting))
		last := c.slot(95, AtUse).borne(equally, owner)
		settleBoth(last, last)

		statements := slices.DeleteFunc(late.statements(Query{}), func(s Statement) bool { return !s.Closed })
		checkStatements(rt, statements)
		checkPassedOn(rt, statements)

		mayDiffer := func(place [2]string, _ int64) bool {
			return place[1] == "empty_homes" || place[1] == "common_share" && !sameTopUps
		}
		want, got := comparableAccounts(prompt), comparableAccounts(late.Book)
		maps.DeleteFunc(want, mayDiffer)
		maps.DeleteFunc(got, mayDiffer)
		if diff := cmp.Diff(want, got); diff != "" {
			rt.Fatal(diff)
		}
	})
}

func balanceOf(b *Book, id string) Balance {
	if at, open := b.place[id]; open {
		return b.balance(at)
	}
	return Balance{}
}

// checkPassedOn wants the common account and the empty homes to owe nothing, and every account's lines to add up.
func checkPassedOn(t *rapid.T, statements []Statement) {
	for _, s := range statements {
		for _, a := range s.Accounts {
			var lines Money
			for _, line := range a.PricedLines {
				lines += line.Amount
			}
			testbed.WantEqual(t, "the priced lines of "+a.Household, lines, a.Total)
			if _, isEmptyHome := EmptyHomeOf(a.Household); isEmptyHome || a.Household == CommonAccount {
				testbed.WantEqual(t, "the total of "+a.Household, a.Total, 0)
				testbed.WantEqual(t, "what is due from "+a.Household, a.Due, 0)
			}
		}
	}
}

func TestNeighboursPayWhatTheyWouldIfTheEmptyHomesWereLet(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		c := drawCommunity(rt)
		for i := 1; i < len(c.stays); i++ {
			c.stays[i][1] /= 8
		}
		rules, key := c.rules(), drawCommonKey(rt)
		rule := rapid.SampledFrom([]Settlement{AtUse, AtClose}).Draw(rt, "rule")
		keyWithTenants := key
		keyWithTenants.Weights = map[string]float64{}
		for id, weight := range key.Weights {
			keyWithTenants.Weights[id] = weight
			keyWithTenants.Weights["tenant of "+id] = weight
		}
		empty, let := NewBook(rules), NewBook(rules)
		for n := 2; n < 48; n += 3 {
			s := c.slot(n, rule)
			settle(t, empty, s.borne(key, "landlord"))
			s = s.borne(keyWithTenants, "")
			for i, m := range s.Meters {
				if m.Residence == Away {
					s.Meters[i].Household = "tenant of " + m.Household
					s.Meters[i].Residence = Resident
				}
			}
			settle(t, let, s)
		}
		paid := func(b *Book, ids ...string) (total Money) {
			for _, id := range ids {
				h := balanceOf(b, id)
				total += h.Bill + h.FixedCost + h.Rent + h.Common + h.EmptyHomes
			}
			return total
		}
		for _, id := range []string{"a", "b", "c", "d", "e", "association", OperatorAccount, CommonAccount} {
			testbed.WantEqual(rt, "the total of "+id, paid(empty, id), paid(let, id))
		}
		want := paid(let, "landlord", "tenant of b", "tenant of c", "tenant of d", "tenant of e")
		testbed.WantEqual(rt, "the landlord's total", paid(empty, "landlord"), want)
	})
}
