package hybrid

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

const ratedW = 1e5

// curve is a power over the seconds of a run.
type curve func(seconds float64) float64

func steady(w float64) curve { return func(float64) float64 { return w } }

// day is the sun from dawn to dusk within six hours, with some noise.
func day(seconds float64) float64 {
	noise := rand.New(rand.NewPCG(uint64(seconds), 1)).NormFloat64()
	return max(7e4*math.Sin(math.Pi*seconds/runSeconds)*(1+0.001*noise), 0)
}

// clouds takes half of the sun away for seven minutes in twenty, over an edge of 20 s.
func clouds(seconds float64) float64 {
	into := math.Mod(seconds, 1200)
	cover := min(max(min(into-780, 1200-into)/20, 0), 1)
	return day(seconds) * (1 - cover/2)
}

const runSeconds = 6 * 3600

// plant is a hybrid whose setpoint is its AC output, and whose cells have a limit that no register shows.
type plant struct {
	sunW, limitW curve
	soc          float64
	// commandW is given the measured solar power too.
	commandW func(seconds, solarW float64) float64
	// ceilingW is an output limit, or nil.
	ceilingW curve
	// showsDark means that the panels report their voltage.
	showsDark bool
	// trailSeconds is how far the readings are behind.
	trailSeconds int
}

func always(w float64) func(_, _ float64) float64 { return func(_, _ float64) float64 { return w } }

// outcome compares a run with the best that its plant allows.
type outcome struct {
	// solarLost and chargeLost are fractions of what was possible.
	solarLost, chargeLost float64
	// longestExcursion is the most calls in a row after which the battery gave over 2% of the rating
	// more than it should.
	longestExcursion int
	dischargedWh     float64
}

func (p plant) run(period time.Duration) (o outcome) {
	var tracker Tracker
	var samples []Sample
	var solarWs, possibleSolarWs, chargedWs, possibleChargeWs, commandW float64
	var excursion int
	setpointW := p.sunW(0)
	flow := func(seconds float64) (Sample, float64) {
		ceilingW := ratedW
		if p.ceilingW != nil {
			ceilingW = p.ceilingW(seconds)
		}
		outputW := min(setpointW, ceilingW)
		batteryW := max(outputW-p.sunW(seconds), -p.limitW(seconds))
		return Sample{SolarW: min(max(outputW-batteryW, 0), p.sunW(seconds)), BatteryW: batteryW, SoC: &p.soc, Dark: p.showsDark && p.sunW(seconds) == 0}, ceilingW
	}
	for second := range runSeconds {
		seconds := float64(second)
		s, ceilingW := flow(seconds)
		samples = append(samples, s)
		if second%int(period.Seconds()) == 0 {
			seen := samples[max(second-p.trailSeconds, 0)]
			commandW = p.commandW(seconds, seen.SolarW)
			tracker.Observe(seen)
			setpointW = tracker.Setpoint(time.Unix(int64(second), 0), Command{BatteryW: commandW, RatedW: ratedW, MaxOutputW: ceilingW})
			s, _ = flow(seconds)
			excursion++
			if s.BatteryW-max(commandW, -p.limitW(seconds)) <= 0.02*ratedW {
				excursion = 0
			}
			o.longestExcursion = max(o.longestExcursion, excursion)
		}
		solarWs += s.SolarW
		possibleSolarWs += min(p.sunW(seconds), ceilingW+p.limitW(seconds))
		chargedWs -= s.BatteryW
		possibleChargeWs += min(max(-commandW, 0), p.limitW(seconds))
		o.dischargedWh += max(s.BatteryW, 0) / 3600
	}
	if possibleSolarWs > 0 {
		o.solarLost = 1 - solarWs/possibleSolarWs
	}
	if possibleChargeWs > 0 {
		o.chargeLost = 1 - chargedWs/possibleChargeWs
	}
	return o
}

