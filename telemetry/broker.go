package telemetry

import (
	"errors"
	"fmt"
	"log/slog"
	"time"

	mochi "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/hooks/auth"
	"github.com/mochi-mqtt/server/v2/listeners"
)

// Broker is an MQTT broker inside the process, open to anyone on this machine.
type Broker struct {
	server *mochi.Server
	url    string
}

// StartBroker listens on a loopback address. Port 0 picks a free one.
func StartBroker(address string) (*Broker, error) {
	if err := CheckListen(address); err != nil {
		return nil, err
	}
	capabilities := mochi.NewDefaultServerCapabilities()
	capabilities.MaximumMessageExpiryInterval = 0 // or retained credits would expire after a day
	capabilities.MaximumPacketSize = 1 << 20
	server := mochi.New(&mochi.Options{Capabilities: capabilities, Logger: slog.New(slog.DiscardHandler)})
	listener := listeners.NewTCP(listeners.Config{ID: "tcp", Address: address})
	if err := errors.Join(server.AddHook(new(auth.AllowHook), nil), server.AddListener(listener)); err != nil {
		return nil, fmt.Errorf("start the embedded broker: %w; if a broker runs there already, set mqtt.broker", err)
	}
	return &Broker{server, "tcp://" + listener.Address()}, server.Serve()
}

// URL is where the broker listens.
func (b *Broker) URL() string { return b.url }

// Close stops the broker. The wait is bounded, since a silent socket can hold the library up for ever.
func (b *Broker) Close() error {
	closed := make(chan error, 1)
	go func() { closed <- b.server.Close() }()
	select {
	case err := <-closed:
		return err
	case <-time.After(closeTimeout):
		return nil
	}
}
