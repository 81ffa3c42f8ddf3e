package telemetry

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/rs/zerolog"
)

const (
	brokerTimeout = 5 * time.Second
	retryInterval = time.Second
	// These three are the steps of Close, and add up to less than two seconds.
	flushTimeout        = time.Second
	offlineTimeout      = 500 * time.Millisecond
	disconnectTimeoutMs = 100
	// clientPacketBytes bounds what one packet can make paho allocate. It is generous, because a
	// larger packet drops the connection, and does so again on every return if it is retained.
	clientPacketBytes = 16 << 20
	// subscriptionRefused is the return code with which a broker denies a subscription.
	subscriptionRefused = 0x80
	limitTopic          = "grid/limit"
)

// Sink takes the incoming messages, in order. Its methods must not block. A retained message has
// an unknown age, and never reaches it, except for a limit, which says when it ends.
type Sink interface {
	Reading(meter string, r Reading)
	// Trouble is why a meter's message was dropped.
	Trouble(meter string, cause error)
	Demand(household string, d Demand)
	ImportLimit(l ImportLimit)
}

// Login is where a broker is, and how to prove oneself to it.
type Login struct {
	Broker, Username string
	Password         Secret
	// TLS is nil for the system's own authorities and no certificate.
	TLS *tls.Config
}

// persistent are the options of a client that never stops trying to reach the broker.
func (l Login) persistent(retryLog zerolog.Logger) *mqtt.ClientOptions {
	return mqtt.NewClientOptions().AddBroker(l.Broker).SetUsername(l.Username).SetPassword(string(l.Password)).SetTLSConfig(l.TLS).
		SetConnectRetry(true).SetConnectRetryInterval(retryInterval).SetMaxReconnectInterval(2 * retryInterval).
		SetConnectTimeout(brokerTimeout).SetWriteTimeout(brokerTimeout).SetMaxIncomingPacketSize(clientPacketBytes).
		SetLogger(slog.New(slog.DiscardHandler)). // or it formats several lines for each message, and drops them
		SetConnectionNotificationHandler(func(_ mqtt.Client, n mqtt.ConnectionNotification) {
			if failed, ok := n.(mqtt.ConnectionNotificationFailed); ok {
				retryLog.Warn().Err(failed.Reason).Msg("cannot reach the broker; trying on")
			}
		})
}

// Options says which broker and site a [Client] serves.
type Options struct {
	Login
	Site string
	Inputs
	Sink Sink
	// Observer listens without a word, under a client id of its own, so it leaves the site's daemon alone.
	Observer bool
	// Gather is how long a message may wait to be read together with others, at a site with many meters.
	Gather time.Duration
	Now    func() time.Time
	Log    zerolog.Logger
}

// Client is the site's connection to its broker. None of its methods but Close waits for it.
type Client struct {
	mqtt         mqtt.Client
	site, prefix string
	observer     bool
	routes       atomic.Pointer[routes]
	now          func() time.Time
	sink         Sink
	log          zerolog.Logger
	// badLog and retryLog write at most once a minute.
	badLog, retryLog zerolog.Logger
	// linkLog allows a few lines a minute: two daemons with one site id evict each other without end.
	linkLog           zerolog.Logger
	received, bad     atomic.Uint64
	listening, closed atomic.Bool

	arrived, subscribed chan struct{}
	subscribedOnce      sync.Once
	outbox              *outbox
	gatherer            gatherer
	closeOnce           sync.Once
}

// Connect starts a client, which keeps trying to reach the broker for as long as it lives.
func Connect(o Options) (*Client, error) {
	c := &Client{
		observer: o.Observer, site: o.Site, prefix: prefixOf(o.Site), sink: o.Sink, now: o.Now, arrived: make(chan struct{}, 1), subscribed: make(chan struct{}),
		log: o.Log, badLog: perMinute(o.Log, 1), retryLog: perMinute(o.Log, 1), linkLog: perMinute(o.Log, 5),
	}
	if err := errors.Join(CheckBroker(o.Broker), CheckID(o.Site), c.SetInputs(o.Inputs)); err != nil {
		return nil, err
	}
	options := o.Login.persistent(c.retryLog).SetClientID("essd-observer-" + rand.Text()[:8])
	if !o.Observer {
		options.SetClientID("essd-"+o.Site).SetWill(c.prefix+"status", "offline", 1, true)
	}
	// The subscriptions have no handlers of their own: paho would call each one that matches a message.
	c.mqtt = mqtt.NewClient(options.SetDefaultPublishHandler(c.onMessage).
		SetDialer(&net.Dialer{Timeout: brokerTimeout, Control: c.onDial}).SetOnConnectHandler(c.onConnect).
		SetConnectionLostHandler(func(_ mqtt.Client, err error) {
			c.listening.Store(false)
			c.linkLog.Warn().Err(err).Msg("lost the broker")
		}))
	c.outbox, c.gatherer.pause = newOutbox(c.mqtt), o.Gather
	c.mqtt.Connect()
	return c, nil
}

// onDial stops the one more attempt that paho makes after a Disconnect during its
// back-off, which would evict a successor with the same client id.
func (c *Client) onDial(_, _ string, socket syscall.RawConn) error {
	if c.closed.Load() {
		return net.ErrClosed
	}
	c.gatherer.use(socket)
	return nil
}

func perMinute(log zerolog.Logger, lines uint32) zerolog.Logger {
	return log.Sample(&zerolog.BurstSampler{Burst: lines, Period: time.Minute})
}

