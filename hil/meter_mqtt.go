package hil

import (
	"cmp"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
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
	// Gauge, if set, is what its meter reads in place of NetW and Batteries. A [Site] gives such meters.
	Gauge *Gauge
}

// Meters are the households' meters on MQTT, made by [DialMeters]. They are not safe for concurrent use.
type Meters struct {
	// Lag holds each reading back until the first report that is at least so much later.
	Lag time.Duration
	// Stamped makes each reading say when it was taken.
	Stamped bool

	meters  []meter
	clients []mqtt.Client
}

// DialMeters connects the households' meters to a broker, with TLS settings or nil. It fails if one
// cannot connect. After that they reconnect by themselves.
func DialMeters(broker, site string, households []Household, security *tls.Config) (*Meters, error) {
	m := &Meters{}
	byUser := map[string]mqtt.Client{}
	for _, h := range households {
		var user string
		if h.Password != "" {
			user = cmp.Or(h.User, h.ID)
		}
		if byUser[user] == nil {
			client, err := dialBroker(broker, user, h.Password, security)
			if err != nil {
				m.Close()
				return nil, fmt.Errorf("connect the meter of %q to the broker: %w", h.ID, err)
			}
			byUser[user] = client
			m.clients = append(m.clients, client)
		}
		topic := cmp.Or(h.Topic, "essd/"+site+"/household/"+h.ID+"/reading")
		if h.Gauge == nil {
			h.Gauge = NewGauge(h.NetW, h.Batteries...)
		}
		m.meters = append(m.meters, meter{Household: h, client: byUser[user], topic: topic})
	}
	return m, nil
}

func dialBroker(broker, user, password string, security *tls.Config) (mqtt.Client, error) {
	options := mqtt.NewClientOptions()
	options.AddBroker(broker)
	options.SetClientID("essd-hil-" + rand.Text()[:8])
	options.SetUsername(user)
	options.SetPassword(password)
	options.SetTLSConfig(security)
	options.SetLogger(slog.New(slog.DiscardHandler))
	options.SetConnectTimeout(brokerTimeout)
	options.SetWriteTimeout(brokerTimeout)
	options.SetMaxReconnectInterval(time.Second)
	client := mqtt.NewClient(options)
	err := mqtt.WaitTokenTimeout(client.Connect(), 2*brokerTimeout)
	return client, err
}

// Connected says whether every meter can reach the broker.
func (m *Meters) Connected() bool {
	for _, client := range m.clients {
		if !client.IsConnectionOpen() {
			return false
		}
	}
	return true
}

// Report reads each meter, publishes the messages that are due, and says how many those were. It
// fails while the broker is away: the counters then go on, and the messages are lost.
func (m *Meters) Report(now time.Time) (published int, err error) {
	connected := m.Connected()
	for i := range m.meters {
		one := &m.meters[i]
		shown := one.read(now)
		if !shown.Unpowered {
			one.enqueue(now, shown, m.Lag, m.Stamped)
		}
		due := one.dequeue(now)
		if !connected {
			continue
		}
		for _, message := range due {
			one.client.Publish(one.topic, 0, message.retained, message.payload)
		}
		published += len(due)
	}
	if !connected {
		return 0, errors.New("the meters have lost the broker")
	}
	return published, nil
}

// Flush waits until the broker has dealt with all that was published. It fails if that takes more than a few seconds.
func (m *Meters) Flush() (err error) {
	for _, client := range m.clients {
		answered := client.Unsubscribe("essd/none") // the broker answers in order, and this needs no rights
		err = errors.Join(err, mqtt.WaitTokenTimeout(answered, brokerTimeout))
	}
	return err
}

// Close disconnects the meters.
func (m *Meters) Close() {
	for _, client := range m.clients {
		client.Disconnect(100)
	}
}
