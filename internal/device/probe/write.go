package probe

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"essd/internal/format"
	"essd/internal/site/catalog"
)

// WriteYAML writes what was found as comments, and under them the sections of a configuration.
func (r Result) WriteYAML(w io.Writer) error {
	var text strings.Builder
	line := func(format string, args ...any) { fmt.Fprintf(&text, format+"\n", args...) }
	line("# Found at %s, by reading only:", format.Plain(r.URL))
	for _, l := range r.SunSpec {
		line("#   unit %d: SunSpec device %s, serial number %s, with the models %s", l.Unit,
			format.Plain(strings.TrimSpace(l.Maker+" "+l.Model)), format.Plain(l.Serial), strings.Trim(fmt.Sprint(l.Models), "[]"))
	}
	for _, b := range r.Batteries {
		line("#   unit %d: a battery (%s), %s", b.Unit, b.Name, b.state())
	}
	for _, m := range r.Meters {
		if m.Generates {
			line("#   unit %d: solar panels (%s), drawing %s, with %s generated", m.Unit, m.Name, inKilo(m.PowerW, "kW"), inKilo(m.ExportWh, "kWh"))
		} else {
			line("#   unit %d: a meter (%s), importing %s, with %s imported and %s exported", m.Unit, m.Name, inKilo(m.PowerW, "kW"), inKilo(m.ImportWh, "kWh"), inKilo(m.ExportWh, "kWh"))
		}
	}
	for _, note := range r.Notes {
		line("#   %s", format.Plain(note))
	}
	if len(r.Batteries) == 0 {
		line("# There is no battery here that essd can command.")
	}

	// One battery may answer in two maps, and the maker's own, which comes later, is the better known.
	if len(r.Batteries) > 0 {
		b := r.Batteries[len(r.Batteries)-1]
		family, _ := catalog.Batteries.Find(b.Name)
		line("\nbatteries:\n  - id: main")
		r.writeDriver(&text, b.Driver)
		for _, c := range family.Choices {
			if _, found := b.Choices[c.Key]; !found && c.Values != nil {
				line("    # %s: %s # one of %s", c.Key, c.Default, strings.Join(c.Values, ", "))
			}
		}
		line("    capacity_kwh:%s\n    max_charge_kw:%s\n    max_discharge_kw:%s", rating(b.CapacityWh), rating(b.MaxChargeW), rating(b.MaxDischargeW))
		if b.Health != nil {
			line("    # capacity_kwh is that of the new battery: essd multiplies it by the health that the device reports.")
		}
		line("    wear_cost_per_kwh: 0.03 # the price of the cells, divided by the kWh that they give in their life")
		if !b.HasTimeout {
			line("    # device_timeout: false # it has no known time-out; write this once you accept that")
		}
		if family.Experimental {
			line("    # This driver is experimental.")
		}
		line("\nsharing:\n  settlement: at-use # a credit is energy in the battery; see docs/accounts.md")
	}
	if i := slices.IndexFunc(r.Meters, func(m Meter) bool { return !m.Generates }); i >= 0 {
		line("\ngrid: # only if this meter is at the connection that all households share\n  meter:")
		r.writeDriver(&text, r.Meters[i].Driver)
	}
	if i := slices.IndexFunc(r.Meters, func(m Meter) bool { return m.Generates }); i >= 0 {
		line("\nsolar: # only if these panels are behind no household's meter\n- id: roof\n  meter:")
		r.writeDriver(&text, r.Meters[i].Driver)
	}
	_, err := io.WriteString(w, text.String())
	return err
}

// state describes what the battery is doing, in one line.
func (b Battery) state() string {
	text := fmt.Sprintf("%.0f%% full, giving %s", 100*b.SoC, inKilo(&b.PowerW, "kW"))
	if b.Health != nil {
		text += fmt.Sprintf(", with a health of %.0f%%", 100**b.Health)
	}
	if b.Island {
		text += "; it reports a power cut, and runs as an island"
	}
	if b.Fault != "" {
		text += "; " + b.Fault
	}
	return text
}

func (r Result) writeDriver(w io.Writer, d Driver) {
	fmt.Fprintf(w, "    driver: %s\n    url: %s\n    unit: %d\n", d.Name, strconv.Quote(r.URL), d.Unit)
	for _, key := range slices.Sorted(maps.Keys(d.Choices)) {
		fmt.Fprintf(w, "    %s: %s\n", key, d.Choices[key])
	}
}

func inKilo(value *float64, unit string) string {
	if value == nil {
		return "unknown " + unit
	}
	return format.Number(*value/1e3, 2) + " " + unit
}

// rating leaves a key without a value if the device gives none, which `essd check` then points at.
func rating(value *float64) string {
	if value == nil || *value <= 0 {
		return " # the device does not say; take it from the data sheet"
	}
	return " " + strconv.FormatFloat(*value/1e3, 'g', 6, 64)
}
