package commission

import (
	"cmp"
	"context"
	"strings"
	"testing"
	"time"

	"essd/internal/site"

	"essd/drivers"
	"essd/hil"
	"essd/internal/config"
	"essd/internal/device"
	"essd/internal/sim/rig"
	"essd/internal/sim/testbed"
	"essd/internal/site/catalog"
)

// trial is a test of a simulated battery, with the SunSpec meter at its unit 200 as the grid meter if it has one.
type trial struct {
	personality, keys string
	spec              func(*hil.BatterySpec)
	fault             hil.FaultKind
	// commandFactor and readingFactor make the driver wrong.
	commandFactor, readingFactor, counterFactor float64
	gridReversed                                bool
	// staysCommanded is for a device that neither a write nor a time-out releases.
	staysCommanded bool
	// toldTimeout replaces the time-out that the driver reports, where the device's is ownTimeout.
	toldTimeout, ownTimeout time.Duration
	interruptAfter          time.Duration
}

type wrong struct {
	drivers.Battery
	trial
}

func (w wrong) SetPower(powerW float64) error { return w.Battery.SetPower(powerW * w.commandFactor) }

func (w wrong) Read() (drivers.Reading, error) {
	r, err := w.Battery.Read()
	if err == nil {
		*r.PowerW *= w.readingFactor
		*r.ChargedWh *= cmp.Or(w.counterFactor, 1)
	}
	return r, err
}

// run gives the report's text, and wants the battery released.
func (c trial) run(t *testing.T) (r Report, text string, truth hil.BatteryState) {
	t.Helper()
	var clock testbed.Clock
	cfg, err := rig.Lone(c.personality, "tcp://"+testbed.FreeAddress(t), c.keys)
	testbed.Must(t, err)
	hardware, err := rig.Start(cfg, rig.Options{Now: clock.Now, CommonW: 700, Adjust: c.spec, Personalities: map[string]string{"main": c.personality}})
	testbed.Must(t, err)
	defer func() { testbed.Must(t, hardware.Close()) }()
	hardware.Batteries[0].Inject(hil.Fault{Kind: c.fault})
	b := ForTest(cfg.Batteries[0])
	options := drivers.Options{Now: clock.Now, Sleep: clock.Sleep, Links: new(drivers.Links)}
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	began := clock.Now()
	s := Setup{Battery: b, PowerW: DefaultPowerW(b), Now: clock.Now, Announce: func(string) {}, Wait: func(ctx context.Context, d time.Duration) error {
		clock.Sleep(d)
		if c.interruptAfter > 0 && clock.Now().Sub(began) >= c.interruptAfter {
			interrupt()
		}
		return ctx.Err()
	}}
	s.Device, err = device.OpenBattery(b, options)
	testbed.Must(t, err)
	if c.commandFactor != 0 {
		s.Device = wrong{s.Device, c}
	}
	if c.toldTimeout > 0 {
		s.Battery.RevertAfter = c.toldTimeout
		s.Device = mistimed{s.Device, c.toldTimeout}
	}
	if b.Driver == "sunspec" {
		s.Grid, err = device.OpenMeter(site.Meter{Device: &site.Device{Driver: "sunspec", URL: b.URL, Unit: 200}, Reversed: c.gridReversed}, options)
		testbed.Must(t, err)
	}
	r = Run(ctx, s)
	var out strings.Builder
	testbed.Must(t, r.WriteText(&out, "test"))
	clock.Sleep(max(drivers.ReleaseDelay(s.Device), c.ownTimeout))
	truth = hardware.Batteries[0].State()
	if truth.Controlled != c.staysCommanded {
		t.Errorf("under command is %v, want %v:\n%s", truth.Controlled, c.staysCommanded, &out)
	}
	return r, strings.Join(strings.Fields(out.String()), " "), truth
}

func wantReport(t *testing.T, r Report, text string, wantPassed bool, findings ...string) {
	t.Helper()
	if got := r.Passed(); got != wantPassed {
		t.Errorf("passed is %v, want %v: %s", got, wantPassed, text)
	}
	for _, want := range findings {
		if !strings.Contains(text, want) {
			t.Errorf("got %s, want %q in it", text, want)
		}
	}
}

