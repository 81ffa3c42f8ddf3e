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
}

// Meters are the households' meters. They are not safe for concurrent use.
type Meters struct {
	client mqtt.Client
	meters []meter
	at     time.Time
}

type meter struct {
	Household
	topic                      string
	powerW, importWh, exportWh float64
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

// Report counts the power that was held since the last report, samples the power now, and
// publishes each meter's reading. The counters go on while the broker is away.
func (m *Meters) Report(now time.Time) error {
	var hours float64
	if !m.at.IsZero() {
		hours = max(now.Sub(m.at).Hours(), 0)
	}
	m.at = now
	for i := range m.meters {
		h := &m.meters[i]
		h.importWh += max(h.powerW, 0) * hours
		h.exportWh += max(-h.powerW, 0) * hours
		h.powerW = h.NetW(now)
	}
	if !m.client.IsConnectionOpen() {
		return errors.New("the meters have lost the broker")
	}
	for _, h := range m.meters {
		m.client.Publish(h.topic, 0, false, fmt.Sprintf(`{"power_w":%.1f,"import_wh":%.0f,"export_wh":%.0f}`, h.powerW, h.importWh, h.exportWh))
	}
	return nil
}

// Close disconnects the meters.
func (m *Meters) Close() { m.client.Disconnect(100) }