// SetInputs says whose messages are taken from now on.
func (c *Client) SetInputs(in Inputs) error {
	next, err := newRoutes(c.site, in, c.sink)
	if err != nil {
		return err
	}
	if old := c.routes.Swap(next); old != nil && len(old.others)+len(next.others) > 0 && c.mqtt.IsConnectionOpen() {
		go func() {
			if gone := slices.DeleteFunc(slices.Clone(old.others), func(topic string) bool { return next.byTopic[topic] != nil }); len(gone) > 0 {
				c.mqtt.Unsubscribe(gone...)
			}
			c.onConnect(c.mqtt) // which also brings the retained messages to the new routes
		}()
	}
	return nil
}

// topicsPerRequest keeps a subscription within the packet size of a broker.
const topicsPerRequest = 100

func (c *Client) subscribe(client mqtt.Client) error {
	topics := append([]string{c.prefix + limitTopic}, c.routes.Load().others...)
	for _, name := range householdTopics {
		topics = append(topics, c.prefix+"household/+/"+name)
	}
	for some := range slices.Chunk(topics, topicsPerRequest) {
		// A lost reading is made good by the next. Acknowledging them would let one meter's flood fill
		// the broker's queue for us, and push out the others'.
		filters := map[string]byte{}
		for _, topic := range some {
			if filters[topic] = 0; topic == c.prefix+limitTopic {
				filters[topic] = 1
			}
		}
		if err := subscribeTo(client, filters); err != nil {
			return err
		}
	}
	return nil
}

func subscribeTo(client mqtt.Client, filters map[string]byte) error {
	token := client.SubscribeMultiple(filters, nil)
	if err := mqtt.WaitTokenTimeout(token, brokerTimeout); err != nil {
		return err
	}
	if subscription, ok := token.(*mqtt.SubscribeToken); ok {
		for filter, code := range subscription.Result() {
			if code == subscriptionRefused {
				return fmt.Errorf("the broker refuses %s", filter)
			}
		}
	}
	return nil
}

// onConnect subscribes each time, since paho does not, and says "online" only once it listens.
func (c *Client) onConnect(client mqtt.Client) {
	for client.IsConnectionOpen() {
		err := c.subscribe(client)
		if err == nil {
			c.linkLog.Info().Msg("connected to the broker")
			if !c.observer {
				c.outbox.put(c.prefix+"status", []byte("online"), true)
			}
			c.outbox.resendRetained()
			c.listening.Store(true)
			c.subscribedOnce.Do(func() { close(c.subscribed) })
			return
		}
		c.retryLog.Error().Err(err).Msg("cannot subscribe to the meters; trying on")
		time.Sleep(retryInterval)
	}
}

func (c *Client) onMessage(_ mqtt.Client, m mqtt.Message) {
	defer func() {
		c.received.Add(1)
		select {
		case c.arrived <- struct{}{}:
		default:
		}
	}()
	routes := c.routes.Load()
	if routes.meters >= manyMeters {
		c.gatherer.begin()
	}
	if err := routes.deliver(m.Topic(), m.Payload(), m.Retained(), c.now()); err != nil {
		count := c.bad.Add(1)
		if line := c.badLog.Warn(); line.Enabled() {
			line.Str("topic", fmt.Sprintf("%.100s", strings.TrimPrefix(m.Topic(), c.prefix))).Str("cause", fmt.Sprintf("%.200s", err.Error())).Uint64("bad_messages", count).Msg("dropped a bad message")
		}
	}
}

// Resubscribe has any retained limit delivered again, which was judged by a wrong clock.
func (c *Client) Resubscribe() { go c.mqtt.Subscribe(c.prefix+limitTopic, 1, nil) }

// Subscribed is closed once the client first hears the meters.
func (c *Client) Subscribed() <-chan struct{} { return c.subscribed }

// Listening says whether it hears them now.
func (c *Client) Listening() bool { return c.listening.Load() && c.mqtt.IsConnectionOpen() }

// AwaitMessages waits until n messages, good or bad, have been dealt with. One caller may wait at a time.
func (c *Client) AwaitMessages(ctx context.Context, n uint64) error {
	for c.received.Load() < n {
		select {
		case <-c.arrived:
		case <-ctx.Done():
			return fmt.Errorf("wait for message %d, with %d come: %w", n, c.received.Load(), ctx.Err())
		}
	}
	return nil
}

// BadMessages counts the messages that were dropped.
func (c *Client) BadMessages() uint64 { return c.bad.Load() }

// PublishSetpoint announces a battery's command. A released battery has no command, so its power is 0.
func (c *Client) PublishSetpoint(battery string, s Setpoint) {
	if s.Released {
		s.PowerW = 0
	}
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

// PublishAlarms announces all that needs attention now, retained.
func (c *Client) PublishAlarms(alarms []Alarm) {
	publish(c, "alarms", append([]Alarm{}, alarms...), true)
}

// Close sends what is waiting, says "offline" and disconnects, within two seconds. It may be called again.
func (c *Client) Close() { c.closeOnce.Do(c.leave) }

func (c *Client) leave() {
	c.closed.Store(true)
	c.outbox.close(flushTimeout)
	said := make(chan struct{})
	go func() {
		defer close(said)
		if c.mqtt.IsConnectionOpen() && !c.observer { // a clean disconnect suppresses the will
			c.mqtt.Publish(c.prefix+"status", 1, true, "offline").WaitTimeout(offlineTimeout)
		}
	}()
	select {
	case <-said:
	case <-time.After(offlineTimeout):
	}
	c.mqtt.Disconnect(disconnectTimeoutMs)
}
