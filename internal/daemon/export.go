package daemon

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"essd/internal/site"

	"essd/controller"
	"essd/drivers"
	"essd/internal/daemon/battery"
	"essd/internal/daemon/curtail"
	"essd/internal/device"
)

// openInverters makes the limiter of a configuration's solar inverters, which may be none.
func (d *Daemon) openInverters(cfg *site.Config) (*curtail.Limiter, error) {
	o := curtail.Options{Observe: cfg.Observe, Timeout: d.DeviceTimeout, Now: d.Now, Log: d.Log}
	ranges := cfg.Ranges()
	for _, inverter := range device.Inverters(cfg) {
		driver, err := inverter.Open(drivers.Options{ReadOnly: cfg.Observe, Unhurried: true, Links: d.links, Now: d.Now, Sleep: d.sleep, Log: d.Log})
		if err != nil {
			return nil, err
		}
		o.Inverters = append(o.Inverters, curtail.Inverter{
			Name: inverter.Name, Device: driver, Battery: inverter.Battery, RangeW: max(ranges.ArrayW, ranges.GridW),
		})
	}
	return curtail.New(o), nil
}

// curtail has the solar inverters give up what the batteries leave beyond the export limit.
func (d *Daemon) curtail(s controller.Snapshot, decision controller.Decision, samples []battery.Sample, status *Status) {
	if !d.cfg.Grid.AllowCurtailment {
		return
	}
	var need curtail.Need
	released := s.Override != nil && s.Override.Release
	if !released && !anyIsland(samples) {
		need = d.inputs.undampedLoad(s, decision.NetKW, samples)
		need.Export = decision.Export
		for i, c := range decision.Commands {
			need.BatteryW = append(need.BatteryW, expectedW(c, samples[i]))
		}
	}
	curtailedWh := d.solar.Limit(need)
	if d.cfg.Observe {
		curtailedWh = 0
	}
	status.Curtailment = &Curtailment{Status: d.solar.Status(), CurtailedWh: d.inputs.addCurtailed(curtailedWh)}
	d.alarms.set("curtailment", status.Curtailment.Risk)
}

// expectedW is the power that a battery will run at. A probe counts only as far as it is being
// followed. A battery that essd does not command is left to go on as it is.
func expectedW(c controller.Command, s battery.Sample) float64 {
	var measuredW float64
	if s.PowerW != nil {
		measuredW = *s.PowerW
	}
	if c.Release {
		return measuredW
	}
	countedW, askedW := 1e3*c.PowerKW, 1e3*(c.PowerKW+c.ProbeKW)
	return min(max(measuredW, min(countedW, askedW)), max(countedW, askedW))
}

// undampedLoad gives a decision's net load as the meters have it, with the most by which they trail.
// A meter that has batteries behind it is damped for the controller, which would hide for a long
// time what a limit has done to the solar power.
func (in *inputs) undampedLoad(s controller.Snapshot, netKW controller.Measurement, samples []battery.Sample) curtail.Need {
	in.mu.Lock()
	defer in.mu.Unlock()
	// The controller's load had the power that is held back taken off, which the meters do not show.
	need := curtail.Need{NetW: 1e3 * (netKW.Value + s.HeldBackKW)}
	byGridMeter := s.Connection != nil && s.Connection.NetKW.Known
	need.LoadUnknown = !netKW.Known || s.Connection != nil && (!byGridMeter || s.Connection.Disputed)
	damped := map[*meter]bool{}
	for i, b := range in.cfg.Batteries {
		host := in.cfg.HostOf(b)
		switch {
		case samples[i].PowerW == nil:
			continue
		case byGridMeter:
			damped[in.grid] = true
		case host >= 0 && s.Households[host].NetKW.Known:
			damped[in.homes[b.Household].meter] = true
		default:
			continue
		}
		need.BehindMetersW += *samples[i].PowerW
	}
	need.NetW += need.BehindMetersW
	for m := range damped {
		need.NetW += m.powerW - m.loadW
	}

	lag := in.cfg.MeterLag + netKW.Age
	for _, a := range in.arrays {
		if !byGridMeter && s.Time.Sub(a.powerAt) > a.staleAfter {
			need.LoadUnknown = true
		}
		lag = max(lag, a.lag+min(s.Time.Sub(a.powerAt), a.staleAfter))
	}
	if byGridMeter {
		lag = in.grid.lag + netKW.Age
	}
	need.Lag = lag + 2*in.cfg.Tick
	return need
}

