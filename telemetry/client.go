package telemetry

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/rs/zerolog"
)

const (
	brokerTimeout = 5 * time.Second
	retryInterval = time.Second
	closeTimeout  = time.Second
	// subscriptionRefused is the return code with which a broker denies a subscription.
	subscriptionRefused = 0x80
)

// Sink takes the households' messages, in order. Its methods must not block. A retained message
// has an unknown age, and never reaches it.
type Sink interface {
	Reading(household string, r Reading)
	Demand(household string, d Demand)
}

// Options says which broker and site a [Client] serves.
type Options struct {
	Broker, Site string
	Households   []string
	Sink         Sink
	Log          zerolog.Logger
}

// Client is the site's connection to its broker. None of its methods but Close waits for it.
type Client struct {
	mqtt       mqtt.Client
	prefix     string
	households map[string]bool
	sink       Sink
	log        zerolog.Logger
	// badLog and retryLog write at most once a minute.
	badLog, retryLog zerolog.Logger
	bad              atomic.Uint64

	subscribed     chan struct{}
	subscribedOnce sync.Once
	outbox         *outbox
}

// Connect starts a client, which keeps trying to reach the broker for as long as it lives.
func Connect(o Options) (*Client, error) {
	err := errors.Join(CheckBroker(o.Broker), CheckID(o.Site))
	rarely := func() zerolog.Logger { return o.Log.Sample(&zerolog.BurstSampler{Burst: 1, Period: time.Minute}) }
	c := &Client{
		prefix: "essd/" + o.Site + "/", households: map[string]bool{}, sink: o.Sink,
		log: o.Log, badLog: rarely(), retryLog: rarely(), subscribed: make(chan struct{}),
	}
	for _, id := range o.Households {
		c.households[id], err = true, errors.Join(err, CheckID(id))
	}
	if err != nil {
		return nil, err
	}
	c.mqtt = mqtt.NewClient(mqtt.NewClientOptions().AddBroker(o.Broker).SetClientID("essd-"+o.Site).
		SetWill(c.prefix+"status", "offline", 1, true).
		SetConnectRetry(true).SetConnectRetryInterval(retryInterval).SetMaxReconnectInterval(2 * retryInterval).
		SetConnectTimeout(brokerTimeout).SetWriteTimeout(brokerTimeout).
		SetOnConnectHandler(c.onConnect).
		SetConnectionNotificationHandler(func(_ mqtt.Client, n mqtt.ConnectionNotification) {
			if failed, ok := n.(mqtt.ConnectionNotificationFailed); ok {
				c.retryLog.Warn().Err(failed.Reason).Msg("cannot reach the broker; trying on")
			}
		}).
		SetConnectionLostHandler(func(_ mqtt.Client, err error) { c.log.Warn().Err(err).Msg("lost the broker") }))
	c.outbox = newOutbox(c.mqtt)
	c.mqtt.Connect()
	return c, nil
}

// onConnect subscribes each time, since paho does not, and says "online" only once it listens.
func (c *Client) onConnect(client mqtt.Client) {
	filters := map[string]byte{c.prefix + "household/+/reading": 1, c.prefix + "household/+/demand": 1}
	for client.IsConnectionOpen() {
		token := client.SubscribeMultiple(filters, c.onMessage)
		err := mqtt.WaitTokenTimeout(token, brokerTimeout)
		if subscription, ok := token.(*mqtt.SubscribeToken); ok && err == nil {
			for filter, code := range subscription.Result() {
				if code == subscriptionRefused {
					err = fmt.Errorf("the broker refuses %s", filter)
				}
			}
		}
		if err == nil {
			c.log.Info().Msg("connected to the broker")
			c.outbox.put(c.prefix+"status", []byte("online"), true)
			c.outbox.resendRetained()
			c.subscribedOnce.Do(func() { close(c.subscribed) })
			return
		}
		c.retryLog.Error().Err(err).Msg("cannot subscribe to the meters; trying on")
		time.Sleep(retryInterval)
	}
}

func (c *Client) onMessage(_ mqtt.Client, m mqtt.Message) {
	if m.Retained() {
		return
	}
	household, kind, _ := strings.Cut(strings.TrimPrefix(m.Topic(), c.prefix+"household/"), "/")
	if err := c.deliver(household, kind, m.Payload()); err != nil {
		count := c.bad.Add(1)
		c.badLog.Warn().Str("household", fmt.Sprintf("%.64s", household)).Str("cause", fmt.Sprintf("%.200s", err.Error())).
			Uint64("bad_messages", count).Msg("dropped a bad message")
	}
}

func (c *Client) deliver(household, kind string, payload []byte) error {
	if !c.households[household] {
		return errors.New("no such household is configured")
	}
	if kind == "demand" {
		d, err := parseDemand(payload)
		if err == nil {
			c.sink.Demand(household, d)
		}
		return err
	}
	r, err := parseReading(payload)
	if err == nil {
		c.sink.Reading(household, r)
	}
	return err
}

// Subscribed is closed once the client first hears the meters.
func (c *Client) Subscribed() <-chan struct{} { return c.subscribed }

// BadMessages counts the messages that were dropped.
func (c *Client) BadMessages() uint64 { return c.bad.Load() }

// PublishSetpoint announces a battery's command.
func (c *Client) PublishSetpoint(battery string, s Setpoint) {
	publish(c, "battery/"+battery+"/setpoint", s, false)
}

// PublishCredit announces a household's credit, retained.
func (c *Client) PublishCredit(household string, credit Credit) {
	publish(c, "household/"+household+"/credit", credit, true)
}

// PublishGrant announces the load that a household should run.
func (c *Client) PublishGrant(household string, g Grant) {
	publish(c, "household/"+household+"/grant", g, false)
}

// Close sends what is waiting, says "offline" and disconnects, within about two seconds.
func (c *Client) Close() {
	c.outbox.close(closeTimeout)
	said := make(chan struct{})
	go func() {
		defer close(said)
		if c.mqtt.IsConnectionOpen() { // a clean disconnect suppresses the will
			c.mqtt.Publish(c.prefix+"status", 1, true, "offline").WaitTimeout(closeTimeout)
		}
	}()
	select {
	case <-said:
	case <-time.After(closeTimeout):
	}
	c.mqtt.Disconnect(100)
}
