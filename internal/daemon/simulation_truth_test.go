package daemon

import (
	"cmp"
	"math"
	"slices"
	"time"

	"essd/hil"
)

// everyone stands for all households.
const everyone = ""

// blindSpell is a time in which essd cannot be expected to know when a household's energy flowed.
type blindSpell struct {
	household   string
	from, until time.Duration
}

func (b blindSpell) hides(household string) bool {
	return b.household == everyone || b.household == household
}

// blind notes such a time, with the ticks on either side of it.
func (s *simulation) blind(household string, from, until time.Duration) {
	s.blindSpells = append(s.blindSpells, blindSpell{household, from - simulatedTick, until + simulatedTick})
}

// absurdW is a power for which a whole message is dropped, with its counters.
const absurdW = 360e6

// drawSpikes gives a meter or a battery wrong counters and powers, for one reading or for hours.
func (s *simulation) drawSpikes(every time.Duration) hil.Faults {
	spikes := s.faults(every, hil.Fault{Kind: hil.CounterSpike}, hil.Fault{Kind: hil.PowerSpike})
	for i, f := range spikes {
		sizes := []float64{3e3, 9e3, 9e5, 9e7}
		if f.Kind == hil.PowerSpike {
			sizes = []float64{5e6, absurdW}
		}
		spikes[i].Value = sizes[s.random.IntN(len(sizes))] * float64(1-2*s.random.IntN(2))
		if s.random.IntN(2) == 0 || f.Until.Sub(f.From) < simulatedTick {
			spikes[i].Until = f.From.Add(simulatedTick)
		}
	}
	return spikes
}

// noteBlindMeter notes the faults of a home's meter that hide when its energy flowed.
func (s *simulation) noteBlindMeter(h hil.Household) {
	for _, f := range h.Faults {
		from, until := f.From.Sub(epoch), f.Until.Sub(epoch)
		switch f.Kind {
		case hil.Duplicates:
		case hil.PowerSpike:
			if math.Abs(f.Value) == absurdW {
				s.blind(h.ID, from, until)
			}
		case hil.Late:
			s.blind(h.ID, from, until+time.Duration(f.Value)*time.Second)
		case hil.CounterSpike:
			s.spikeSpells = append(s.spikeSpells, blindSpell{h.ID, from, until})
		default:
			s.blind(h.ID, from, until)
		}
	}
}

// recordCounts notes where the homes' meters truly stand, if a slot begins now.
func (s *simulation) recordCounts() {
	now := s.now()
	if !now.Truncate(s.slot).Equal(now) {
		return
	}
	for _, h := range s.homes {
		if s.happened.counts[h.ID] == nil {
			s.happened.counts[h.ID] = map[int64]trueCount{}
		}
		shown := h.Gauge.Read(now)
		s.happened.counts[h.ID][now.Unix()] = trueCount{importWh: shown.ImportWh, exportWh: shown.ExportWh}
	}
}

// contradictedAt is when essd has had ten minutes of true readings after a spike.
func (s *simulation) contradictedAt(spike blindSpell) time.Duration {
	at := spike.until + 10*minute
	for _, b := range s.blindSpells {
		if b.hides(spike.household) && b.from <= at && b.until >= spike.until {
			at = max(at, b.until+10*minute)
		}
	}
	return at
}

// markSeenCounts marks those that lie in no blind spell, once all of these are known.
func (s *simulation) markSeenCounts() {
	slices.SortFunc(s.blindSpells, func(a, b blindSpell) int { return cmp.Compare(a.from, b.from) })
	for _, spike := range s.spikeSpells {
		s.blind(spike.household, spike.from, s.contradictedAt(spike))
	}
	for id, counts := range s.happened.counts {
		for unix, count := range counts {
			at := time.Unix(unix, 0).Sub(epoch)
			count.seen = !slices.ContainsFunc(s.blindSpells, func(b blindSpell) bool {
				return b.hides(id) && b.from <= at && at <= b.until
			})
			counts[unix] = count
		}
	}
}
