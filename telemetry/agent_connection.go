package telemetry

import (
	"crypto/rand"
	"encoding/json"
	"sync/atomic"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/rs/zerolog"

	"essd/controller"
)

// Line is an agent's connection to one broker, on which it subscribes to one topic and publishes on another.
// None of its methods but Close waits for the broker.
type Line struct {
	LineOptions
	mqtt             mqtt.Client
	outbox           *outbox
	badLog, retryLog zerolog.Logger
	listening        atomic.Bool
}

// LineOptions gives a [Line] its broker and its topics.
type LineOptions struct {
	Login
	// In is the topic that the line subscribes to, and Out the one that it publishes on.
	In, Out string
	// Take gets the messages on In, but no retained one, whose age is unknown. Its errors are logged.
	Take func(payload []byte) error
	Log  zerolog.Logger
}

// NewLine makes an agent's connection, which does nothing until [Line.Open].
func NewLine(o LineOptions) *Line {
	l := &Line{LineOptions: o, badLog: perMinute(o.Log, 1), retryLog: perMinute(o.Log, 1)}
	options := o.clientOptions(l.retryLog)
	options.SetClientID("essd-agent-" + rand.Text()[:8])
	options.SetDefaultPublishHandler(l.onMessage)
	options.SetOnConnectHandler(l.onConnect)
	options.SetConnectionLostHandler(l.onConnectionLost)
	l.mqtt = mqtt.NewClient(options)
	l.outbox = newOutbox(l.mqtt)
	return l
}

// Open starts the connection and returns at once. The line keeps trying to reach the broker until it is closed.
func (l *Line) Open() { l.mqtt.Connect() }

func (l *Line) onConnect(client mqtt.Client) {
	for client.IsConnectionOpen() {
		err := subscribeTo(client, map[string]byte{l.In: atMostOnce})
		if err == nil {
			l.listening.Store(true)
			l.Log.Info().Str("topic", l.In).Msg("listening")
			return
		}
		l.retryLog.Error().Err(err).Msg("cannot subscribe; trying on")
		time.Sleep(retryInterval)
	}
}

func (l *Line) onConnectionLost(_ mqtt.Client, err error) {
	l.listening.Store(false)
	l.Log.Warn().Err(err).Msg("lost the broker")
}

func (l *Line) onMessage(_ mqtt.Client, m mqtt.Message) {
	if m.Retained() {
		l.badLog.Warn().Str("topic", l.In).Msg("ignored a retained message, whose age is unknown")
		return
	}
	if err := l.Take(m.Payload()); err != nil {
		l.badLog.Warn().Str("topic", l.In).Str("cause", causeForLog(err)).Msg("dropped a bad message")
	}
}

// Listening says whether the line is connected and subscribed to its topic now.
func (l *Line) Listening() bool { return l.listening.Load() && l.mqtt.IsConnectionOpen() }

// PublishAnswer sends an agent's answer to the site's daemon.
func (l *Line) PublishAnswer(a controller.Answer) {
	publishOnLine(l, requestMessage{Round: a.Round, NetKW: &a.NetKW, BatteryKW: &a.BatteryKW})
}

// PublishGrant tells the home what load to run.
func (l *Line) PublishGrant(g Grant) { publishOnLine(l, g) }

func publishOnLine[T requestMessage | Grant](l *Line, message T) {
	payload, err := json.Marshal(message)
	if err != nil {
		l.badLog.Error().Err(err).Str("topic", l.Out).Msg("cannot encode a message")
		return
	}
	l.outbox.put(l.Out, payload, notRetained)
}

// Close sends what is waiting and disconnects, within two seconds.
func (l *Line) Close() {
	l.outbox.close(flushTimeout)
	l.mqtt.Disconnect(disconnectTimeoutMs)
}
