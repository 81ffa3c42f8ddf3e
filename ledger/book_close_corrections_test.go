package ledger

import (
	"testing"

	"essd/internal/sim/testbed"
)

// closedTwice has June closed, and then a period with nothing but 1 kWh more for the stairwell on 3 June.
func closedTwice(t *testing.T) (kept, house) {
	t.Helper()
	k := keptFor(t, Rules{})
	h := house{CommonKey{Divide: Equally}, "landlord"}
	h.settle(k, 0, 30)
	k.all(k.Revise(k.store, h.late(2, 1000, 0, 0)))
	k.all(k.CloseEarly(because, 0))
	return k, h
}

// stairwellKWh is who bears one more kWh of June's common account.
var stairwellKWh = map[string]float64{"flat1": 0.15, "flat2": 0.10, "landlord": 0.05}

func TestAPeriodOfCorrectionsAloneClosesOnce(t *testing.T) {
	k, _ := closedTwice(t)
	wantSame(t, "the totals", byAccount(k.statements(Query{LastClosed: true})[0], totalOf), stairwellKWh)
	_, err := k.CloseEarly(because, 0)
	wantRefusal(t, err, "nothing has been corrected")
}

func TestAPeriodOfCorrectionsAloneGoesWithTheOneBefore(t *testing.T) {
	k, h := closedTwice(t)
	h.settle(k, 30, 61)
	july := june.AddDate(0, 1, 0)
	wantSame(t, "the periods of June", len(k.statements(Query{From: june, Until: july})), 2)
	wantSame(t, "the first period of July", k.statements(Query{From: july, Until: july.AddDate(0, 1, 0)})[0].Period, 3)
}

func TestAPeriodIsDividedAgainAfterOneOfCorrectionsAlone(t *testing.T) {
	k, h := closedTwice(t)
	k.all(k.Revise(k.store, h.late(3, 1000, 0, 0)))
	wantSame(t, "the totals", byAccount(k.Preview(), totalOf), stairwellKWh)
}

func TestCompactionKeepsAPeriodOfCorrectionsAlone(t *testing.T) {
	k, h := closedTwice(t)
	h.settle(k, 30, 61)
	before := k.statements(Query{})
	done, err := k.store.Compact(k.SettledUntil(), k.SettledUntil().Add(MinKept))
	testbed.Must(t, err)
	wantSame(t, "the compacted periods", done.Periods, 2)
	wantSame(t, "the statements", k.statements(Query{}), before)
	_, err = k.store.Journal().VerifyHash(before[1].Hash)
	testbed.Must(t, err)
}

func TestAllEnergyOfAPeriodOfCorrectionsAloneIsAnAdjustment(t *testing.T) {
	k, h := closedTwice(t)
	k.all(k.Revise(k.store, h.late(3, 1000, 1000, 0)))
	wantSame(t, "flat1's meter", *k.Preview().Accounts[0].Metered, Metered{ImportWh: 1000, AdjustedImportWh: 1000})
}
