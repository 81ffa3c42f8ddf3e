package rig

import (
	"fmt"
	"slices"
	"time"

	"essd/hil"
	"essd/internal/data/textfile"
	"essd/internal/data/yamlfile"
	"essd/internal/site"
)

// Scenario is the faults and the traits of a site's simulated hardware, by id.
type Scenario struct {
	Batteries, Meters map[string]hil.Faults
	Traits            map[string]Traits
}

// Traits are the ways in which a simulated battery differs from its data sheet. The zero value has
// none. [hil.BatterySpec] says what each means.
type Traits struct {
	Health, TaperFromSoC, FloorSoC  float64
	InitialDriftSoC, DriftSoCPerDay float64
	StandbyW, MaxOutputW            float64
	// SolarPeakW makes it a hybrid whose panels follow the sky.
	SolarPeakW   float64
	SelfConsumes bool
}

// Apply gives a battery's physics these traits.
func (t Traits) Apply(spec *hil.BatterySpec) {
	spec.Health = t.Health
	spec.TaperFromSoC = t.TaperFromSoC
	spec.FloorSoC = t.FloorSoC
	spec.InitialDriftSoC = t.InitialDriftSoC
	spec.DriftSoCPerDay = t.DriftSoCPerDay
	spec.StandbyW = t.StandbyW
	spec.MaxOutputW = t.MaxOutputW
	spec.SelfConsumes = t.SelfConsumes
	if t.SolarPeakW > 0 {
		spec.SolarW = t.SolarPeakW
	}
}

// faultValues has the kinds of fault that need a value, with its bounds.
var faultValues = map[hil.FaultKind]yamlfile.Bounds{
	hil.SlowReplies: yamlfile.Between(0, 600, "the delay in seconds, such as 1.5"),
	hil.SoCDrop:     yamlfile.Fraction,
	hil.Lossy:       yamlfile.Fraction,
	hil.Late:        yamlfile.Between(0, 1e6, "the delay in seconds, such as 90"),
	hil.Duplicates:  yamlfile.Between(1, 1e5, "the number of copies, such as 1"),
	hil.Replaced:    yamlfile.Between(0, 1e12, "the new meter's first reading in Wh, such as 3"),
	hil.RetainsOld:  yamlfile.Between(-1e7, 1e7, "the old reading's power in W, such as 9000"),
	hil.Cold:        yamlfile.Between(0, 1, "the fraction of the charge rating that is left, such as 0.25"),
	hil.Hot:         yamlfile.Between(0, 1, "the fraction of both ratings that is left, such as 0.4"),
	hil.SelfRescue:  yamlfile.Between(1, 1e9, "the charging power in W, such as 3000"),

	hil.CounterSpike: yamlfile.Between(-1e12, 1e12, "the Wh by which the counter is too high, such as 9000"),
	hil.PowerSpike:   yamlfile.Between(-1e12, 1e12, "the power in W that is shown, such as 360000000"),
	hil.SoCSpike:     yamlfile.Fraction,
}

// oneOffFaults happen at their start, and need no end.
var oneOffFaults = []hil.FaultKind{hil.SoCDrop, hil.LeavesControl, hil.Replaced, hil.RetainsOld, hil.CounterSpike, hil.PowerSpike, hil.SoCSpike}

// LoadScenario reads a file of traits and faults for a site's hardware, whose times count from a start.
// Any error is a [*yamlfile.Error].
func LoadScenario(c *site.Config, path string, start time.Time) (Scenario, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return Scenario{}, &yamlfile.Error{Mistakes: []string{"read the scenario: " + err.Error()}}
	}
	return parseScenario(c, path, text, start)
}

func parseScenario(c *site.Config, path string, text []byte, start time.Time) (Scenario, error) {
	scenario := Scenario{Batteries: map[string]hil.Faults{}, Meters: map[string]hil.Faults{}, Traits: map[string]Traits{}}
	var batteryIDs, meterNames []string
	for _, m := range c.Meters() {
		meterNames = append(meterNames, m.Name)
	}
	for _, b := range c.Batteries {
		batteryIDs = append(batteryIDs, b.ID)
	}
	document := &yamlfile.Document{Name: path}
	err := document.Parse(text, func(root *yamlfile.Section) {
		if !root.Has("batteries") {
			root.Require("faults: [{at: 1m, for: 30s, battery: main, fault: offline}]")
		}
		for _, s := range root.List("batteries") {
			scenario.addTraits(s, batteryIDs)
		}
		for _, s := range root.List("faults") {
			scenario.addFault(s, start, batteryIDs, meterNames)
		}
	})
	return scenario, err
}

