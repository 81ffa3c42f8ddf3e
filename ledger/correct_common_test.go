package ledger

import (
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

// withNewcomer is a day of the house, whose second flat is let again for the last five days of June.
// The newcomer has a meter of its own, which counts from the day after the other tenant's last.
func (h house) withNewcomer(n int, moveIsKnown bool) Slot {
	s := h.day(n)
	next := Meter{Household: "next", Residence: Away, SameHomeAs: "flat2"}
	if n > 19 {
		next.ImportWh = s.Meters[1].ImportWh
		s.Meters[1].ImportWh = 0
	}
	if moveIsKnown && n >= 25 {
		next.Residence = Resident
		s.Meters[1].VacancyOwner = ""
	}
	s.Meters = append(s.Meters, next)
	return s
}

func TestAMoveThatIsEnteredAfterTheCloseGivesTheNewcomerItsPartByItsWeight(t *testing.T) {
	k := keptFor(t, Rules{})
	for n := range 30 {
		k.settle(house{byWeights, "landlord"}.withNewcomer(n, false))
	}
	known := house{CommonKey{Divide: ByWeights, Weights: map[string]float64{"flat1": 1, "flat2": 1, "next": 40}}, "landlord"}
	draft, err := k.Rerate(k.store, Rerating{
		Warrant: because, From: june, Until: june.AddDate(0, 1, 0),
		Agreed: func(start, _ time.Time) (Agreed, error) {
			s := known.withNewcomer(start.Day()-1, true)
			for i := range s.Meters {
				s.Meters[i].ImportWh = 0
			}
			return Agreed{Slot: s}, nil
		},
	})
	testbed.Must(t, err)
	testbed.Must(t, k.store.AppendDraft(draft, k.Book, nil))
	// Five days have 1.50 of energy, 2.50 of the standing charge and 2.00 of the common account.
	wantSame(t, "the differences", byAccount(k.Preview(), totalOf), map[string]float64{"next": 6, "landlord": -6})
}