func plants(sunW curve) map[string]plant {
	surplus := func(_, solarW float64) float64 { return min(5e3-solarW, 0) }
	taper := func(seconds float64) float64 { return 6e4 * max(1-1.2*seconds/runSeconds, 0) }
	fastTaper := func(seconds float64) float64 { return 6e4 * min(max(1-(seconds-runSeconds/2)/1200, 0), 1) }
	warming := func(seconds float64) float64 { return 1e4 + 4e4*seconds/runSeconds }
	return map[string]plant{
		"willing cells":                 {sunW: sunW, limitW: steady(ratedW), soc: 0.5, commandW: surplus},
		"willing cells at rest":         {sunW: sunW, limitW: steady(ratedW), soc: 0.5, commandW: always(0)},
		"cold cells asked a bit more":   {sunW: sunW, limitW: steady(3e4), soc: 0.5, commandW: always(-37500)},
		"cold cells asked for all":      {sunW: sunW, limitW: steady(3e4), soc: 0.5, commandW: always(-ratedW)},
		"cold cells asked a trifle too": {sunW: sunW, limitW: steady(3e4), soc: 0.5, commandW: always(-30100)},
		"cold cells asked their limit":  {sunW: sunW, limitW: steady(3e4), soc: 0.5, commandW: always(-3e4)},
		"cold cells offered surplus":    {sunW: sunW, limitW: steady(2e4), soc: 0.5, commandW: surplus},
		"frozen cells at rest":          {sunW: sunW, limitW: steady(0), soc: 0.5, commandW: always(0)},
		"warming cells":                 {sunW: sunW, limitW: warming, soc: 0.5, commandW: always(-6e4)},
		"tapering cells":                {sunW: sunW, limitW: taper, soc: 0.95, commandW: always(-6e4)},
		"quickly tapering cells":        {sunW: sunW, limitW: fastTaper, soc: 0.95, commandW: always(-6e4)},
		"full cells at rest":            {sunW: sunW, limitW: steady(0), soc: 1, commandW: always(0)},
		"full cells offered surplus":    {sunW: sunW, limitW: steady(0), soc: 1, commandW: surplus},
		"full cells under a limit":      {sunW: sunW, limitW: steady(0), soc: 1, commandW: always(-5e3), ceilingW: steady(2e4)},
	}
}

// bounds are the most that a run may lose, as fractions, and its longest excursion in calls.
type bounds struct {
	solarLost, chargeLost float64
	excursion             int
}

func TestThePanelsAreNotHeldDownAndTheCellsGetWhatTheyTake(t *testing.T) {
	const anyLength = runSeconds // a cloud's edge moves the battery for as long as it passes
	for _, c := range []struct {
		sky          string
		sunW         curve
		period       time.Duration
		trailSeconds int
		want         bounds
	}{
		{"steady", steady(6e4), time.Second, 0, bounds{0.01, 0.01, 1}},
		{"steady", steady(6e4), 5 * time.Minute, 0, bounds{0.05, 0.05, 2}},
		{"clear", day, time.Second, 0, bounds{0.02, 0.01, 1}},
		{"clear", day, 10 * time.Second, 0, bounds{0.03, 0.02, 1}},
		{"clear", day, time.Minute, 0, bounds{0.03, 0.03, 1}},
		{"clear", day, time.Second, 2, bounds{0.025, 0.02, 3}},
		{"cloudy", clouds, time.Second, 0, bounds{0.01, 0.01, 1}},
		{"cloudy", clouds, 10 * time.Second, 0, bounds{0.03, 0.03, 5}},
		{"cloudy", clouds, time.Minute, 0, bounds{0.13, 0.1, 5}},
		{"cloudy", clouds, time.Second, 2, bounds{0.02, 0.02, anyLength}},
	} {
		for name, p := range plants(c.sunW) {
			t.Run(fmt.Sprintf("%s/every %s/%d s behind/%s", c.sky, c.period, c.trailSeconds, name), func(t *testing.T) {
				p.trailSeconds = c.trailSeconds
				got := p.run(c.period)
				t.Logf("%+v", got)
				if got.solarLost > c.want.solarLost {
					t.Errorf("lost %.3f of the solar energy, want at most %g", got.solarLost, c.want.solarLost)
				}
				if got.chargeLost > c.want.chargeLost {
					t.Errorf("lost %.3f of the charge, want at most %g", got.chargeLost, c.want.chargeLost)
				}
				if got.longestExcursion > c.want.excursion {
					t.Errorf("an excursion lasted %d calls, want at most %d", got.longestExcursion, c.want.excursion)
				}
			})
		}
	}
}

func TestPanelsWithoutVoltageAreNotProbed(t *testing.T) {
	p := plants(steady(0))["full cells at rest"]
	p.showsDark = true
	if got := p.run(time.Second).dischargedWh; got != 0 {
		t.Errorf("discharged %g Wh in the night, want 0", got)
	}
}

func TestACommandToChargeLessEndsAnyProbeAtOnce(t *testing.T) {
	for calls := range 40 {
		var tracker Tracker
		setpointW := 6e4
		call := func(second int, commandW float64) {
			batteryW := max(setpointW-6e4, -3e4)
			tracker.Observe(Sample{SolarW: min(max(setpointW-batteryW, 0), 6e4), BatteryW: batteryW})
			setpointW = tracker.Setpoint(time.Unix(int64(second), 0), Command{BatteryW: commandW, RatedW: ratedW, MaxOutputW: ratedW})
		}
		for second := range 20 + calls {
			call(second, -37500)
		}
		call(20+calls, -1e4)
		if got, want := setpointW-6e4, -1e4; math.Abs(got-want) > 0.01*ratedW {
			t.Errorf("after %d calls the battery goes to %g W, want %g W", 20+calls, got, want)
		}
	}
}

