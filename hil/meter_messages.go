package hil

import (
	"fmt"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
)

// meter is one household's meter on MQTT.
type meter struct {
	Household
	client mqtt.Client
	topic  string
	// queue has the messages that are on their way.
	queue []message
}

type message struct {
	due      time.Time
	payload  string
	retained bool
}

// garbledPayloads are what a meter sends during a Garbles fault.
var garbledPayloads = []string{
	`{"power_w":null,"import_wh":null}`,
	`{"power_w":"nan","import_wh":"nan"}`,
	`{"volts":230}`,
	`{"power_w":12`,
	`null`,
	``,
}

// read gives what the meter shows now, with a replacement or spikes that are due.
func (m *meter) read(now time.Time) Shown {
	shown := m.Gauge.Read(now)
	startWh, replaced := m.Faults.takeDue(now, Replaced)
	if replaced {
		shown = m.Gauge.restartCounters(startWh)
	}
	due := m.Faults.spikesAt(now, time.Nanosecond)
	return due.onMeter(shown)
}

// enqueue puts a reading on its way, as far as the meter's faults let it.
func (m *meter) enqueue(now time.Time, shown Shown, lag time.Duration, stamped bool) {
	oldW, retainsOld := m.Faults.takeDue(now, RetainsOld)
	if retainsOld {
		old := Shown{PowerW: oldW, ImportWh: shown.ImportWh * 0.99, ExportWh: shown.ExportWh * 0.99}
		yesterday := now.Add(-24 * time.Hour)
		m.queue = append(m.queue, message{due: now, payload: readingPayload(old, yesterday, true), retained: true})
	}

	draw := m.draw(now)
	lostFraction, _ := m.Faults.at(now, Lossy)
	var payload string
	switch {
	case draw < lostFraction || m.Faults.has(now, Silent):
		return
	case m.Faults.has(now, Garbles):
		choice := int(draw * float64(len(garbledPayloads)))
		payload = garbledPayloads[choice]
	case m.Faults.has(now, ReadsZero):
		payload = readingPayload(Shown{PowerW: shown.PowerW}, now, stamped)
	default:
		payload = readingPayload(shown, now, stamped)
	}

	lateSeconds, _ := m.Faults.at(now, Late)
	delay := lag + time.Duration(lateSeconds*float64(time.Second))
	duplicates, _ := m.Faults.at(now, Duplicates)
	for range 1 + int(duplicates) {
		m.queue = append(m.queue, message{due: now.Add(delay), payload: payload})
	}
}

// draw is the random number, from 0 to 1, that decides the fate of the message at a time.
func (m *meter) draw(now time.Time) float64 {
	seed := uint64(len(m.topic))
	second := int(now.Unix() % 1e9)
	millisecond := now.Nanosecond() / 1e6
	return uniform(seed, second, millisecond)
}

// dequeue removes the messages that are due, and gives them in the order in which they were queued.
func (m *meter) dequeue(now time.Time) (due []message) {
	var waiting []message
	for _, queued := range m.queue {
		if queued.due.After(now) {
			waiting = append(waiting, queued)
		} else {
			due = append(due, queued)
		}
	}
	m.queue = waiting
	return due
}

// readingPayload is a reading in essd's own format. A stamped one says when it was taken.
func readingPayload(shown Shown, at time.Time, stamped bool) string {
	var stamp string
	if stamped {
		stamp = `,"time":"` + at.UTC().Format(time.RFC3339Nano) + `"`
	}
	return fmt.Sprintf(`{"power_w":%.1f,"import_wh":%.0f,"export_wh":%.0f%s}`, shown.PowerW, shown.ImportWh, shown.ExportWh, stamp)
}
