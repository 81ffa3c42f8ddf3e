package demo

import (
	"fmt"
	"strings"
	"time"

	"essd/controller"
	"essd/internal/format"
)

// printHeading says what is simulated, and begins the table of hours.
func (d *demo) printHeading(brokerURL string) {
	fmt.Fprintf(d.Out, "Simulating %s under the %s policy. Meters: MQTT at %s. Battery: Modbus at %s.\n\n",
		format.Count(len(d.Households), "household"), d.Config.Policy, brokerURL, d.Config.Batteries[0].URL)
	if d.End.IsZero() {
		fmt.Fprint(d.Out, "Ctrl-C ends it, and prints the bills.\n\n")
	}
	fmt.Fprintln(d.Out, columnHeadings)
}

const columnHeadings = "time              price  homes kW  battery kW  grid kW  stored           the battery is"

// repeatLinks keeps the links in view in a demo that has no end. Eight hours and the links fit a
// terminal of 24 rows, also where each line wraps.
func (d *demo) repeatLinks(elapsed time.Duration) {
	const interval = 8 * time.Hour
	if d.End.IsZero() && elapsed > 0 && elapsed%interval == 0 {
		fmt.Fprintf(d.Out, "\n%s\n%s\n", d.links, columnHeadings)
	}
}

// printHour prints the line of an hour. Hardware with traits or faults may not do what it is told, so
// its line has the true powers, which are those from just before the decision.
func (d *demo) printHour(t trueState, decision controller.Decision) {
	netKW := t.netW / 1e3
	batteryKW := decision.PowerKW
	gridKW := netKW - batteryKW
	if d.TraitsAndFaults != nil {
		batteryKW = t.batteriesW / 1e3
		gridKW = t.GridW / 1e3
		netKW = batteryKW + gridKW
	}
	reason := decision.Reason
	if decision.Limit != controller.LimitNone {
		reason += " (" + string(decision.Limit) + ")"
	}
	switch {
	case t.HomesDark:
		reason += "; power cut, the homes are dark"
	case t.Island:
		reason += "; power cut"
	}
	soc := t.storedWh / d.simulated.capacityWh
	clock := t.at.In(d.Config.Zone).Format("2006-01-02 15:04")
	fmt.Fprintf(d.Out, "%s %6.2f %9s %11s %8s  %s %3.0f%%  %s\n", clock, t.price.Import,
		format.Number(netKW, 1), format.Number(batteryKW, 1), format.Number(gridKW, 1), chargeBar(soc), soc*100, reason)
}

// chargeBar draws a state of charge in ten characters.
func chargeBar(soc float64) string {
	filled := int(soc*10 + 0.5)
	return strings.Repeat("█", filled) + strings.Repeat("·", 10-filled)
}
