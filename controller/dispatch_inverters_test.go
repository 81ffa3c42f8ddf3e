package controller

import (
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"

	"essd/internal/sim/testbed"
)

var flatPrice = Price{0.3, 0.1}

func lossyBattery() Battery {
	b := plainBattery()
	b.NoLoadLossKW = 0.2
	b.StandbyKW = 0.02
	return b
}

func TestAnInverterRestsWhereItWouldLoseMoreThanItSaves(t *testing.T) {
	for name, c := range map[string]struct {
		policy        string
		netKW, wantKW float64
	}{
		"a small load":     {"greedy", 0.05, 0},
		"a large load":     {"greedy", 3, 3},
		"under a plan":     {"lookahead", 0.03, 0},
		"a small surplus":  {"lookahead", -0.1, 0},
		"a plain inverter": {"self-consumption", 0.05, 0.05},
	} {
		control := mustNew(t, oneHome(lossyBattery()), Options{Policy: c.policy})
		d := control.Decide(snapshot(monday, flatPrice, stored(50), loadOf(c.netKW)))
		wantNear(t, name+": power", d.PowerKW, c.wantKW, 1e-9)
		if c.wantKW == 0 && c.netKW > 0 {
			testbed.WantEqual(t, name+": limit", d.Limit, LimitNoLoadLoss)
			testbed.WantEqual(t, name+": reason", d.Reason, restsForLossReason)
		}
	}
}

func TestFewerInvertersRunAtLowPower(t *testing.T) {
	site := oneHome(lossyBattery(), lossyBattery(), lossyBattery())
	for netKW, want := range map[float64]int{0.02: 0, 3: 1, 30: 2, 55: 3} {
		d := mustNew(t, site, Options{Policy: "greedy"}).Decide(snapshot(monday, flatPrice, stored(80, 80, 80), loadOf(netKW)))
		running := 0
		for _, command := range d.Commands {
			if command.PowerKW != 0 {
				running++
			}
		}
		testbed.WantEqual(t, "running inverters", running, want)
		if want > 0 {
			wantNear(t, "power", d.PowerKW, netKW, 1e-9)
		}
	}
}

func TestTheInverterThatLosesLeastTakesASmallLoad(t *testing.T) {
	frugal := lossyBattery()
	frugal.NoLoadLossKW = 0.05
	s := snapshot(monday, flatPrice, stored(90, 40), loadOf(2))
	d := mustNew(t, oneHome(lossyBattery(), frugal), Options{Policy: "greedy"}).Decide(s)
	wantNear(t, "the frugal battery's power", d.Commands[1].PowerKW, 2, 1e-9)
}

func TestLimitsOverridesAndCareGoBeforeTheNoLoadLoss(t *testing.T) {
	site := oneHome(lossyBattery())
	s := snapshot(monday, flatPrice, stored(50), loadOf(0.03))
	s.Override = &Override{PowerKW: 0.02}
	wantNear(t, "power under an override", decideOnce(t, site, s).PowerKW, 0.02, 1e-9)

	s.Override = nil
	s.ImportLimitKW = new(0.0)
	wantNear(t, "power under an import limit", decideOnce(t, site, s).PowerKW, 0.03, 1e-9)

	site.Grid.NoCharging = true
	sinking := []BatteryState{{StoredKWh: Known(8), Sinking: true}}
	wantNear(t, "power of a drained battery", decideOnce(t, site, snapshot(monday, flatPrice, sinking, loadOf(-0.3))).PowerKW, -0.3, 1e-9)
}

func TestALoadAtTheThresholdDoesNotSwitchTheInverterOnAndOff(t *testing.T) {
	site := oneHome(lossyBattery())
	site.Tick = time.Second
	control := mustNew(t, site, Options{Policy: "greedy"})
	// The threshold is 0.18 kW × 0.111 a stored kWh, over the 0.177 that a kWh saves.
	const thresholdKW = 0.113
	switches := 0
	running := false
	for second := range 600 {
		netKW := thresholdKW * (0.6 + float64(second)/600 + 0.15*math.Sin(float64(second)))
		s := snapshot(monday, flatPrice, stored(50), loadOf(netKW))
		s.Time = monday.Add(time.Duration(second) * time.Second)
		if runs := control.Decide(s).PowerKW != 0; runs != running {
			running = runs
			switches++
		}
	}
	testbed.WantEqual(t, "switches while a noisy load rises through the threshold", switches, 1)
}

func TestNoLoadLossNeverTakesADischargingBatteryPastItsLimits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := lossyBattery()
		storedKWh := []float64{number(t, 10, 12, "first"), number(t, 10, 100, "second")}
		policy := rapid.SampledFrom([]string{"lookahead", "greedy", "self-consumption"}).Draw(t, "policy")
		s := snapshot(monday, flatPrice, stored(storedKWh...), loadOf(number(t, -45, 45, "load")))
		for i, command := range mustNew(t, oneHome(b, b), Options{Policy: policy}).Decide(s).Commands {
			afterKWh := storedKWh[i] + b.StockKW(command.PowerKW)
			if command.PowerKW >= minSegmentKW {
				wantBetween(t, "stored energy after a discharge", afterKWh, 10-1e-9, 100)
			}
			afterKWh += b.ShortfallKWh(storedKWh[i], afterKWh, 1)
			wantBetween(t, "stored energy", afterKWh, 10-1e-6, 100+1e-9)
		}
	})
}

func TestTheEstimatorCountsStandbyAtRestAndTheNoLoadLossOtherwise(t *testing.T) {
	for powerKW, wantKWh := range map[float64]float64{0: 49.98, 0.009: 49.97, 0.9: 48.8} {
		g := Gauge{Battery: lossyBattery(), Stored: Known(50)}
		g.Flow(powerKW, time.Hour)
		wantNear(t, "stored energy", g.Stored.Value, wantKWh, 1e-9)
	}
}

// slightlyCheapNights pays for a round trip at 81%, but not for a no-load loss as well.
type slightlyCheapNights struct{}

func (slightlyCheapNights) At(start time.Time) (Price, bool) {
	if start.Hour() < 6 {
		return Price{Import: 0.255}, true
	}
	return Price{Import: 0.32}, true
}

func TestAPlanBuysNoEnergyForAGainThatTheNoLoadLossTakes(t *testing.T) {
	lastCheapHourKW := func(b Battery) float64 {
		control, today := taught(t, oneHome(b), 7, func(time.Time) float64 { return 3 })
		return control.Decide(snapshot(today.Add(5*time.Hour), slightlyCheapNights{}, stored(10), loadOf(3))).PowerKW
	}
	wantNear(t, "power without the loss", lastCheapHourKW(plainBattery()), -20, 1e-9)
	wantNear(t, "power with the loss", lastCheapHourKW(lossyBattery()), 0, 1e-9)
}
