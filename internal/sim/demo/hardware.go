package demo

import (
	"cmp"
	"math"
	"slices"
	"time"

	"essd/internal/site"

	"essd/controller"
	"essd/hil"
	"essd/internal/sim/rig"
	"essd/telemetry"
)

// hardware is a scenario's simulated site.
type hardware struct {
	scenario  Scenario
	site      *hil.Site
	batteries []*hil.Battery
	// capacityWh is what all the cells really hold.
	capacityWh float64
	// meters are the households', and those of the arrays: the scenario's, and the panels of the central hybrids.
	meters []hil.Household
	arrays []site.Array
	// hybrids are the traits of the batteries that have panels.
	hybrids []rig.Traits
}

func buildHardware(s Scenario, now func() time.Time) (*hardware, error) {
	h := &hardware{scenario: s, site: hil.NewSite(now)}
	var file rig.Scenario
	if s.Hardware != nil {
		file = *s.Hardware
	}
	for _, a := range s.Arrays {
		h.addArray(site.Array{ID: a.ID, Owners: a.Owners}, h.site.AddLoad(a.NetW), file.Meters[telemetry.SolarMeter(a.ID)])
	}
	behind := map[string][]*hil.Battery{}
	for _, b := range s.Config.Batteries {
		battery, err := rig.AddBattery(h.site, b.ID, rig.BatterySpec(b), file, s.Sun)
		if err != nil {
			return nil, err
		}
		traits := file.Traits[b.ID]
		h.batteries = append(h.batteries, battery)
		h.capacityWh += b.CapacityKWh * 1e3 * cmp.Or(traits.Health, 1)
		behind[b.Household] = append(behind[b.Household], battery)
		if traits.SolarPeakW == 0 {
			continue
		}
		h.hybrids = append(h.hybrids, traits)
		if s.Config.HostOf(b) < 0 {
			h.addArray(site.Array{ID: h.unusedArrayID(b.ID)}, battery.PanelGauge(), nil) // which all households own alike
		}
	}
	for _, home := range s.Households {
		home.Gauge = h.site.AddLoad(home.NetW, behind[home.ID]...)
		home.Faults = slices.Concat(home.Faults, file.Meters[home.ID])
		h.meters = append(h.meters, home)
	}
	return h, nil
}

// addArray gives a shared array its meter.
func (h *hardware) addArray(array site.Array, gauge *hil.Gauge, faults hil.Faults) {
	name := telemetry.SolarMeter(array.ID)
	h.arrays = append(h.arrays, array)
	h.meters = append(h.meters, hil.Household{ID: name, Topic: telemetry.ReadingTopic(h.scenario.Config.SiteID, name), Gauge: gauge, Faults: faults})
}

// unusedArrayID names a hybrid's panels after it. A configured array may have that id already.
func (h *hardware) unusedArrayID(batteryID string) string {
	id := batteryID
	for slices.ContainsFunc(h.arrays, func(a site.Array) bool { return a.ID == id }) {
		id += "-panels"
	}
	return id
}

// panelsW is what the hybrids' panels could give at a time, with no battery to absorb for them.
func (h *hardware) panelsW(t time.Time) (totalW float64) {
	for _, hybrid := range h.hybrids {
		solarW := hybrid.SolarPeakW * min(max(h.scenario.Sun(t), 0), 1)
		totalW += min(solarW, cmp.Or(hybrid.MaxOutputW, solarW))
	}
	return totalW
}

// history is the scenario's, with the hybrids' panels taken off the load of a shared connection.
// The recording lacks them, and a site that has had them all along would have learnt with them.
func (h *hardware) history() controller.Memory {
	if len(h.hybrids) == 0 || h.scenario.Config.Individual != nil {
		return h.scenario.History
	}
	memory := controller.Memory{}.FilledFrom(h.scenario.History) // a copy
	past := memory.Loads[""]
	for i, netKW := range past.NetKW {
		if !math.IsNaN(netKW) {
			stepsAgo := int64(len(past.NetKW) - 1 - i)
			past.NetKW[i] -= h.panelsW(time.Unix(past.Last-stepsAgo*past.StepSeconds, 0)) / 1e3
		}
	}
	return memory
}

// truth is the simulated site at one tick. Its price and its netW hold until the next tick.
type truth struct {
	hil.SiteState
	at    time.Time
	price controller.Price
	// netW is what the site would import with no battery, and with its panels never curtailed.
	netW                 float64
	batteriesW, storedWh float64
}

func (h *hardware) truth(now time.Time) truth {
	t := truth{SiteState: h.site.State(), at: now}
	for _, home := range h.scenario.Households {
		t.netW += home.NetW(now)
	}
	for _, a := range h.scenario.Arrays {
		t.netW += a.NetW(now)
	}
	t.netW -= h.panelsW(now)
	for _, b := range h.batteries {
		state := b.State()
		t.batteriesW += state.PowerW
		t.storedWh += state.StoredWh
	}
	return t
}
