package daemon

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"essd/hil"
	"essd/internal/sim/testbed"
)

// setpointMessage is a message on battery/<id>/setpoint.
type setpointMessage struct {
	battery string
	publishedSetpoint
}

func (s *simulation) onSetpoint(_ mqtt.Client, m mqtt.Message) {
	message := setpointMessage{battery: strings.Split(m.Topic(), "/")[3]}
	err := json.Unmarshal(m.Payload(), &message.publishedSetpoint)
	if err != nil {
		s.Error(err)
	}
	s.setpoints <- message
}

// publishedSetpoints gives each battery's setpoint of the last tick, by id, as a subscriber has got
// it. While the broker is down, they come from the status.
func (s *simulation) publishedSetpoints() map[string]publishedSetpoint {
	status := s.d.Status()
	published := map[string]publishedSetpoint{}
	if s.broker == nil {
		for _, b := range status.Batteries {
			var setpoint publishedSetpoint
			text, err := json.Marshal(b.Setpoint)
			testbed.Must(s, err)
			testbed.Must(s, json.Unmarshal(text, &setpoint))
			published[b.ID] = setpoint
		}
		return published
	}
	timeout := time.After(time.Minute)
	for len(published) < len(s.plant.batteries) {
		select {
		case m := <-s.setpoints:
			if m.Time.Equal(status.Time) {
				published[m.battery] = m.publishedSetpoint
			}
		case <-timeout:
			s.Fatalf("at %s only these setpoints were published: %+v", s.now(), published)
		}
	}
	return published
}

// recordedStep is a step of the world, with the truth before and after its time passes.
func (s *simulation) recordedStep() auditedTick {
	s.reportAndTick()
	s.recordCounts()
	from := s.now()
	t := auditedTick{at: from.Sub(epoch), running: s.d != nil, before: s.plant.site.State()}
	t.metersTrue = s.broker != nil && !t.before.HomesDark
	for _, h := range s.homes {
		t.loadW += h.NetW(from)
		t.metersTrue = t.metersTrue && len(faultsWithin(h.Faults, from.Add(-6*minute), from.Add(second))) == 0
	}
	var published map[string]publishedSetpoint
	if t.running {
		published = s.publishedSetpoints()
	}
	for _, b := range s.plant.batteries {
		t.batteries = append(t.batteries, auditedBattery{
			published: published[b.id], before: b.State(),
			offline: faultsWithin(b.faults, from, from.Add(1)).has(hil.Offline),
			faults:  faultsWithin(b.faults, from, from.Add(simulatedTick)),
		})
	}
	if s.plant.sunW != nil {
		t.batteries[0].sunW = s.plant.sunW(from)
	}

	s.elapsed.Add(int64(simulatedTick))
	t.after = s.plant.site.State()
	for i, b := range s.plant.batteries {
		t.batteries[i].after = b.State()
	}
	if t.before.HomesDark || t.after.HomesDark { // and so are their meters
		s.blind(everyone, t.at, t.at+simulatedTick)
	}
	s.countTick(t)
	return t
}

// faultsWithin gives those of some faults that hold at any time from one time up to another.
func faultsWithin(faults hil.Faults, from, until time.Time) faultList {
	return faultList(slices.DeleteFunc(slices.Clone(faults), func(f hil.Fault) bool {
		if f.Kind == hil.LeavesControl { // it happens once
			return !f.From.After(from) || f.From.After(until)
		}
		return !f.From.Before(until) || !f.Until.After(from)
	}))
}

// countTick shows in the test's log that the checks had something to check.
func (s *simulation) countTick(t auditedTick) {
	for _, b := range t.batteries {
		if t.running {
			s.counts["ticks "+b.published.State]++
		}
		if b.before.OutputLimited {
			s.counts["ticks curtailed"]++
		}
	}
	if t.after.Island {
		s.counts["ticks in a power cut"]++
	}
	if t.after.HomesDark {
		s.counts["ticks dark"]++
	}
}

// recordTotals notes the energy that the ledger must have booked.
func (s *simulation) recordTotals() {
	for i, h := range s.homes {
		shown := h.Gauge.Read(s.now())
		s.happened.importWh[h.ID] = shown.ImportWh - s.plant.firstShown[i].ImportWh
		s.happened.exportWh[h.ID] = shown.ExportWh - s.plant.firstShown[i].ExportWh
	}
	s.markSeenCounts()
	s.happened.batteries = len(s.plant.batteries)
	for _, b := range s.plant.batteries {
		state := b.State()
		s.happened.chargeWh += state.ChargedWh
		s.happened.dischargeWh += state.DischargedWh
		s.happened.solarWh += state.SolarWh
		s.happened.storedWh += shownSoC(b.spec, state) * b.spec.CapacityWh * cmp.Or(b.spec.Health, 1)
	}
}