func TestEveryMakePassesOnceAMissingTimeoutIsAccepted(t *testing.T) {
	// SMA's readings trail by 5 s, SolarEdge's commands keep 5 s apart, Huawei's requests 50 ms and Solis's 300 ms.
	slowResponsesS := map[string]float64{"sma": 5, "sma-island": 5, "solaredge": 3.5, "solaredge-three": 3.5, "huawei": 0.85, "solis": 2, "solis-two-batteries": 2.3}
	for _, personality := range hil.BatteryPersonalities() {
		t.Run(personality, func(t *testing.T) {
			c := trial{personality: personality}
			timeout := "passed time-out"
			driver := rig.DriverOf(personality)
			family, _ := catalog.Batteries.Find(driver)
			hasTimeout := family.HasTimeout(nil)
			if shipped := config.ShippedMap(driver); shipped != nil {
				hasTimeout = shipped.Battery.HasTimeout()
			}
			if !hasTimeout || personality == "fronius-symo" {
				r, text, _ := c.run(t)
				wantReport(t, r, text, false, "FAILED time-out")
				c.keys = "device_timeout: false"
				timeout = "unproven time-out"
			}
			r, text, truth := c.run(t)
			wantReport(t, r, text, true, timeout, "passed scale")
			mostWh := 40.0
			if driver == "solis" { // which keeps the test's 1 kW for five minutes
				mostWh = 90
			}
			if got := truth.ChargedWh + truth.DischargedWh; got > mostWh {
				t.Errorf("the test moved %g Wh, want at most %g Wh", got, mostWh)
			}
			if got, want := *r.ResponseS, cmp.Or(slowResponsesS[personality], 0.5); got != want {
				t.Errorf("it responds in %g s, want %g s", got, want)
			}
		})
	}
}

func TestWhatIsWrongIsNamedAndTheBatteryReleased(t *testing.T) {
	for want, c := range map[string]trial{
		"the command or the reading has the opposite sign": {personality: "sunspec", commandFactor: -1, readingFactor: 1},
		"FAILED grid meter from charging":                  {personality: "sunspec", commandFactor: -1, readingFactor: -1},
		"the grid meter or the battery is reversed":        {personality: "sunspec", gridReversed: true},
		"a scale is wrong, or the battery is not behind":   {personality: "sunspec", commandFactor: 10, readingFactor: 0.1},
		"FAILED counters":                                                {personality: "huawei", commandFactor: 1, readingFactor: 1, counterFactor: 1000},
		"FAILED time-out after 42s":                                      {personality: "sma", keys: "revert_after: 2h"},
		"unproven grid meter from charging":                              {personality: "sunspec", commandFactor: 0.5, readingFactor: 2, fault: hil.NoTimer},
		"FAILED scale it gave 10% of the command":                        {personality: "sunspec", commandFactor: 0.1, readingFactor: 1},
		"FAILED test ended early: told -1000 W, it gave -":               {personality: "sunspec", commandFactor: 10, readingFactor: 1},
		"it does not follow in both directions":                          {personality: "huawei", fault: hil.IgnoresCommands},
		"FAILED time-out":                                                {personality: "fronius", fault: hil.NoTimer},
		"FAILED response time it reached each command within":            {personality: "sungrow", spec: func(s *hil.BatterySpec) { s.RampWPerS = 120 }},
		"ended early: context canceled passed release":                   {personality: "sma", interruptAfter: 8 * time.Second},
		"no state of charge, or no power; nothing was":                   {personality: "victron", fault: hil.NoSoC},
		"island, in which it must not be commanded; nothing was written": {personality: "sungrow", fault: hil.PowerCut},
		"too near min_soc or max_soc":                                    {personality: "solaredge", spec: func(s *hil.BatterySpec) { s.InitialSoC = 0.11 }},
	} {
		r, text, truth := c.run(t)
		wantReport(t, r, text, false, want)
		if strings.Contains(text, "nothing was written") && truth.SettingWrites > 0 {
			t.Errorf("%d settings were written, want 0: %s", truth.SettingWrites, text)
		}
	}
}

func TestTheReportShowsTheHealth(t *testing.T) {
	for health, want := range map[float64]string{
		0.7:  "passed health the device says that the battery has 70%",
		0.05: "unproven health the device says that the battery has 5%",
	} {
		_, text, _ := trial{personality: "sunspec", spec: func(s *hil.BatterySpec) { s.Health = health }}.run(t)
		if !strings.Contains(text, want) {
			t.Errorf("got %s, want %q in it", text, want)
		}
	}
}

func TestANewBatteryMayShowMoreThanItsRatedCapacity(t *testing.T) {
	var fresh test
	fresh.checkHealth(new(1.03))
	if got := fresh.Checks[0].Verdict; got != Passed {
		t.Errorf("a health of 103%% is %s, want %s", got, Passed)
	}
}
