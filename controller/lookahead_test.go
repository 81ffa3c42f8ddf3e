package controller

import (
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// cheapNights costs 0.1 before six and 0.5 after, and fails a test that looks too far ahead.
type cheapNights struct {
	tb  testing.TB
	now time.Time
}

func (c cheapNights) At(start time.Time) (Price, bool) {
	if start.Sub(c.now) > 24*time.Hour {
		c.tb.Errorf("at %s the policy asks for the price at %s", c.now, start)
	}
	if start.Hour() < 6 {
		return Price{Import: 0.1}, true
	}
	return Price{Import: 0.5}, true
}

// sunnyDay draws 20 kWh before the sun gives 100, and 30 after.
func sunnyDay(at time.Time) float64 {
	switch h := at.Hour(); {
	case h >= 6 && h < 10, h >= 18:
		return 5
	case h >= 10 && h < 15:
		return -20
	}
	return 0
}

func TestLookaheadBuysJustEnoughToLastUntilTheSunAlsoAfterARestart(t *testing.T) {
	site := Site{Slot: time.Hour, Tick: time.Hour, Batteries: []Battery{plainBattery()}, Households: []Household{{ID: "a"}}}
	taught, today := mustNew(t, site, Options{}), monday.AddDate(0, 0, 7)
	for at := monday; at.Before(today); at = at.Add(time.Hour) {
		taught.Learn(at, sunnyDay(at), Price{})
	}
	c, storedKWh := mustNew(t, site, Options{Memory: taught.Memory()}), 10.0
	for at := today; at.Hour() < 6; at = at.Add(time.Hour) {
		d := c.Decide(Snapshot{at, at, cheapNights{t, at}, []BatteryState{{StoredKWh: Known(storedKWh)}}, []HouseholdState{{NetKW: Known(0)}}})
		storedKWh += plainBattery().StockKW(d.PowerKW)
	}
	// Running short costs five times what a spare kWh does, so the plan rounds up to its levels.
	if want, levelKWh := 10+20/0.9, 90.0/planLevels; storedKWh < want || storedKWh > want+2*levelKWh {
		t.Errorf("by six it has stored %.1f kWh, want %.1f", storedKWh, want)
	}
}

func TestAStepOfThePlanMatchesASearchAtAnyPrices(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := plainBattery()
		o := outlook{site: &Site{}, battery: b, bank: bank{members: []member{{Battery: b}}}}
		p := newProgramme(o, 1)
		var earlier, later worths
		for range 4 {
			price, netKW := Price{number(t, -0.2, 1, "import"), number(t, -0.2, 0.5, "export")}, number(t, -30, 30, "net")
			p.stepBack(&earlier, &later, price, netKW)
			var curve polyline
			for level, worth := range later {
				curve.add(float64(level)*p.levelKWh, worth)
			}
			for level, got := range earlier {
				best := math.Inf(-1)
				for centiKW := -2000; centiKW <= 2000; centiKW += 5 {
					powerKW := float64(centiKW) / 100
					if after := float64(level)*p.levelKWh + b.StockKW(powerKW); after >= 0 && after <= 90 {
						best = max(best, price.Cost(netKW)-price.Cost(netKW-powerKW)+curve.at(after))
					}
				}
				if got < best-1e-6 || got > best+0.1 { // the search is only as fine as its steps
					t.Fatalf("level %d is worth %g, but a search finds %g", level, got, best)
				}
			}
			later = earlier
		}
	})
}

func BenchmarkLookaheadDecision(b *testing.B) {
	site := Site{Slot: 30 * time.Minute, Tick: 30 * time.Minute, Batteries: []Battery{plainBattery()}, Households: []Household{{ID: "a"}}}
	c, at := mustNew(b, site, Options{}), monday
	for ; at.Sub(monday) < loadMemory; at = at.Add(site.Slot) {
		c.Learn(at, sunnyDay(at), Price{})
	}
	for b.Loop() {
		c.Decide(Snapshot{at, at, cheapNights{b, at}, []BatteryState{{StoredKWh: Known(50)}}, []HouseholdState{{NetKW: Known(sunnyDay(at))}}})
		at = at.Add(site.Slot)
	}
}