func (in *inputs) addCurtailed(wh float64) (totalWh float64) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.state.CurtailedWh += wh
	return in.state.CurtailedWh
}

const (
	// An export alarm begins after exportAlarmDelay, or curtailingAlarmDelay where inverters can
	// be turned down. It ends once export has been in order for exportAlarmDelay.
	exportAlarmDelay, curtailingAlarmDelay = 20 * time.Second, time.Minute
	// minExcessW and excessShare of the limit are too little for an alarm.
	minExcessW, excessShare = 1000, 0.05
)

// exportWatch notices a site that exports more than it may, or pays for its export.
type exportWatch struct {
	// The export has been too high, or in order, since a time.
	tooHigh bool
	since   time.Time
	alarm   string
}

// watchExport gives the alarm for an export that neither the batteries nor curtailment prevent.
func (d *Daemon) watchExport(s controller.Snapshot, decision controller.Decision, status *Status) string {
	w := &d.exportWatch
	message := exportComplaint(s, decision, status)
	if tooHigh := message != "" && !d.cfg.Observe; tooHigh != w.tooHigh || s.Time.Before(w.since) {
		w.tooHigh, w.since = tooHigh, s.Time
	}
	delay := exportAlarmDelay
	if d.solar.CanLimit() && w.tooHigh {
		delay = curtailingAlarmDelay
	}
	switch {
	case s.Time.Sub(w.since) < delay:
	case !w.tooHigh:
		w.alarm = ""
	case w.alarm == "": // its figure is that of the start, so that the alarm is not published anew in every tick
		w.alarm = message + "; " + exportRemedy(status.Curtailment)
	}
	return w.alarm
}

// exportComplaint is empty unless the site is known to export more than it should.
func exportComplaint(s controller.Snapshot, decision controller.Decision, status *Status) string {
	gridW := measuredGridW(status, s.Connection != nil)
	if gridW == nil {
		return ""
	}
	exportW := -*gridW
	limitW := 1e3 * decision.Export.KW
	price, _ := s.Tariff.At(s.SlotStart)
	isGridLimit := decision.Export.Holds() && decision.Export.Cause != controller.LimitNegativePrice
	switch {
	case isGridLimit && exportW > limitW+max(minExcessW, excessShare*limitW):
		return fmt.Sprintf("the site exports %.1f kW, over the %s of %g kW", exportW/1e3, decision.Export.Cause, decision.Export.KW)
	case price.Export < 0 && exportW > minExcessW && decision.PowerKW <= 0:
		return fmt.Sprintf("the site exports %.1f kW while that costs money", exportW/1e3)
	}
	return ""
}

// measuredGridW is nil unless all of the load is known.
func measuredGridW(status *Status, hasGridMeter bool) *float64 {
	if hasGridMeter && status.SiteW == nil || status.MetersDisagree || slices.ContainsFunc(status.Batteries, func(b BatteryStatus) bool { return b.Island }) {
		return nil
	}
	return status.Power().GridW
}

func exportRemedy(c *Curtailment) string {
	switch {
	case c == nil:
		return "the batteries take no more, and grid.allow_curtailment is not set"
	case len(c.Errors) > 0:
		return "the batteries take no more, and essd cannot turn down " + strings.Join(c.Errors, ", or ")
	}
	return "the batteries take no more, and essd has no inverter that it could turn down further"
}
