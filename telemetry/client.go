package telemetry

import (
	"crypto/rand"
	"errors"
	"net"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/rs/zerolog"
)

// Options says which broker and site a [Client] serves.
type Options struct {
	Login
	Site string
	Inputs
	Sink Sink
	// Observer makes a client that only listens, under a client id of its own, so it leaves the site's daemon alone.
	Observer bool
	// Gather is how long a message may wait to be read in a batch with others, at a site with many meters.
	Gather time.Duration
	Now    func() time.Time
	Log    zerolog.Logger
}

// Client is the site's connection to its broker. None of its methods but Close waits for the broker.
type Client struct {
	mqtt         mqtt.Client
	site, prefix string
	observer     bool
	now          func() time.Time
	sink         Sink
	routes       atomic.Pointer[routes]
	outbox       *outbox
	batcher      batcher

	log zerolog.Logger
	// badLog and retryLog write at most once a minute.
	badLog, retryLog zerolog.Logger
	// linkLog allows a few lines a minute: two daemons with one site id evict each other without end.
	linkLog zerolog.Logger

	// received counts all messages, and bad those that were dropped. arrived is signalled after each.
	received, bad atomic.Uint64
	arrived       chan struct{}

	listening      atomic.Bool
	subscribed     chan struct{}
	subscribedOnce sync.Once
	closed         atomic.Bool
	closeOnce      sync.Once
}

// Connect starts a client, which keeps trying to reach the broker for as long as it lives. It does
// not wait for that: see [Client.Subscribed]. It fails only for a bad broker URL or a bad id.
func Connect(o Options) (*Client, error) {
	c := &Client{
		site:       o.Site,
		prefix:     sitePrefix(o.Site),
		observer:   o.Observer,
		now:        o.Now,
		sink:       o.Sink,
		batcher:    batcher{pause: o.Gather},
		log:        o.Log,
		badLog:     perMinute(o.Log, 1),
		retryLog:   perMinute(o.Log, 1),
		linkLog:    perMinute(o.Log, 5),
		arrived:    make(chan struct{}, 1),
		subscribed: make(chan struct{}),
	}
	inputsErr := c.SetInputs(o.Inputs)
	if err := errors.Join(CheckBroker(o.Broker), CheckID(o.Site), inputsErr); err != nil {
		return nil, err
	}
	options := o.clientOptions(c.retryLog)
	if o.Observer {
		options.SetClientID("essd-observer-" + rand.Text()[:8])
	} else {
		options.SetClientID("essd-" + o.Site)
		options.SetWill(c.prefix+statusTopic, "offline", atLeastOnce, true)
	}
	// The subscriptions have no handlers of their own: paho would call each one that matches a message.
	options.SetDefaultPublishHandler(c.onMessage)
	options.SetDialer(&net.Dialer{Timeout: brokerTimeout, Control: c.onDial})
	options.SetOnConnectHandler(c.onConnect)
	options.SetConnectionLostHandler(c.onConnectionLost)
	c.mqtt = mqtt.NewClient(options)
	c.outbox = newOutbox(c.mqtt)
	c.mqtt.Connect()
	return c, nil
}

// onDial stops the one more attempt that paho makes after a Disconnect during its
// back-off, which would evict a successor with the same client id.
func (c *Client) onDial(_, _ string, socket syscall.RawConn) error {
	if c.closed.Load() {
		return net.ErrClosed
	}
	c.batcher.use(socket)
	return nil
}

// onConnect subscribes each time, since paho does not, and says "online" only once the client listens.
func (c *Client) onConnect(client mqtt.Client) {
	for client.IsConnectionOpen() {
		err := c.subscribe(client)
		if err == nil {
			c.onSubscribed()
			return
		}
		c.retryLog.Error().Err(err).Msg("cannot subscribe to the meters; trying on")
		time.Sleep(retryInterval)
	}
}

func (c *Client) onSubscribed() {
	c.linkLog.Info().Msg("connected to the broker")
	if !c.observer {
		c.outbox.put(c.prefix+statusTopic, []byte("online"), retained)
	}
	c.outbox.resendRetained()
	c.listening.Store(true)
	c.subscribedOnce.Do(func() { close(c.subscribed) })
}

func (c *Client) onConnectionLost(_ mqtt.Client, err error) {
	c.listening.Store(false)
	c.linkLog.Warn().Err(err).Msg("lost the broker")
}

// Subscribed gives a channel that is closed once the client has first subscribed to its inputs.
func (c *Client) Subscribed() <-chan struct{} { return c.subscribed }

// Listening says whether the client is connected and subscribed to its inputs now.
func (c *Client) Listening() bool { return c.listening.Load() && c.mqtt.IsConnectionOpen() }

// Close sends what is waiting, says "offline" and disconnects, within two seconds. It may be called again.
func (c *Client) Close() { c.closeOnce.Do(c.disconnect) }

func (c *Client) disconnect() {
	c.closed.Store(true)
	c.outbox.close(flushTimeout)
	c.sayOffline()
	c.mqtt.Disconnect(disconnectTimeoutMs)
}

// sayOffline does the work of the will, which a clean disconnect suppresses. It gives up after
// offlineTimeout, even if a stalled broker blocks the publishing itself.
func (c *Client) sayOffline() {
	said := make(chan struct{})
	go func() {
		defer close(said)
		if c.mqtt.IsConnectionOpen() && !c.observer {
			token := c.mqtt.Publish(c.prefix+statusTopic, atLeastOnce, true, "offline")
			token.WaitTimeout(offlineTimeout)
		}
	}()
	select {
	case <-said:
	case <-time.After(offlineTimeout):
	}
}
