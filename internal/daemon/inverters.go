package daemon

import (
	"essd/controller"
	"essd/internal/daemon/battery"
	"essd/internal/daemon/curtail"
	"essd/internal/daemon/view"
	"essd/internal/device"
	"essd/internal/site"
)

// openInverters makes the limiter of a configuration's solar inverters, of which there may be none.
func (d *Daemon) openInverters(cfg *site.Config) (*curtail.Limiter, error) {
	options := d.driverOptions()
	options.ReadOnly = cfg.Observe
	options.Unhurried = true
	ranges := cfg.Ranges()
	var inverters []curtail.Inverter
	for _, inverter := range device.Inverters(cfg) {
		driver, err := inverter.Open(options)
		if err != nil {
			return nil, err
		}
		inverters = append(inverters, curtail.Inverter{
			Name: inverter.Name, Device: driver, Battery: inverter.Battery, RangeW: max(ranges.ArrayW, ranges.GridW),
		})
	}
	return curtail.New(curtail.Options{
		Inverters: inverters, Observe: cfg.Observe, Timeout: d.options.DeviceTimeout, Now: d.clock.Now, Log: d.log,
	}), nil
}

// limitInverters has the solar inverters give up what the batteries leave beyond the export limit.
func (d *Daemon) limitInverters(t *tick) {
	if !d.cfg.Grid.AllowCurtailment {
		return
	}
	curtailedWh := d.inverters.Limit(d.curtailmentNeed(t))
	if d.cfg.Observe {
		curtailedWh = 0
	}
	totalWh := d.memory.AddCurtailed(curtailedWh)
	t.status.Curtailment = &view.Curtailment{Status: d.inverters.Status(), CurtailedWh: totalWh}
	d.alarms.Set("curtailment", t.status.Curtailment.Risk)
}

// curtailmentNeed is zero, which lifts any limit, while the operator has released the site or it runs as an island.
func (d *Daemon) curtailmentNeed(t *tick) curtail.Need {
	order := t.status.Override
	released := order != nil && order.Mode == Release
	if released || anyIsland(t.samples) {
		return curtail.Need{}
	}
	need := d.meters.UndampedLoad(t.snapshot, t.decision.NetKW, t.samples)
	need.Export = t.decision.Export
	for i, command := range t.decision.Commands {
		need.BatteryW = append(need.BatteryW, expectedW(command, t.samples[i]))
	}
	return need
}

// expectedW is the power that a battery will run at. A probe counts only as far as it is being
// followed. A battery that essd does not command is left to go on as it is.
func expectedW(command controller.Command, sample battery.Sample) float64 {
	var measuredW float64
	if sample.PowerW != nil {
		measuredW = *sample.PowerW
	}
	if command.Release {
		return measuredW
	}
	countedW := 1e3 * command.PowerKW
	askedW := 1e3 * (command.PowerKW + command.ProbeKW)
	lowW, highW := min(countedW, askedW), max(countedW, askedW)
	return min(max(measuredW, lowW), highW)
}
