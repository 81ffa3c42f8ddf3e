package probe

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"essd/internal/config"
	"essd/internal/format"
	"essd/internal/site/catalog"
)

// WriteYAML writes what was found as comments, and under them the sections of a configuration. It
// fails only if w does.
func (r Result) WriteYAML(w io.Writer) error {
	var out lines
	r.writeFindings(&out)
	if len(r.Batteries) > 0 {
		// One battery may answer in two maps, and the maker's own, which comes later, is the better known.
		r.writeBattery(&out, r.Batteries[len(r.Batteries)-1])
	}
	gridMeter := slices.IndexFunc(r.Meters, func(m Meter) bool { return !m.Generates && !m.Ambiguous })
	if gridMeter >= 0 {
		out.add("\ngrid: # only if this meter is at the connection that all households share\n  meter:")
		r.writeDriver(&out, r.Meters[gridMeter].Driver)
	}
	solarMeter := slices.IndexFunc(r.Meters, func(m Meter) bool { return m.Generates })
	if solarMeter >= 0 {
		out.add("\nsolar: # only if these panels are behind no household's meter\n- id: roof\n  meter:")
		r.writeDriver(&out, r.Meters[solarMeter].Driver)
	}
	_, err := io.WriteString(w, out.String())
	return err
}

// lines collects the output.
type lines struct{ strings.Builder }

func (l *lines) add(layout string, args ...any) { fmt.Fprintf(l, layout+"\n", args...) }

func (r Result) writeFindings(out *lines) {
	out.add("# Found at %s, by reading only:", format.Plain(r.URL))
	for _, l := range r.SunSpec {
		name := strings.TrimSpace(l.Maker + " " + l.Model)
		models := strings.Trim(fmt.Sprint(l.Models), "[]")
		out.add("#   unit %d: SunSpec device %s, serial number %s, with the models %s", l.Unit, format.Plain(name), format.Plain(l.Serial), models)
	}
	for _, b := range r.Batteries {
		out.add("#   unit %d: a battery (%s), %s", b.Unit, b.Name, b.state())
	}
	for _, m := range r.Meters {
		power := inKilo(m.PowerW, "kW")
		imported := inKilo(m.ImportWh, "kWh")
		exported := inKilo(m.ExportWh, "kWh")
		if m.Generates {
			out.add("#   unit %d: solar panels (%s), drawing %s, with %s generated", m.Unit, m.Name, power, exported)
		} else {
			out.add("#   unit %d: a meter (%s), importing %s, with %s imported and %s exported", m.Unit, m.Name, power, imported, exported)
		}
	}
	for _, note := range r.Notes {
		out.add("#   %s", format.Plain(note))
	}
	if len(r.Batteries) == 0 {
		out.add("# There is no battery here that essd can command.")
	}
}

func (r Result) writeBattery(out *lines, b Battery) {
	family, _ := catalog.Batteries.Find(b.Name)
	out.add("\nbatteries:\n  - id: main")
	r.writeDriver(out, b.Driver)
	for _, c := range family.Choices {
		_, written := b.Choices[c.Key]
		if !written && c.Values != nil {
			out.add("    # %s: %s # one of %s", c.Key, c.Default, strings.Join(c.Values, ", "))
		}
	}
	out.add("    capacity_kwh:%s", rating(b.CapacityWh))
	out.add("    max_charge_kw:%s", rating(b.MaxChargeW))
	out.add("    max_discharge_kw:%s", rating(b.MaxDischargeW))
	if b.Health != nil {
		out.add("    # capacity_kwh is that of the new battery: essd multiplies it by the health that the device reports.")
	}
	out.add("    wear_cost_per_kwh: 0.03 # the price of the cells, divided by the kWh that they give in their life")
	if !b.HasTimeout {
		out.add("    # device_timeout: false # it has no known time-out; write this once you accept that")
	}
	if family.Experimental {
		out.add("    # This driver is experimental.")
	}
	out.add("\nsharing:\n  settlement: at-use # a credit is energy in the battery; see docs/reference/accounts.md")
}

// state describes what the battery is doing, in one line.
func (b Battery) state() string {
	text := fmt.Sprintf("%.0f%% full, giving %s", 100*b.SoC, inKilo(&b.PowerW, "kW"))
	if b.Health != nil {
		text += fmt.Sprintf(", with a health of %.0f%%", *b.Health*100)
	}
	if b.Island {
		text += "; it reports a power cut, and runs as an island"
	}
	if b.Fault != "" {
		text += "; " + b.Fault
	}
	return text
}

func (r Result) writeDriver(out *lines, d Driver) {
	out.add("    driver: %s", d.Name)
	url := r.URL
	if m := config.ShippedMap(d.Name); m != nil {
		url = config.ExplicitURL(url, m)
	}
	out.add("    url: %s", strconv.Quote(url))
	out.add("    unit: %d", d.Unit)
	for _, key := range slices.Sorted(maps.Keys(d.Choices)) {
		out.add("    %s: %s", key, d.Choices[key])
	}
	addIfSet := func(key string, value *time.Duration) {
		if value != nil {
			out.add("    %s: %s", key, *value)
		}
	}
	addIfSet("timeout", r.Timing.Timeout)
	addIfSet("pause_after_connect", r.Timing.AfterConnect)
	addIfSet("pause_between_requests", r.Timing.BetweenRequests)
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
