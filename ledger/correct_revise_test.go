package ledger

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"essd/internal/sim/testbed"
)

func (k kept) settle(slots ...Slot) {
	for _, s := range slots {
		k.all(k.Settle(s))
	}
}

// news is a correction that adds these imports to the meters of households a, b, … in an hour.
func news(n int, importsWh ...Wh) Correction {
	s := hour(n, 0, 0, make([]Wh, len(importsWh))...)
	for i, wh := range importsWh {
		s.Meters[i].ImportWh = wh
	}
	return Correction{Start: s.Start, Late: Late{Meters: s.Meters}}
}

func (s Slot) closing() Slot {
	s.Settlement = AtClose
	return s
}

func TestTakingBackASpikeUndoesItsPurchaseAndTheRefundsAfterIt(t *testing.T) {
	k := keptFor(t, Rules{})
	k.settle(used(12, -4000, -4000, 0, 0), used(18, 2000, 0, 9000, 2000), used(20, 2000, 4000, 0, 0))
	wantLine(t, k.Book, "refund_paid", 0, 100_000, 100_000)
	entries := k.all(k.Revise(k.store, []Correction{news(18, 0, -9000, 0)}))
	wantAccounts(t, k.Book, []Wh{0, 0, 0}, []Money{0, 0, 600_000})
	if len(entries) != 2 {
		t.Errorf("there are %d entries, want one for the spike's slot and one for the refund's", len(entries))
	}
}

func TestTakingBackASpikeLowersTheOwnPeakToTheMonthsNextHighest(t *testing.T) {
	for _, rule := range []Settlement{AtUse, AtClose} {
		k := keptFor(t, Rules{DemandChargePerKW: 10})
		first := used(0, 0, 1000, 3000)
		first.Settlement = rule
		k.settle(first, used(1, 0, 90_500, 0), used(2, 0, 200, 0))
		k.all(k.Revise(k.store, []Correction{news(1, -90_000, 0)}))
		wantDemand(t, k.Book, 10e6, 30e6)
	}
}

func TestAGiftIsCutToTheCreditThatTheGiverTrulyHad(t *testing.T) {
	k := keptFor(t, Rules{})
	k.settle(used(12, -4000, -4000, 0), used(13, 0, 0, 0))
	k.one(k.Give(Gift{because, "a", "b", 3000}))
	late := news(13, 3000, 0)
	late.Late.Battery = used(13, 3000).Battery
	k.all(k.Revise(k.store, []Correction{late}))
	wantLine(t, k.Book, "credit_gift_wh", -1000, 1000)
}

func TestACorrectionKeepsTheTermsOfItsSlot(t *testing.T) {
	k := keptFor(t, Rules{})
	k.settle(used(12, 0, -1000, 0).on(Terms{LocalPrice: &LocalPrice{PerKWh: 0.24}}), used(13, 0, 0, 0))
	k.all(k.Revise(k.store, []Correction{news(12, 0, 1000)}))
	wantLine(t, k.Book, "neighbours", -240_000, 240_000)
}

func TestARevisionThatFailsLeavesTheBookAsItWas(t *testing.T) {
	for cause, corrections := range map[string][]Correction{
		"out of range":    {news(12, 0, 500), news(13, -1, 0)},
		"never settled":   {news(12, 0, 500), news(14, 1, 0)},
		"two corrections": {news(12, 0, 500), news(12, 1, 0)},
	} {
		k := keptFor(t, Rules{DemandChargePerKW: 10})
		k.settle(used(12, -4000, -4000, 0), used(13, 0, 0, 0))
		want, wantPeak := k.Summary(), k.Peak(january)
		if _, err := k.Revise(k.store, corrections); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error with %q", err, cause)
		}
		if diff := cmp.Diff(want, k.Summary()); diff != "" {
			t.Errorf("%s: %s", cause, diff)
		}
		if got := k.Peak(january); got != wantPeak {
			t.Errorf("%s: the peak is %v, want %v", cause, got, wantPeak)
		}
	}
}

func TestARevisionNeedsEverySlotStored(t *testing.T) {
	k := keptFor(t, Rules{})
	k.settle(used(12, 0, 0))
	settle(t, k.Book, used(13, 0, 0))
	if _, err := k.Revise(k.store, []Correction{news(12, 1)}); err == nil || !strings.Contains(err.Error(), "lacks the last slots") {
		t.Errorf("got %v", err)
	}
}

func TestCorrectRefusesASlotThatWasSettledAtUse(t *testing.T) {
	b := NewBook(Rules{})
	if _, err := b.Correct(settle(t, b, used(12, 0, 0)), news(12, 1).Late); err == nil || !strings.Contains(err.Error(), "Revise") {
		t.Errorf("got %v", err)
	}
}

