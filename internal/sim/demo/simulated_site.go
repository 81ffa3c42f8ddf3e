package demo

import (
	"cmp"
	"math"
	"slices"
	"time"

	"essd/controller"
	"essd/hil"
	"essd/internal/sim/rig"
	"essd/internal/site"
	"essd/telemetry"
)

// simulatedSite is the batteries, loads and meters of a scenario.
type simulatedSite struct {
	scenario  Scenario
	plant     *hil.Site
	batteries []*hil.Battery
	// capacityWh is what all the cells really hold.
	capacityWh float64
	// meters are the households', and those of the arrays: the scenario's, and the panels of the central hybrids.
	meters []hil.Household
	arrays []site.Array
	// hybrids are the traits of the batteries that have panels.
	hybrids []rig.Traits
}

func newSimulatedSite(scenario Scenario, now func() time.Time) (*simulatedSite, error) {
	s := &simulatedSite{scenario: scenario, plant: hil.NewSite(now)}
	var injected rig.Scenario
	if scenario.TraitsAndFaults != nil {
		injected = *scenario.TraitsAndFaults
	}
	for _, a := range scenario.Arrays {
		faults := injected.Meters[telemetry.SolarMeter(a.ID)]
		s.addArray(site.Array{ID: a.ID, Owners: a.Owners}, s.plant.AddLoad(a.NetW), faults)
	}
	batteriesBehind := map[string][]*hil.Battery{} // by household
	for _, b := range scenario.Config.Batteries {
		battery, err := s.addBattery(b, injected)
		if err != nil {
			return nil, err
		}
		batteriesBehind[b.Household] = append(batteriesBehind[b.Household], battery)
	}
	for _, home := range scenario.Households {
		home.Gauge = s.plant.AddLoad(home.NetW, batteriesBehind[home.ID]...)
		home.Faults = slices.Concat(home.Faults, injected.Meters[home.ID])
		s.meters = append(s.meters, home)
	}
	return s, nil
}

// addBattery connects a battery. The panels of a central hybrid become an array that all households own alike.
func (s *simulatedSite) addBattery(b site.Battery, injected rig.Scenario) (*hil.Battery, error) {
	battery, err := rig.AddBattery(s.plant, b.ID, rig.BatterySpec(b), injected, s.scenario.Sun)
	if err != nil {
		return nil, err
	}
	traits := injected.Traits[b.ID]
	s.batteries = append(s.batteries, battery)
	s.capacityWh += b.CapacityKWh * 1e3 * cmp.Or(traits.Health, 1)
	if traits.SolarPeakW == 0 {
		return battery, nil
	}
	s.hybrids = append(s.hybrids, traits)
	isCentral := s.scenario.Config.HostOf(b) < 0
	if isCentral {
		s.addArray(site.Array{ID: s.unusedArrayID(b.ID)}, battery.PanelGauge(), nil)
	}
	return battery, nil
}

// addArray gives a shared array its meter.
func (s *simulatedSite) addArray(array site.Array, gauge *hil.Gauge, faults hil.Faults) {
	name := telemetry.SolarMeter(array.ID)
	s.arrays = append(s.arrays, array)
	topic := telemetry.ReadingTopic(s.scenario.Config.SiteID, name)
	s.meters = append(s.meters, hil.Household{ID: name, Topic: topic, Gauge: gauge, Faults: faults})
}

// unusedArrayID names a hybrid's panels after it. A configured array may have that id already.
func (s *simulatedSite) unusedArrayID(batteryID string) string {
	id := batteryID
	for slices.ContainsFunc(s.arrays, func(a site.Array) bool { return a.ID == id }) {
		id += "-panels"
	}
	return id
}

// panelsW is what the hybrids' panels could give at a time, with no battery to absorb for them.
func (s *simulatedSite) panelsW(t time.Time) (totalW float64) {
	for _, hybrid := range s.hybrids {
		solarW := hybrid.SolarPeakW * min(max(s.scenario.Sun(t), 0), 1)
		totalW += min(solarW, cmp.Or(hybrid.MaxOutputW, solarW))
	}
	return totalW
}

// history is the scenario's, with the hybrids' panels taken off the load of a shared connection.
// The recording lacks them, and a site that has had them all along would have learnt with them.
func (s *simulatedSite) history() controller.Memory {
	if len(s.hybrids) == 0 || s.scenario.Config.Individual != nil {
		return s.scenario.History
	}
	memory := controller.Memory{}.FilledFrom(s.scenario.History) // a copy
	past := memory.Loads[""]
	for i, netKW := range past.NetKW {
		if math.IsNaN(netKW) {
			continue
		}
		stepsAgo := int64(len(past.NetKW) - 1 - i)
		at := time.Unix(past.Last-stepsAgo*past.StepSeconds, 0)
		past.NetKW[i] -= s.panelsW(at) / 1e3
	}
	return memory
}

// trueState is the simulated site at one tick, as no meter distorts it. Its price and its netW hold until the next tick.
type trueState struct {
	hil.SiteState
	at    time.Time
	price controller.Price
	// netW is what the site would import with no battery, and with its panels never curtailed.
	netW                 float64
	batteriesW, storedWh float64
}

func (s *simulatedSite) stateAt(now time.Time) trueState {
	t := trueState{SiteState: s.plant.State(), at: now}
	t.price, _ = s.scenario.Tariffs.Site().At(now)
	for _, home := range s.scenario.Households {
		t.netW += home.NetW(now)
	}
	for _, a := range s.scenario.Arrays {
		t.netW += a.NetW(now)
	}
	t.netW -= s.panelsW(now)
	for _, b := range s.batteries {
		state := b.State()
		t.batteriesW += state.PowerW
		t.storedWh += state.StoredWh
	}
	return t
}
