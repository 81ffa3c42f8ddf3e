package hil

import (
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
)

const brokerTimeout = 5 * time.Second

// Household is a simulated home.
type Household struct {
	ID string
	// NetW is its load less its generation at a time.
	NetW func(time.Time) float64
	// Batteries stand behind its meter.
	Batteries []*Battery
}

// Meters are the households' meters. They are not safe for concurrent use.
type Meters struct {
	// Lag holds each reading back until the first report that is at least so much later.
	Lag    time.Duration
	client mqtt.Client
	meters []meter
	at     time.Time
	// held are the readings that have been taken and not yet published, oldest first.
	held []readings
}

type readings struct {
	at       time.Time
	payloads []string // by meter
}

type meter struct {
	Household
	topic                     string
	loadW, importWh, exportWh float64
	// batteriesWh is the net discharge of its batteries at the last report.
	batteriesWh float64
}

// read counts the load that was held for some hours, and samples it again.
func (m *meter) read(now time.Time, hours float64) (payload string) {
	var batteriesW, batteriesWh float64
	for _, b := range m.Batteries {
		s := b.State()
		batteriesW, batteriesWh = batteriesW+s.PowerW, batteriesWh+s.DischargedWh-s.ChargedWh
	}
	netWh := m.loadW*hours - (batteriesWh - m.batteriesWh)
	m.importWh, m.exportWh = m.importWh+max(netWh, 0), m.exportWh+max(-netWh, 0)
	m.loadW, m.batteriesWh = m.NetW(now), batteriesWh
	return fmt.Sprintf(`{"power_w":%.1f,"import_wh":%.0f,"export_wh":%.0f}`, m.loadW-batteriesW, m.importWh, m.exportWh)
}

// DialMeters connects the meters to a broker. They reconnect by themselves.
func DialMeters(broker, site string, households []Household) (*Meters, error) {
	m := &Meters{client: mqtt.NewClient(mqtt.NewClientOptions().AddBroker(broker).SetClientID("essd-hil-" + rand.Text()[:8]).
		SetConnectTimeout(brokerTimeout).SetWriteTimeout(brokerTimeout).SetMaxReconnectInterval(2 * time.Second))}
	if err := mqtt.WaitTokenTimeout(m.client.Connect(), 2*brokerTimeout); err != nil {
		return nil, fmt.Errorf("connect the meters to the broker: %w", err)
	}
	for _, h := range households {
		// Real meters have a past, which must not be billed.
		m.meters = append(m.meters, meter{Household: h, topic: "essd/" + site + "/household/" + h.ID + "/reading", importWh: 1_200_000, exportWh: 40_000})
	}
	return m, nil
}

// Report reads each meter, and publishes the readings that have been held back long enough. It says
// how many those were. The counters go on while the broker is away.
func (m *Meters) Report(now time.Time) (published int, err error) {
	var hours float64
	if !m.at.IsZero() {
		hours = max(now.Sub(m.at).Hours(), 0)
	}
	m.at = now
	taken := readings{at: now}
	for i := range m.meters {
		taken.payloads = append(taken.payloads, m.meters[i].read(now, hours))
	}
	var due []string
	for m.held = append(m.held, taken); len(m.held) > 0 && now.Sub(m.held[0].at).Abs() >= m.Lag; m.held = m.held[1:] {
		due = m.held[0].payloads
	}
	if !m.client.IsConnectionOpen() {
		return 0, errors.New("the meters have lost the broker")
	}
	for i, payload := range due {
		m.client.Publish(m.meters[i].topic, 0, false, payload)
	}
	return len(due), nil
}

// Close disconnects the meters.
func (m *Meters) Close() { m.client.Disconnect(100) }