func (scenario Scenario) addTraits(s *yamlfile.Section, batteryIDs []string) {
	s.Require("id: main")
	id := s.Text("id", "", yamlfile.OneOf(batteryIDs...))
	_, repeated := scenario.Traits[id]
	if repeated && id != "" {
		s.Fail("id", "this battery is listed already; give all its traits in one item")
	}
	kilowatts := yamlfile.Between(0.001, 1e6, "a power in kW above 0, such as 20")
	scenario.Traits[id] = Traits{
		Health:          s.Number("health", 0, yamlfile.Between(0.01, 1, "a fraction from 0.01 to 1, such as 0.85 for 85%")),
		TaperFromSoC:    s.Number("taper_from_soc", 0, yamlfile.Between(0.01, 1, "a fraction from 0.01 to 1, such as 0.9 for 90%")),
		FloorSoC:        s.Number("floor_soc", 0, yamlfile.Fraction),
		InitialDriftSoC: s.Number("initial_drift_soc", 0, yamlfile.Between(0, 0.2, "a fraction from 0 to 0.2, such as 0.02 for 2%")),
		DriftSoCPerDay:  s.Number("drift_soc_per_day", 0, yamlfile.Between(0, 1, "a fraction from 0 to 1, such as 0.005 for 0.5%")),
		StandbyW:        s.Number("standby_w", 0, yamlfile.Between(0, 1e9, "a power in W of at least 0, such as 120")),
		MaxOutputW:      s.Number("max_output_kw", 0, kilowatts) * 1e3,
		SolarPeakW:      s.Number("solar_peak_kw", 0, kilowatts) * 1e3,
		SelfConsumes:    s.Flag("self_consumes", false),
	}
}

func (scenario Scenario) addFault(s *yamlfile.Section, start time.Time, batteryIDs, meterNames []string) {
	battery := s.Text("battery", "", yamlfile.OneOf(batteryIDs...))
	meter := s.Text("meter", "", yamlfile.OneOf(meterNames...))
	switch {
	case s.Has("battery") == s.Has("meter"):
		readFault(s, start, slices.Concat(hil.BatteryFaults(), hil.MeterFaults()))
		s.Fail("", "name either a battery or a meter")
	case s.Has("battery"):
		scenario.Batteries[battery] = append(scenario.Batteries[battery], readFault(s, start, hil.BatteryFaults()))
	default:
		scenario.Meters[meter] = append(scenario.Meters[meter], readFault(s, start, hil.MeterFaults()))
	}
}

func readFault(s *yamlfile.Section, start time.Time, kinds []hil.FaultKind) hil.Fault {
	const day = 24 * time.Hour
	const year = 366 * day
	s.Require(fmt.Sprint("fault: ", kinds[0]))
	f := hil.Fault{Kind: yamlfile.Choice(s, "fault", "", kinds...)}
	f.From = start.Add(s.Duration("at", 0, 0, year))
	lasts := s.Duration("for", time.Minute, time.Millisecond, year)
	if s.Has("for") {
		f.Until = f.From.Add(lasts)
	}
	every := s.Duration("every", day, time.Second, year)
	if s.Has("every") {
		f.Every = every
		checkRepetition(s, f)
	}
	valueBounds, needsValue := faultValues[f.Kind]
	if needsValue {
		s.Require("value: 1")
		f.Value = s.Number("value", 0, valueBounds)
	} else if f.Kind == "" {
		s.Allow("value") // the kind is the mistake to fix
	}
	return f
}

// checkRepetition fails a fault that would not be over before it starts again.
func checkRepetition(s *yamlfile.Section, f hil.Fault) {
	lasts := f.Until.Sub(f.From)
	switch {
	case s.Has("for") && lasts >= f.Every:
		s.Fail("every", fmt.Sprintf("the fault lasts %s, so it would never end; write a longer time, or shorten `for`", lasts))
	case !s.Has("for") && f.Kind != "" && !slices.Contains(oneOffFaults, f.Kind):
		s.Fail("every", "a fault that repeats must end; add how long it lasts, such as `for: 4h`")
	}
}
