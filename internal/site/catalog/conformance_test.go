package catalog_test

import (
	"cmp"
	"errors"
	"math"
	"os"
	"regexp"
	"slices"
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

// pairing is a simulated make, and how it is driven.
type pairing struct {
	// personality is the make's name in package hil, and keys is YAML for its battery's configuration.
	personality, keys string
	// keeps is how long it keeps a command under a revert_after of 30 s. Zero is for good.
	keeps time.Duration
	// late is how much longer than it should it keeps a command.
	late time.Duration
	// stepW is the step of its setpoint, where that is coarser than the tolerance.
	stepW float64
	// driver is empty for the make's own.
	driver string
	// These name what the driver does not report: energy counters, an inverter's fault, a hybrid's solar
	// power, the battery's health, an island, and the power at the inverter's grid meter.
	noCounters, noFaults, noPanels, noHealth, noIsland, noGridMeter bool
}

// make is the personality without its variant, which is also the name of the make's own driver.
func (p pairing) make() string { return rig.DriverOf(p.personality) }

var pairings = map[string]pairing{
	"SunSpec 704":             {personality: "sunspec", keeps: 30 * time.Second},
	"SunSpec 124 with 802":    {personality: "sunspec-802", keeps: 30 * time.Second, noCounters: true},
	"Fronius":                 {personality: "fronius", keeps: 30 * time.Second, noHealth: true},
	"Fronius with floats":     {personality: "fronius-float", driver: "sunspec", keeps: 30 * time.Second, noHealth: true},
	"Fronius Symo":            {personality: "fronius-symo", noCounters: true, noHealth: true},
	"Victron mode 3":          {personality: "victron", keeps: time.Minute, noCounters: true},
	"Victron, old firmware":   {personality: "victron-old", keeps: time.Minute, noCounters: true},
	"Victron on one phase":    {personality: "victron", keys: "phases: 1", keeps: time.Minute, noCounters: true},
	"Victron mode 2":          {personality: "victron", keys: "control: grid-setpoint", noCounters: true},
	"SMA":                     {personality: "sma"},
	"SMA by its limits":       {personality: "sma", keys: "control: battery-limits", keeps: 5 * time.Minute},
	"SMA Sunny Island":        {personality: "sma-island", noPanels: true},
	"SolarEdge":               {personality: "solaredge", keeps: 30 * time.Second, noCounters: true},
	"SolarEdge, 3 batteries":  {personality: "solaredge-three", keeps: 30 * time.Second, noCounters: true},
	"Sungrow":                 {personality: "sungrow", keeps: 30 * time.Second},
	"Sungrow without flags":   {personality: "sungrow-no-flags", keeps: 30 * time.Second},
	"Sungrow, old firmware":   {personality: "sungrow-old", keeps: 30 * time.Second},
	"Sungrow, forced":         {personality: "sungrow", keys: "control: forced"},
	"Huawei":                  {personality: "huawei", keeps: time.Minute},
	"Deye":                    {personality: "deye", keeps: 30 * time.Second, noCounters: true},
	"Deye, old firmware":      {personality: "deye-old", keeps: 30 * time.Second, noCounters: true},
	"Deye, two batteries":     {personality: "deye-two-batteries", keeps: 30 * time.Second, noCounters: true},
	"Deye, high voltage":      {personality: "deye-high-voltage", keys: "battery_voltage: high", keeps: 30 * time.Second, noCounters: true},
	"FENECON":                 {personality: "fenecon", keeps: time.Minute, noHealth: true},
	"OpenEMS, moved blocks":   {personality: "fenecon-asymmetric", driver: "openems", keeps: time.Minute, noHealth: true},
	"Sigenergy":               {personality: "sigenergy"},
	"Kostal":                  {personality: "kostal", keeps: 30 * time.Second, noCounters: true, noHealth: true},
	"Kostal, high word first": {personality: "kostal-high-first", keeps: 30 * time.Second, noCounters: true, noHealth: true},
	"the manual's map":        {personality: "sungrow", driver: site.MapDriver, keeps: 30 * time.Second, noFaults: true},

	"GoodWe":                {personality: "goodwe"},
	"GoodWe, old firmware":  {personality: "goodwe-old"},
	"GoodWe, two batteries": {personality: "goodwe-two-batteries", noCounters: true},
	"Solis":                 {personality: "solis", keeps: 5 * time.Minute, noCounters: true},
	"Solis, two batteries":  {personality: "solis-two-batteries", keeps: 5 * time.Minute, noCounters: true},
	"Sungrow iHomeManager": {
		personality: "sungrow-ihm", keeps: 30 * time.Second, late: 20 * time.Second, stepW: 100,
		noCounters: true, noFaults: true, noPanels: true, noHealth: true, noIsland: true,
	},
}

// manualsMap is the register map that docs/reference/register-maps.md gives as its example.
func manualsMap(t *testing.T) (path string) {
	t.Helper()
	manual, err := os.ReadFile("../../../docs/reference/register-maps.md")
	testbed.Must(t, err)
	return testbed.File(t, "map.yaml", string(regexp.MustCompile("(?s)```yaml\n(word_order.*?)```").FindSubmatch(manual)[1]))
}

// bench is a driver at its simulated make, over a real socket or pseudo-terminal.
type bench struct {
	*testing.T
	pairing
	testbed.Clock
	cfg     *site.Config
	options drivers.Options
	truth   *hil.Battery
	device  drivers.Battery
}

const loadW, toleranceW = 1500, 20

func newBench(t *testing.T, p pairing, url string, solarW float64) *bench {
	t.Helper()
	return newBenchWith(t, p, url, func(s *hil.BatterySpec) { s.SolarW = solarW })
}

func newBenchWith(t *testing.T, p pairing, url string, adjust func(*hil.BatterySpec)) *bench {
	t.Helper()
	b := &bench{T: t, pairing: p}
	if p.driver == site.MapDriver {
		p.keys = "map: " + manualsMap(t)
	}
	var err error
	b.cfg, err = rig.Lone(cmp.Or(p.driver, p.personality), url, p.keys)
	testbed.Must(t, err)
	site, err := rig.Start(b.cfg, rig.Options{
		Now: b.Now, CommonW: loadW, Personalities: map[string]string{"main": p.personality},
		Adjust: func(s *hil.BatterySpec) {
			s.RampWPerS, s.CapacityWh = 0, 2e4
			adjust(s)
		},
	})
	testbed.Must(t, err)
	t.Cleanup(func() { testbed.Must(t, site.Close()) })
	b.truth = site.Batteries[0]
	b.options = drivers.Options{Now: b.Now, Sleep: b.Sleep, Links: new(drivers.Links)}
	b.device = b.open()
	return b
}

func (b *bench) open() drivers.Battery {
	b.Helper()
	driver, err := device.OpenBattery(b.cfg.Batteries[0], b.options)
	testbed.Must(b, err)
	b.Cleanup(func() { _ = driver.Close() })
	return driver
}

func (b *bench) read() drivers.Reading {
	b.Helper()
	r, err := b.device.Read()
	testbed.Must(b, err)
	return r
}

// hold reads and commands as the daemon does, for some ticks, and gives the last reading.
func (b *bench) hold(powerW float64, ticks int, tick time.Duration) drivers.Reading {
	b.Helper()
	for range ticks {
		b.read()
		testbed.Must(b, b.device.SetPower(powerW))
		b.Sleep(tick)
	}
	return b.read()
}

// follows wants a command carried out, and read back, within two ticks of six seconds.
func (b *bench) follows(powerW float64) drivers.Reading {
	b.Helper()
	r := b.hold(powerW, 2, 6*time.Second)
	if b.stepW > 0 {
		powerW = b.stepW * math.Round(powerW/b.stepW)
	}
	if gaveW := b.truth.State().PowerW; !isNear(gaveW, powerW, toleranceW) {
		b.Fatalf("the battery gives %g W, want %g W", gaveW, powerW)
	}
	if !isNear(*r.PowerW, powerW, toleranceW) {
		b.Fatalf("the power reads as %g W, want %g W", *r.PowerW, powerW)
	}
	return r
}

func isNear(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance }

// wantNear wants a figure that is known, and within a tolerance.
func (b *bench) wantNear(what string, got *float64, want, tolerance float64) {
	b.Helper()
	switch {
	case got == nil:
		b.Errorf("%s is unknown, want %g", what, want)
	case !isNear(*got, want, tolerance):
		b.Errorf("%s is %g, want %g", what, *got, want)
	}
}

func wantError(tb testing.TB, what string, err error) {
	tb.Helper()
	if err == nil {
		tb.Errorf("%s gives no error, want one", what)
	}
}

func forEachPairing(t *testing.T, solarW float64, test func(b *bench)) {
	t.Helper()
	forEachPairingWith(t, func(s *hil.BatterySpec) { s.SolarW = solarW }, test)
}

func forEachPairingWith(t *testing.T, adjust func(*hil.BatterySpec), test func(b *bench)) {
	t.Helper()
	t.Parallel()
	for name, p := range pairings {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(newBenchWith(t, p, "tcp://"+testbed.FreeAddress(t), adjust))
		})
	}
}

