package hil

import (
	"cmp"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"slices"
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
	// Password, if set, logs its meter in on a connection of its own, as User or else under its ID.
	User, Password string
	// Topic, if set, takes the place of the household's own, as it does for a grid meter.
	Topic  string
	Faults Faults
	// Gauge, if set, is what its meter reads in place of NetW and Batteries. A [Site] gives such gauges.
	Gauge *Gauge
}

// Meters are the households' meters. They are not safe for concurrent use.
type Meters struct {
	// Lag holds each reading back until the first report that is at least so much later.
	Lag time.Duration
	// Stamped makes each reading say when it was taken.
	Stamped bool

	meters  []meter
	clients []mqtt.Client
}

type meter struct {
	Household
	client mqtt.Client
	topic  string
	// held are the messages that are on their way.
	held []message
}

type message struct {
	due      time.Time
	payload  string
	retained bool
}

// DialMeters connects the meters to a broker, with TLS settings or nil. They reconnect by themselves.
func DialMeters(broker, site string, households []Household, security *tls.Config) (*Meters, error) {
	m := &Meters{}
	byUser := map[string]mqtt.Client{}
	for _, h := range households {
		var user string
		if h.Password != "" {
			user = cmp.Or(h.User, h.ID)
		}
		if byUser[user] == nil {
			client := mqtt.NewClient(mqtt.NewClientOptions().AddBroker(broker).SetClientID("essd-hil-" + rand.Text()[:8]).
				SetUsername(user).SetPassword(h.Password).SetTLSConfig(security).SetLogger(slog.New(slog.DiscardHandler)).
				SetConnectTimeout(brokerTimeout).SetWriteTimeout(brokerTimeout).SetMaxReconnectInterval(time.Second))
			if err := mqtt.WaitTokenTimeout(client.Connect(), 2*brokerTimeout); err != nil {
				m.Close()
				return nil, fmt.Errorf("connect the meter of %q to the broker: %w", h.ID, err)
			}
			byUser[user], m.clients = client, append(m.clients, client)
		}
		topic := cmp.Or(h.Topic, "essd/"+site+"/household/"+h.ID+"/reading")
		if h.Gauge == nil {
			h.Gauge = NewGauge(h.NetW, h.Batteries...)
		}
		m.meters = append(m.meters, meter{Household: h, client: byUser[user], topic: topic})
	}
	return m, nil
}

// Connected says whether every meter can reach the broker.
func (m *Meters) Connected() bool {
	return !slices.ContainsFunc(m.clients, func(c mqtt.Client) bool { return !c.IsConnectionOpen() })
}

// Report reads each meter, and publishes the messages that are due. It says how many those were.
// The counters go on while the broker is away, and the messages are lost.
func (m *Meters) Report(now time.Time) (published int, err error) {
	if !m.Connected() {
		err = errors.New("the meters have lost the broker")
	}
	for i := range m.meters {
		h := &m.meters[i]
		shown := h.read(now)
		if !shown.Unpowered {
			h.send(now, shown, m.Lag, m.Stamped)
		}
		h.held = slices.DeleteFunc(h.held, func(held message) bool {
			if held.due.After(now) {
				return false
			}
			if err == nil {
				h.client.Publish(h.topic, 0, held.retained, held.payload)
				published++
			}
			return true
		})
	}
	return published, err
}

func (m *meter) read(now time.Time) Shown {
	shown := m.Gauge.Read(now)
	wh, replaced := m.Faults.happen(now, Replaced)
	if replaced {
		shown = m.Gauge.restartCounters(wh)
	}
	return m.Faults.spikesAt(now, time.Nanosecond).onMeter(shown)
}

var garbled = []string{`{"power_w":null,"import_wh":null}`, `{"power_w":"nan","import_wh":"nan"}`, `{"volts":230}`, `{"power_w":12`, `null`, ``}

// send puts a reading on its way, as far as the meter's faults let it.
func (m *meter) send(now time.Time, s Shown, lag time.Duration, stamped bool) {
	format := func(powerW, importWh, exportWh float64, at time.Time) string {
		stamp := ""
		if stamped || !at.Equal(now) {
			stamp = `,"time":"` + at.UTC().Format(time.RFC3339Nano) + `"`
		}
		return fmt.Sprintf(`{"power_w":%.1f,"import_wh":%.0f,"export_wh":%.0f%s}`, powerW, importWh, exportWh, stamp)
	}
	if oldW, happened := m.Faults.happen(now, RetainsOld); happened {
		m.held = append(m.held, message{now, format(oldW, s.ImportWh*0.99, s.ExportWh*0.99, now.Add(-24*time.Hour)), true})
	}
	payload, luck := format(s.PowerW, s.ImportWh, s.ExportWh, now), chance(uint64(len(m.topic)), int(now.Unix()%1e9), now.Nanosecond()/1e6)
	switch lost, _ := m.Faults.at(now, Lossy); {
	case luck < lost || m.Faults.has(now, Silent):
		return
	case m.Faults.has(now, Garbles):
		payload = garbled[int(luck*float64(len(garbled)))]
	case m.Faults.has(now, ReadsZero):
		payload = format(s.PowerW, 0, 0, now)
	}
	lateSeconds, _ := m.Faults.at(now, Late)
	copies, _ := m.Faults.at(now, Duplicates)
	for range 1 + int(copies) {
		m.held = append(m.held, message{due: now.Add(lag + time.Duration(lateSeconds*float64(time.Second))), payload: payload})
	}
}

// Flush waits until the broker has dealt with all that was published.
func (m *Meters) Flush() (err error) {
	for _, client := range m.clients { // it answers in order, and this needs no rights
		err = errors.Join(err, mqtt.WaitTokenTimeout(client.Unsubscribe("essd/none"), brokerTimeout))
	}
	return err
}

// Close disconnects the meters.
func (m *Meters) Close() {
	for _, client := range m.clients {
		client.Disconnect(100)
	}
}