func TestPanelsThatARefusedChargeTurnedOffComeBackWithTheNextCommand(t *testing.T) {
	for _, commandW := range []float64{0, 2e4} {
		var tracker Tracker
		at := time.Unix(0, 0)
		tracker.Observe(Sample{SolarW: 3e4})
		tracker.Setpoint(at, Command{BatteryW: -ratedW, RatedW: ratedW, MaxOutputW: ratedW})
		tracker.Observe(Sample{SolarW: 0, BatteryW: -1e4})
		gotW := tracker.Setpoint(at.Add(time.Minute), Command{BatteryW: commandW, RatedW: ratedW, MaxOutputW: ratedW})
		if wantW := commandW + 3e4; gotW != wantW {
			t.Errorf("for a command of %g W the setpoint is %g W, want %g", commandW, gotW, wantW)
		}
	}
}

func TestATaperThatOutrunsTheFirstStepDoesNotTurnThePanelsOff(t *testing.T) {
	// Each half hour, the cells' limit falls by 2% of the rating every 30 s.
	stairs := func(seconds float64) float64 { return max(6e4-2e3*math.Floor(math.Mod(seconds, 1800)/30), 5e3) }
	p := plant{sunW: steady(2.5e4), limitW: stairs, soc: 0.95, commandW: func(_, solarW float64) float64 { return -3e4 - solarW }}
	if got := p.run(30 * time.Second).solarLost; got > 0.05 {
		t.Errorf("lost %.3f of the solar energy, want at most 0.05", got)
	}
}

func TestASuddenFallOfTheChargeMakesNearlyFullCellsGiveAtMostOneStep(t *testing.T) {
	var changeSeconds float64
	change := func(beforeW, afterW float64) curve {
		return func(seconds float64) float64 {
			if seconds < changeSeconds {
				return beforeW
			}
			return afterW
		}
	}
	sinking := func(seconds float64) float64 { return 4e4 - 10*seconds }
	for name, c := range map[string]struct{ commandW, sunW, limitW curve }{
		"the command falls":  {change(-4e4, -3e3), sinking, steady(ratedW)},
		"the cells stop":     {steady(-3e4), steady(4e4), change(ratedW, 0)},
		"the cells slow":     {steady(-3e4), steady(4e4), change(ratedW, 5e3)},
		"a cloud comes":      {steady(-3e4), change(4e4, 1.5e4), steady(ratedW)},
		"a thin cloud comes": {steady(-3e4), change(4e4, 3e4), steady(ratedW)},
		"both at once":       {steady(-3e4), change(6e4, 4.5e4), change(ratedW, 5e3)},
	} {
		// The change meets each phase of the regular probes.
		for changeSeconds = 60; changeSeconds <= 480; changeSeconds += 60 {
			var tracker Tracker
			setpointW := c.sunW(0) + c.commandW(0)
			for seconds := 0.0; seconds < 1200; seconds += 60 {
				sunW := c.sunW(seconds)
				batteryW := max(setpointW-sunW, -c.limitW(seconds))
				tracker.Observe(Sample{SolarW: max(setpointW-batteryW, 0), BatteryW: batteryW, SoC: new(0.95)})
				command := Command{BatteryW: c.commandW(seconds), RatedW: ratedW, MaxOutputW: ratedW, Gentle: true}
				setpointW = tracker.Setpoint(time.Unix(int64(seconds), 0), command)
				gotW := setpointW - sunW
				const wantW = 0.04 * ratedW // one gentle step
				if gotW > wantW {
					t.Errorf("%s at %g s: at %g s the battery gives %g W, want at most %g", name, changeSeconds, seconds, gotW, wantW)
				}
			}
		}
	}
}

func TestAChargeThatFellOnCommandIsNotTakenForATaper(t *testing.T) {
	var tracker Tracker
	call := func(minute int64, solarW, batteryW, commandW float64) float64 {
		tracker.Observe(Sample{SolarW: solarW, BatteryW: batteryW, SoC: new(0.95)})
		return tracker.Setpoint(time.Unix(60*minute, 0), Command{BatteryW: commandW, RatedW: ratedW, MaxOutputW: ratedW})
	}
	call(0, 4e4, -6e4, -3e4)
	const solarW = 39_400 // the sun has sunk a little
	gotW := call(1, solarW, -29_400, -3e4) - solarW
	if wantW := -3e4; math.Abs(gotW-wantW) > 0.03*ratedW {
		t.Errorf("the battery goes to %g W, want about %g", gotW, wantW)
	}
}