func TestEveryDriverAndEveryPersonalityIsInTheSuite(t *testing.T) {
	var driven, simulated []string
	for _, p := range pairings {
		driven = append(driven, cmp.Or(p.driver, p.make()))
		simulated = append(simulated, p.personality)
	}
	names := append(catalog.Batteries.Names(), site.MapDriver)
	for _, shipped := range config.ShippedMaps() {
		if shipped.Battery != nil {
			names = append(names, shipped.Name)
		}
	}
	for _, name := range names {
		if !slices.Contains(driven, name) {
			t.Errorf("the driver %s is in no pairing, want one", name)
		}
	}
	for _, name := range hil.BatteryPersonalities() {
		if !slices.Contains(simulated, name) {
			t.Errorf("the simulated make %s is in no pairing, want one", name)
		}
	}
}

func TestSignScaleAndReleaseOnEveryKindOfLine(t *testing.T) {
	t.Parallel()
	for name, p := range pairings {
		for line := range testbed.Lines(t) {
			t.Run(name+"/"+line, func(t *testing.T) {
				if testing.Short() && line != "TCP" {
					t.Skip("RTU pauses between frames in real time")
				}
				t.Parallel()
				b := newBench(t, p, testbed.Lines(t)[line], 0)
				r := b.read()
				b.wantNear("the state of charge", r.SoC, 0.5, 1e-9)
				b.wantNear("the power at rest", r.PowerW, 0, 0)
				testbed.WantEqual(t, "the fault", r.Fault, "")
				testbed.WantEqual(t, "writes for a reading", r.Writes, 0)
				testbed.WantEqual(t, "under control after a reading", b.truth.State().Controlled, false)
				for _, powerW := range []float64{-7350, 0, 4200} {
					b.follows(powerW)
				}
				testbed.Must(t, errors.Join(b.device.Close(), b.open().Release())) // as `essd release` does after a crash
				b.Sleep(time.Second)
				if delay := drivers.ReleaseDelay(b.device); delay > 0 {
					b.Sleep(delay - 2*time.Second)
					testbed.WantEqual(t, "under control until its time-out", b.truth.State().Controlled, true)
					testbed.WantEqual(t, "the power until its time-out", b.truth.State().PowerW, 0)
					b.Sleep(time.Second)
				}
				testbed.WantEqual(t, "under control after a release", b.truth.State().Controlled, false)
				testbed.WantEqual(t, "the power after a release", b.truth.State().PowerW, 0)
			})
		}
	}
}