func TestASiteSwitchesOnlyAtAClose(t *testing.T) {
	k := keptFor(t, Rules{Period: Day})
	k.settle(used(12, -4000, -4000, 0).closing(), used(18, 1000, 0, 1000))
	wantAccounts(t, k.Book, []Wh{4000, -1000}, []Money{0, 0})

	k.settle(used(23, 0, 0, 0), used(24+18, 1000, 0, 1000)) // the 3 kWh that a keeps cost 0.10 each
	wantLine(t, k.Book, "stored_energy_bought", 0, 200_000)
	statements := k.statements(Query{})
	if got := [2]Settlement{statements[0].Settlement, statements[1].Settlement}; got != [2]Settlement{AtClose, AtUse} {
		t.Errorf("the periods are settled %v", got)
	}
	if notes := statements[1].Accounts[1].Notes; len(notes) != 1 || !strings.Contains(notes[0].Text, "energy in the battery") {
		t.Errorf("b's notes are %v, want one about the switch", notes)
	}
}

func TestADebtThatIsCarriedOverIsBoughtFromTheShareholdersAtTheSwitch(t *testing.T) {
	k := keptFor(t, Rules{Period: Day})
	k.settle(used(12, -1000, -1000, 0).storing(6000).closing(), used(23, 3000, 0, 3000).storing(3000))
	wantAccounts(t, k.Book, []Wh{0, -2000}, []Money{-100_000, 100_000})
	k.settle(used(24, 0, 0, 0).storing(3000))
	wantAccounts(t, k.Book, []Wh{0, 0}, []Money{-200_000, 200_000})
	if got := k.Summary().OpeningWh; got != 3000 {
		t.Errorf("%d Wh of the opening stock are left, want 3000", got)
	}
}

func TestALateCorrectionFromBeforeTheSwitchKeepsTheOldRule(t *testing.T) {
	k := keptFor(t, Rules{Period: Day})
	k.settle(used(12, -4000, -4000, 0).closing(), used(23, 1000, 0, 0), used(24, 0, 0, 0)) // it looks like an export of a's
	closed := k.statements(Query{LastClosed: true})
	k.all(k.Revise(k.store, []Correction{news(23, 0, 1000)}))

	wantLine(t, k.Book, "credit_bought", -100_000, 100_000) // at the mean cost, and not at the midpoint
	wantLine(t, k.Book, "stored_energy_bought", 0, 0)
	wantAccounts(t, k.Book, []Wh{3000, 0}, []Money{-100_000, 100_000})
	if diff := cmp.Diff(closed, k.statements(Query{LastClosed: true})); diff != "" {
		t.Error(diff)
	}
}

func TestASiteCanSwitchBack(t *testing.T) {
	k := keptFor(t, Rules{Period: Day})
	k.settle(used(12, -4000, -4000, 0), used(23, 1000, 0, 1000).closing(), used(24, 1000, 0, 1000).closing())
	wantAccounts(t, k.Book, []Wh{3000, -1000}, []Money{-200_000, 200_000})
	_, err := k.store.Journal().Audit()
	testbed.Must(t, err)
}

func TestCreditKeepsItsCostWhenASiteSwitchesBack(t *testing.T) {
	b := NewBook(Rules{Period: Day})
	settle(t, b, used(12, -4000, -4000, 0), used(23, 0, 0, 0), used(24+18, 4000, 0, 4000).closing())
	wantLine(t, b, "credit_bought", -400_000, 400_000)
}

func TestALateDrawFromBeforeTheSwitchIsPaidToThoseWhoBoreItAsALoss(t *testing.T) {
	k := keptFor(t, Rules{Period: Day})
	k.settle(used(12, -4000, -4000, 0).storing(4000).closing(), used(23, 0, 0, 4000).storing(0), used(24, 0, 0, 0).storing(0))
	late := news(23, 0, 0)
	late.Late.Battery = used(23, 4000).Battery
	k.all(k.Revise(k.store, []Correction{late}))
	wantLine(t, k.Book, "credit_bought", -400_000, 400_000)
}

func TestNewsOfNothingMoveNoMoneyAfterSeveralSwitches(t *testing.T) {
	k := keptFor(t, Rules{Period: Day})
	k.settle(used(12, -4000, -4000, 0), used(23, 0, 0, 0), used(24+23, -1000, -1000, 0).closing(), used(48+23, 0, 0, 0))
	swapped := news(12, 0, 0)
	swapped.Late.Meters[0].ExportWh, swapped.Late.Meters[1].ExportWh = -4000, 4000
	k.all(k.Revise(k.store, []Correction{swapped}))

	expensive := used(72+23, -1000, -1000, 0).closing()
	expensive.Price.Export = 0.25
	k.settle(expensive, used(96, 0, 0, 0))
	if entries := k.all(k.Revise(k.store, []Correction{news(12, 0, 0)})); len(entries) > 0 {
		t.Errorf("there are %d entries, want none", len(entries))
	}
}
