package settlement

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"essd/telemetry"
)

// TestWhateverGoesWrongAtOnceEveryWhIsBookedOnce mixes gaps and spikes at all meters with refusals and restarts.
func TestWhateverGoesWrongAtOnceEveryWhIsBookedOnce(t *testing.T) {
	t.Parallel()
	const troubleEnds, end = 5 * hour, 7 * hour
	meters := []string{"a", "b", roof, mainBattery, telemetry.GridMeter}
	for seed := range uint64(8) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			random := rand.New(rand.NewPCG(seed, 0))
			minutes := func(most int) time.Duration { return time.Duration(1+random.IntN(most)) * minute }
			s := setting{loads: map[string]load{common: steady(300)}, extra: withGridAndRoof}
			s.extra += "\nsharing: {settlement: " + []string{"at-close", "at-use"}[seed%2] + "}"
			for _, name := range meters[:4] {
				powerW := func() float64 { return float64(60 * (random.IntN(100) - 50)) }
				s.loads[name] = burst(powerW(), minutes(120), 2*hour+minutes(120), powerW())
			}
			for _, name := range meters {
				silentFrom, spikeFrom := 20*minute+minutes(160), 20*minute+minutes(220)
				s.faults = append(s.faults, fault{meter: name, from: silentFrom, until: silentFrom + minutes(120), silent: true})
				spike := fault{meter: name, from: spikeFrom, until: spikeFrom + minutes(1+60*random.IntN(2))}
				*[]*float64{&spike.inWh, &spike.outWh}[random.IntN(2)] = []float64{9e3, 9e5}[random.IntN(2)]
				s.faults = append(s.faults, spike)
			}
			w := newSite(t, s)
			w.beforeBooking = func(booking) error {
				if w.at < troubleEnds && random.IntN(4) == 0 {
					return errRefused
				}
				return nil
			}
			for w.at < troubleEnds {
				w.runUntil(w.at + minutes(120))
				w.restart()
			}
			w.runUntil(end)
			sound := s.sound(t, end)
			w.wantSameEnergyAs(sound)
			for at, id := range meters[:2] {
				w.wantMetered(id, describeMetered(sound.statements()[0].Accounts[at].Metered))
			}
		})
	}
}
