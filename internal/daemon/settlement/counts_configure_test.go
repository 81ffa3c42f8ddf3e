package settlement

import "testing"

func TestWhatIsRemovedIsForgottenOnceItsEnergyIsBooked(t *testing.T) {
	t.Parallel()
	const home = "meter: {preset: tasmota, device: flat}"
	w := newSite(t, setting{
		households: "{id: a, moves_out: 2025-01-29, " + home + "}, {id: b, moves_in: 2025-01-30, " + home + "}, {id: c}",
		extra:      "solar: [{id: roof}]",
		loads:      map[string]load{"b": steady(600), "c": steady(600), roof: steady(-600)},
	})
	w.runUntil(20 * minute)
	w.extra = ""
	w.reload("{id: b, " + home + "}")
	w.runUntil(hour)

	for what, got := range map[string]int{
		"settings of removed households": len(w.counts.left),
		"ends of their stays":            len(w.counts.state.MovedOut),
		"shares of removed arrays":       len(w.counts.arrayOwners),
	} {
		if got != 0 {
			t.Errorf("the counts still have %d %s, want none", got, what)
		}
	}
	if got := w.balances()["c"].SolarWh; got == 0 {
		t.Error("c has no solar energy, want its share of what the array gave before it was removed")
	}
}