func TestACommandEndsWhenTheDriverSaysItWill(t *testing.T) {
	forEachPairing(t, 0, func(b *bench) {
		b.follows(-3000)
		r := b.hold(-4000, 1, 0)
		hasTimeout := b.keeps > 0
		testbed.WantEqual(b, "KeepsCommand", r.KeepsCommand, b.keeps)
		testbed.WantEqual(b, "warns of no time-out", r.Caution == drivers.NoTimeout, !hasTimeout)
		b.Sleep(max(b.keeps+b.late-2*time.Second, time.Second))
		if got := b.truth.State().PowerW; got > -3900 {
			b.Errorf("before its time-out it gives %g W, want -4000 W", got)
		}
		if hasTimeout {
			b.Sleep(3 * time.Second)
		} else {
			b.Sleep(10 * time.Minute)
		}
		testbed.WantEqual(b, "the command has ended", b.truth.State().PowerW == 0, hasTimeout)
		b.follows(2000)
	})
}

func TestASteadyCommandNeitherLapsesNorWearsTheFlash(t *testing.T) {
	forEachPairing(t, 0, func(b *bench) {
		b.follows(-2000)
		before := b.truth.State()
		b.hold(-2000, 60, 5*time.Second)
		after := b.truth.State()
		if got, most := before.SettingWrites, 4; got > most {
			b.Errorf("taking control wrote %d settings, want at most %d", got, most)
		}
		testbed.WantEqual(b, "settings written in five minutes", after.SettingWrites-before.SettingWrites, 0)
		if got, least := after.ChargedWh-before.ChargedWh, 2000.0/12*0.99; got < least {
			b.Errorf("five minutes charged %g Wh, want at least %g Wh", got, least)
		}
	})
}

