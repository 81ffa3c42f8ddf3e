package telemetry

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"sync/atomic"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/rs/zerolog"

	"essd/controller"
)

// Line is an agent's connection to one broker, on which it hears one topic and speaks on another.
// None of its methods but Close waits for the broker.
type Line struct {
	LineOptions
	mqtt             mqtt.Client
	outbox           *outbox
	badLog, retryLog zerolog.Logger
	listening        atomic.Bool
}

// LineOptions says where a [Line] leads.
type LineOptions struct {
	Login
	In, Out string
	// Take gets the messages on In, but no retained one, whose age is unknown. Its errors are logged.
	Take func(payload []byte) error
	Log  zerolog.Logger
}

// NewLine makes a line that is silent until Open.
func NewLine(o LineOptions) *Line {
	l := &Line{LineOptions: o, badLog: perMinute(o.Log, 1), retryLog: perMinute(o.Log, 1)}
	l.mqtt = mqtt.NewClient(o.Login.persistent(l.retryLog).SetClientID("essd-agent-" + rand.Text()[:8]).
		SetDefaultPublishHandler(l.onMessage).SetOnConnectHandler(l.onConnect).
		SetConnectionLostHandler(func(_ mqtt.Client, err error) {
			l.listening.Store(false)
			l.Log.Warn().Err(err).Msg("lost the broker")
		}))
	l.outbox = newOutbox(l.mqtt)
	return l
}

// Open has it try to reach the broker for as long as it lives.
func (l *Line) Open() { l.mqtt.Connect() }

func (l *Line) onConnect(client mqtt.Client) {
	for ; client.IsConnectionOpen(); time.Sleep(retryInterval) {
		err := subscribeTo(client, map[string]byte{l.In: 0})
		if err == nil {
			l.listening.Store(true)
			l.Log.Info().Str("topic", l.In).Msg("listening")
			return
		}
		l.retryLog.Error().Err(err).Msg("cannot subscribe; trying on")
	}
}

func (l *Line) onMessage(_ mqtt.Client, m mqtt.Message) {
	if m.Retained() {
		l.badLog.Warn().Str("topic", l.In).Msg("ignored a retained message, whose age is unknown")
	} else if err := l.Take(m.Payload()); err != nil {
		l.badLog.Warn().Str("topic", l.In).Str("cause", fmt.Sprintf("%.200s", err.Error())).Msg("dropped a bad message")
	}
}

// Listening says whether it hears its topic now.
func (l *Line) Listening() bool { return l.listening.Load() && l.mqtt.IsConnectionOpen() }

// PublishAnswer sends a request to the coordinator.
func (l *Line) PublishAnswer(a controller.Answer) {
	say(l, requestMessage{a.Round, &a.NetKW, &a.BatteryKW})
}

// PublishGrant tells the home what load to run.
func (l *Line) PublishGrant(g Grant) { say(l, g) }

func say[T requestMessage | Grant](l *Line, message T) {
	payload, err := json.Marshal(message)
	if err != nil {
		l.badLog.Error().Err(err).Str("topic", l.Out).Msg("cannot encode a message")
		return
	}
	l.outbox.put(l.Out, payload, false)
}

// Close sends what is waiting and disconnects, within two seconds.
func (l *Line) Close() {
	l.outbox.close(flushTimeout)
	l.mqtt.Disconnect(disconnectTimeoutMs)
}
