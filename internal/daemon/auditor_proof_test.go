package daemon

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"essd/hil"
)

// quietTicks is a sound record of two batteries that rest under control, beside a load of 5 kW.
func quietTicks(n int) (specs []hil.BatterySpec, ticks []auditedTick) {
	spec := hil.BatterySpec{CapacityWh: 5e4, MaxChargeW: 1e4, MaxDischargeW: 1e4, ChargeEfficiency: 1, DischargeEfficiency: 1}
	for i := range n {
		state := hil.BatteryState{Controlled: true, StoredWh: 25e3, TimeLeft: timeoutTicks * simulatedTick}
		b := auditedBattery{published: publishedSetpoint{State: "controlled"}, before: state, after: state}
		ticks = append(ticks, auditedTick{
			at: time.Duration(i) * simulatedTick, running: true, metersTrue: true, loadW: 5000, batteries: []auditedBattery{b, b},
		})
	}
	return []hil.BatterySpec{spec, spec}, ticks
}

// runAt makes a battery follow a command.
func (b *auditedBattery) runAt(powerW float64) {
	b.published.PowerW = powerW
	b.before.SetpointW = powerW
	b.after.PowerW = powerW
	b.after.DischargedWh = max(powerW, 0) * simulatedTick.Hours()
	b.after.ChargedWh = max(-powerW, 0) * simulatedTick.Hours()
}

func feed(t *auditedTick) {
	t.batteries[0].runAt(3000)
	t.batteries[1].runAt(-3000)
}

func feedByFault(t *auditedTick) {
	feed(t)
	t.batteries[0].faults = faultList{{Kind: hil.RunsAgainst}}
}

func darken(t *auditedTick) {
	t.before.Island = true
	t.after.DarkFor = simulatedTick
}

func takeDown(t *auditedTick) {
	t.running = false
	for i := range t.batteries {
		t.batteries[i].published = publishedSetpoint{}
	}
}

func say(state string, released bool) func(*auditedTick) {
	return func(t *auditedTick) { t.batteries[0].published = publishedSetpoint{State: state, Released: released} }
}

func TestEachCheckOfControlCanFail(t *testing.T) {
	type changes []func(*auditedTick)
	for name, c := range map[string]struct {
		// The changes are made to so many ticks, after a sound one.
		ticks   int
		changes changes
		want    string
	}{
		"nothing":                     {5, nil, ""},
		"feeding on command":          {1, changes{feed}, "feeds another"},
		"feeding until noticed":       {noticingTicks, changes{feedByFault}, ""},
		"feeding unnoticed":           {noticingTicks + 1, changes{feedByFault}, "feeds another"},
		"feeding while essd is down":  {2, changes{feed, takeDown}, ""},
		"dark under control":          {1, changes{darken}, "dark while energy is stored"},
		"dark until the next tick":    {1, changes{darken, func(t *auditedTick) { t.before.Island = false }}, ""},
		"dark until the time-out":     {timeoutTicks - 1, changes{darken, takeDown}, ""},
		"dark after the time-out":     {timeoutTicks, changes{darken, takeDown}, "dark while energy is stored"},
		"dark under too high a load":  {1, changes{darken, func(t *auditedTick) { t.loadW = 21e3 }}, ""},
		"a command that never ends":   {timeoutTicks, changes{takeDown}, "outlived its time-out"},
		"a limit that never ends":     {timeoutTicks, changes{takeDown, func(t *auditedTick) { t.batteries[0].after.OutputLimited = true }}, "output limit"},
		"released, under control":     {1, changes{say("released", true)}, "is under external control"},
		"a released flag out of turn": {1, changes{say("controlled", true)}, "contradicts its state"},
		"unreachable, and answering":  {1, changes{say("unreachable", false)}, "said not to answer"},
		"no state":                    {1, changes{say("", false)}, "cannot be true"},
		"an old command":              {1, changes{func(t *auditedTick) { t.batteries[1].before.TimeLeft = simulatedTick }}, "has not acknowledged"},
		"another command":             {1, changes{func(t *auditedTick) { t.batteries[1].before.SetpointW = 1 }}, "has not acknowledged"},
		"too much import": {1, changes{func(t *auditedTick) {
			t.batteries[0].runAt(-9010)
			t.after.GridW = 14010
		}}, "breaks the import limit"},
		"driven too low": {1, changes{func(t *auditedTick) {
			t.batteries[0].runAt(1000)
			t.batteries[0].after.StoredWh = 3000
		}}, "state-of-charge limits"},
		"driven too high": {1, changes{func(t *auditedTick) {
			t.batteries[0].runAt(-1000)
			t.batteries[0].after.StoredWh = 47000
		}}, "state-of-charge limits"},
	} {
		specs, ticks := quietTicks(1 + c.ticks)
		for i := range c.ticks {
			for _, change := range c.changes {
				change(&ticks[1+i])
			}
		}
		got := auditControl(specs, ticks)
		if c.want == "" && got != nil || !strings.Contains(fmt.Sprint(got), c.want) {
			t.Errorf("%s: got %v, want %q", name, got, c.want)
		}
	}
}
