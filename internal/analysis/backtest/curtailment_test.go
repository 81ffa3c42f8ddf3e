package backtest

import (
	"testing"
	"time"

	"essd/controller"
	"essd/internal/analysis/expect"
)

const smallBattery = "batteries: [{id: main, capacity_kwh: 10, max_charge_kw: 5, max_discharge_kw: 5, wear_cost_per_kwh: 0.05}]\n"

// negativeNoon has export cost money from 10:00 to 15:00.
func negativeNoon(at time.Time) controller.Price {
	if at.Hour() >= 10 && at.Hour() < 15 {
		return controller.Price{Import: 0.2, Export: -0.1}
	}
	return controller.Price{Import: 0.3, Export: 0.08}
}

func TestAtNegativePricesSolarPowerIsCurtailedOnlyWhereAllowedAndAfterTheBatteryHasAbsorbed(t *testing.T) {
	readings, prices := generated(t, 6, 7, negativeNoon)
	cfg, data := load(t, smallBattery, readings, prices)
	exporting := mustRun(t, cfg, data)
	if exporting.CurtailedKWh != 0 {
		t.Errorf("without allow_curtailment %g kWh are curtailed", exporting.CurtailedKWh)
	}

	cfg, data = load(t, smallBattery+"grid: {allow_curtailment: true}", readings, prices)
	r := mustRun(t, cfg, data)
	var curtailedKWh float64
	for i, step := range r.Trace {
		lostKWh := step.HomesKWh - exporting.Trace[i].HomesKWh
		curtailedKWh += lostKWh
		if step.Price.Export < 0 && step.GridKWh < -1e-6 {
			t.Errorf("at %s it pays to export %g kWh", step.Start, -step.GridKWh)
		}
		if lostKWh > 1e-6 && step.Price.Export >= 0 {
			t.Errorf("at %s it curtails %g kWh that would have earned money", step.Start, lostKWh)
		}
		if lostKWh > 1e-6 && step.StoredKWh < 10-1e-6 && step.ChargeKWh < 2.5-1e-6 {
			t.Errorf("at %s it curtails while the battery could take more: %+v", step.Start, step)
		}
	}
	expect.AtLeast(t, "curtailed kWh in the trace", curtailedKWh, 10)
	expect.Near(t, "reported curtailed kWh", r.CurtailedKWh, curtailedKWh, 1e-6)
	if r.WithoutBattery.CurtailedKWh <= r.CurtailedKWh {
		t.Errorf("the site without a battery curtails %g kWh, want more than %g", r.WithoutBattery.CurtailedKWh, r.CurtailedKWh)
	}
}

func TestFullChargesComeOnSchedule(t *testing.T) {
	readings, prices := generated(t, 6, 15, timeOfUse)
	const battery = "batteries: [{id: main, capacity_kwh: 300, max_soc: 0.8, max_charge_kw: 100, max_discharge_kw: 100, full_charge_every: 168h}]\n"
	for name, site := range map[string]string{"credits": battery, "rent": battery + "sharing: {mode: rent, rent_per_kwh_day: 0.1, booking_kwh: 5}"} {
		cfg, data := load(t, site, readings, prices)
		days := map[int]bool{}
		for _, step := range mustRun(t, cfg, data).Trace {
			if step.StoredKWh > 299.7 && step.ChargeKWh > 0 {
				days[step.Start.Day()] = true
			}
		}
		if len(days) < 2 {
			t.Errorf("under %s it is filled on the days %v, want at least two", name, days)
		}
	}
}
