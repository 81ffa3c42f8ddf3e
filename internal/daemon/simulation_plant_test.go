package daemon

import (
	"fmt"
	"strings"
	"time"

	"essd/hil"
	"essd/internal/sim/testbed"
	"essd/telemetry"
)

// fullPlantSeed has two batteries, of which one is a hybrid.
const fullPlantSeed = 11

// simulatedPlant is a simulation's hardware. Its batteries have 100 kWh and 20 kW in all.
type simulatedPlant struct {
	site      *hil.Site
	batteries []plantBattery
	// sunW is what the panels of the first battery could give. It is nil unless that is a hybrid.
	sunW func(time.Time) float64
	// firstShown is what each home's meter showed at the start.
	firstShown []hil.Shown
}

type plantBattery struct {
	*hil.Battery
	id     string
	spec   hil.BatterySpec
	faults hil.Faults
}

// ratings are the batteries' physics, in the order of the configuration.
func (p *simulatedPlant) ratings() (specs []hil.BatterySpec) {
	for _, b := range p.batteries {
		specs = append(specs, b.spec)
	}
	return specs
}

// buildPlant serves a seed's hardware, and returns the configuration of its batteries. Of three
// seeds, the first has one battery, the second two, and the third a hybrid, alone or with another.
func (s *simulation) buildPlant(w *world, seed uint64) string {
	hybrid := seed%3 == 2
	shares := []float64{1}
	if seed%3 == 1 || hybrid && seed%4 >= 2 {
		shares = []float64{0.6, 0.4}
		s.counts["seeds with two batteries"]++
	}
	p := &s.plant
	p.site = hil.NewSite(w.now)
	var items []string
	for i, share := range shares {
		b := plantBattery{id: []string{"main", "second"}[i], spec: s.drawSpec(share), faults: s.drawBatteryFaults()}
		if i == 0 {
			b.faults = append(b.faults, s.faults(troubleEvery, hil.Fault{Kind: hil.PowerCut})...)
		}
		if i == 0 && hybrid {
			b.spec.MaxOutputW = b.spec.MaxDischargeW
			b.spec.SolarW = 1.5 * b.spec.MaxOutputW
		}
		var err error
		b.Battery, err = p.site.AddBattery(b.spec)
		testbed.Must(w, err)
		b.Inject(b.faults...)
		p.batteries = append(p.batteries, b)
		const item = "{id: %s, driver: sunspec, unit: 1, url: %q, capacity_kwh: %g, max_charge_kw: %g, max_discharge_kw: %[4]g, min_soc: %g, max_soc: %g}"
		url := w.serve("sunspec", hil.Rig{Unit: 1, Battery: b.Battery})
		items = append(items, fmt.Sprintf(item, b.id, url, b.spec.CapacityWh/1e3, b.spec.MaxChargeW/1e3, lowestSoC, highestSoC))
	}
	for i, h := range w.homes {
		w.homes[i].Gauge = p.site.AddLoad(h.NetW)
		p.firstShown = append(p.firstShown, w.homes[i].Gauge.Read(epoch))
	}
	grid := fmt.Sprintf("max_import_kw: %d", importLimitW/1000)
	if hybrid {
		s.addPanels(w, seed)
		grid += fmt.Sprintf(", max_export_kw: %d, allow_curtailment: true", exportLimitW/1000)
	}
	w.extra += "\ngrid: {" + grid + "}"
	return strings.Join(items, ", ")
}

// addPanels gives the first battery its sun, and meters its panels as a shared array.
func (s *simulation) addPanels(w *world, seed uint64) {
	b := s.plant.batteries[0]
	netW := hil.Array(b.spec.SolarW, seed, time.UTC)
	s.plant.sunW = func(at time.Time) float64 {
		if at.Sub(epoch) >= s.end {
			return 0
		}
		return -netW(at.AddDate(0, 3, 0))
	}
	b.SetSun(s.plant.sunW)
	w.others = append(w.others, hil.Household{ID: telemetry.SolarMeter("roof"), Gauge: b.PanelGauge()})
	w.extra += "\nsolar: [{id: roof}]"
	s.counts["seeds with a hybrid"]++
}

// drawSpec draws the traits of a battery that has a share of the plant's energy and power.
func (s *simulation) drawSpec(share float64) hil.BatterySpec {
	return hil.BatterySpec{
		CapacityWh: share * 1e5, InitialSoC: 0.5, MaxChargeW: share * 2e4, MaxDischargeW: share * 2e4,
		ChargeEfficiency: 0.95, DischargeEfficiency: 0.95, SoCStep: 0.01,
		Health:         s.drawTrait("fade", 0.6, 1),
		TaperFromSoC:   s.drawTrait("taper", 0.7, 0.9),
		FloorSoC:       s.drawTrait("floor", 0.05, 0.3),
		StandbyW:       s.drawTrait("standby", 20, 200),
		DriftSoCPerDay: s.drawTrait("drift", 0.002, 0.02),
		SelfConsumes:   s.drawTrait("self-consumption", 1, 1) > 0,
	}
}

// drawTrait gives two batteries in three a value within a range, and the third zero.
func (s *simulation) drawTrait(name string, low, high float64) float64 {
	if s.random.IntN(3) == 0 {
		return 0
	}
	s.counts["batteries with "+name]++
	return low + (high-low)*s.random.Float64()
}

func (s *simulation) drawBatteryFaults() hil.Faults {
	faults := s.faults(2*troubleEvery, hil.Fault{Kind: hil.Offline}, hil.Fault{Kind: hil.NoSoC}, hil.Fault{Kind: hil.IgnoresCommands},
		hil.Fault{Kind: hil.InverterFault}, hil.Fault{Kind: hil.LeavesControl}, hil.Fault{Kind: hil.Rescales},
		hil.Fault{Kind: hil.SelfRescue, Value: 2000}, hil.Fault{Kind: hil.RunsAgainst})
	for _, f := range s.faults(troubleEvery, hil.Fault{Kind: hil.Cold}, hil.Fault{Kind: hil.Hot}) {
		f.Value = float64(s.random.IntN(6)) / 10
		faults = append(faults, f)
	}
	return append(faults, s.drawSpikes(2*troubleEvery)...)
}
