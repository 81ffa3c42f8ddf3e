package config

import (
	"fmt"
	"slices"
	"time"

	"essd/hil"
	"essd/internal/textfile"
)

// Scenario is the faults of a site's simulated hardware, by id.
type Scenario struct {
	Batteries, Meters map[string]hil.Faults
}

// faultValues has the kinds that need a value.
var faultValues = map[hil.FaultKind]bounds{
	hil.SlowReplies: {0, 600, "the delay in seconds, such as 1.5"},
	hil.SoCDrop:     fraction,
	hil.Lossy:       fraction,
	hil.Late:        {0, 1e6, "the delay in seconds, such as 90"},
	hil.Duplicates:  {1, 1e5, "the number of copies, such as 1"},
	hil.Replaced:    {0, 1e12, "the new meter's first reading in Wh, such as 3"},
	hil.RetainsOld:  {-1e7, 1e7, "the old reading's power in W, such as 9000"},
}

// LoadScenario reads a file of faults, whose times count from a start. Any error is an [*Error].
func (c *Config) LoadScenario(path string, start time.Time) (Scenario, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return Scenario{}, &Error{[]string{"read the scenario: " + err.Error()}}
	}
	return c.parseScenario(path, text, start)
}

func (c *Config) parseScenario(path string, text []byte, start time.Time) (Scenario, error) {
	scenario := Scenario{Batteries: map[string]hil.Faults{}, Meters: map[string]hil.Faults{}}
	var batteryIDs, meterNames []string
	for _, m := range c.Meters() {
		meterNames = append(meterNames, m.Name)
	}
	for _, b := range c.Batteries {
		batteryIDs = append(batteryIDs, b.ID)
	}
	err := (&document{name: path}).parse(text, func(root *section) {
		root.require("faults: [{at: 1m, for: 30s, battery: main, fault: offline}]")
		for _, s := range root.list("faults") {
			battery, meter := s.text("battery", "", oneOf(batteryIDs...)), s.text("meter", "", oneOf(meterNames...))
			switch {
			case s.has("battery") == s.has("meter"):
				readFault(s, start, slices.Concat(hil.BatteryFaults(), hil.MeterFaults()))
				s.fail("", "name either a battery or a meter")
			case s.has("battery"):
				scenario.Batteries[battery] = append(scenario.Batteries[battery], readFault(s, start, hil.BatteryFaults()))
			default:
				scenario.Meters[meter] = append(scenario.Meters[meter], readFault(s, start, hil.MeterFaults()))
			}
		}
	})
	return scenario, err
}

func readFault(s *section, start time.Time, kinds []hil.FaultKind) hil.Fault {
	const year = 366 * day
	var names []string
	for _, kind := range kinds {
		names = append(names, string(kind))
	}
	s.require(fmt.Sprint("fault: ", kinds[0]))
	f := hil.Fault{Kind: hil.FaultKind(s.text("fault", "", oneOf(names...))), From: start.Add(s.duration("at", 0, 0, year))}
	if lasts := s.duration("for", time.Minute, time.Millisecond, year); s.has("for") {
		f.Until = f.From.Add(lasts)
	}
	if b, needed := faultValues[f.Kind]; needed {
		s.require("value: 1")
		f.Value = s.number("value", 0, b)
	} else if f.Kind == "" {
		s.get("value") // the kind is the mistake to mend
	}
	return f
}