func TestCountersRunTheRightWay(t *testing.T) {
	forEachPairing(t, 0, func(b *bench) {
		b.hold(-9000, 24, 5*time.Second)
		b.hold(9000, 8, 5*time.Second)
		r := b.follows(0)
		if b.noCounters {
			testbed.WantEqual(b, "the charged energy", r.ChargedWh, nil)
			testbed.WantEqual(b, "the discharged energy", r.DischargedWh, nil)
			return
		}
		b.wantNear("the charged energy", r.ChargedWh, b.truth.State().ChargedWh, 100)
		b.wantNear("the discharged energy", r.DischargedWh, b.truth.State().DischargedWh, 100)
	})
}

func TestADeviceThatLeftControlOrTheNetworkIsTakenBack(t *testing.T) {
	forEachPairing(t, 0, func(b *bench) {
		b.follows(3000)
		b.truth.Inject(hil.Fault{Kind: hil.LeavesControl, From: b.Now()})
		b.hold(3000, 3, 6*time.Second)
		b.follows(3000)
		b.truth.Inject(hil.Fault{Kind: hil.Offline, From: b.Now(), Until: b.Now().Add(time.Minute)})
		_, err := b.device.Read()
		wantError(b, "reading a device that is away", err)
		wantError(b, "commanding it", b.device.SetPower(-1000))
		wantError(b, "releasing it", b.device.Release())
		b.Sleep(time.Minute)
		b.follows(-1000)
	})
}

func TestWhatIsNotKnownIsNotZeroAndNonsenseIsNotSent(t *testing.T) {
	forEachPairing(t, 0, func(b *bench) {
		wantError(b, "a command of NaN", b.device.SetPower(math.NaN()))
		wantError(b, "an infinite command", b.device.SetPower(math.Inf(-1)))
		testbed.WantEqual(b, "writes", b.read().Writes, 0)
		b.truth.Inject(hil.Fault{Kind: hil.NoSoC, From: b.Now()}, hil.Fault{Kind: hil.InverterFault, From: b.Now()})
		r := b.read()
		testbed.WantEqual(b, "the state of charge", r.SoC, nil)
		testbed.WantEqual(b, "shows the fault", r.Fault != "", !b.noFaults)
	})
}

func TestASettingThatIsNotKeptIsNotWrittenForEver(t *testing.T) {
	forEachPairing(t, 0, func(b *bench) {
		b.truth.Inject(hil.Fault{Kind: hil.ForgetsSettings, From: b.Now()})
		for range 30 {
			b.read()
			if b.device.SetPower(-2000) != nil {
				_ = b.device.Release() // as the daemon does
			}
			b.Sleep(20 * time.Second)
		}
		if writes := b.truth.State().SettingWrites; writes > 3*drivers.MaxAttempts {
			b.Errorf("it wrote to flash %d times, want at most %d", writes, 3*drivers.MaxAttempts)
		}
	})
}

func TestAHybridsPanelsAreNeitherCurtailedNorTakenForTheBattery(t *testing.T) {
	forEachPairing(t, 3000, func(b *bench) {
		if b.noPanels {
			return
		}
		for _, powerW := range []float64{0, -5000, 2000} {
			b.follows(powerW)
			if got := b.truth.State().SolarW; !isNear(got, 3000, toleranceW) {
				b.Errorf("at %g W the panels give %g W, want 3000 W", powerW, got)
			}
		}
	})
}

func TestAnInvertersGridMeterSharesItsConnectionAndCountsImportAsPositive(t *testing.T) {
	forEachPairing(t, 0, func(b *bench) {
		if b.noGridMeter {
			return
		}
		d := b.cfg.Batteries[0].Device
		d.Choices = nil
		switch b.make() {
		case "sunspec", "fronius":
			d.Driver, d.Unit = "sunspec", 200
		case "solaredge":
			d.Driver = "sunspec"
		}
		meter, err := device.OpenMeter(site.Meter{Device: &d}, b.options)
		testbed.Must(b, err)
		for _, powerW := range []float64{-2400, 6000} {
			b.follows(powerW)
			r, err := meter.Read()
			testbed.Must(b, err)
			b.wantNear("the grid's power", r.PowerW, loadW-powerW, toleranceW)
			if r.PhaseW != nil {
				b.wantNear("the second phase", &r.PhaseW[1], *r.PowerW/3, 1)
			}
		}
	})
}

func TestASilentMeterDoesNotShutTheBatteryOffItsSerialLine(t *testing.T) {
	t.Parallel()
	url := testbed.Lines(t)["serial"]
	b := newBench(t, pairings["Deye"], url, 0)
	meter, err := device.OpenMeter(site.Meter{Device: &site.Device{Driver: "sdm630", URL: url, Unit: 9}}, b.options)
	testbed.Must(t, err)
	if _, err := meter.Read(); err == nil {
		t.Fatal("read a meter that is not there")
	}
	b.follows(1000)
}
