package telemetry

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"sync"
	"time"

	mochi "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/hooks/auth"
)

const (
	// brokerPacketBytes is below clientPacketBytes, so nothing that this broker accepts can cost
	// the client its connection.
	brokerPacketBytes  = 1 << 20
	brokerCloseTimeout = time.Second
	acceptPause        = 100 * time.Millisecond
)

// Broker is an MQTT broker inside the process, open to anyone on this machine.
//
// It owns its sockets, because mochi's own listener races with new connections, can deadlock on
// closing, and waits for ever on a socket that never says CONNECT.
type Broker struct {
	server   *mochi.Server
	listener net.Listener
	hangUp   context.CancelFunc
	sockets  sync.WaitGroup
	close    func() error
}

// StartBroker listens on a loopback address. Port 0 picks a free one.
func StartBroker(address string) (*Broker, error) {
	if err := CheckListen(address); err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("start the embedded broker: %w; if a broker runs there already, set mqtt.broker", err)
	}
	capabilities := mochi.NewDefaultServerCapabilities()
	capabilities.MaximumMessageExpiryInterval = 0 // or retained credits would expire after a day
	capabilities.MaximumPacketSize = brokerPacketBytes
	server := mochi.New(&mochi.Options{Capabilities: capabilities, Logger: slog.New(slog.DiscardHandler)})
	if err := errors.Join(server.AddHook(new(auth.AllowHook), nil), server.Serve()); err != nil {
		return nil, fmt.Errorf("start the embedded broker: %w", errors.Join(err, listener.Close(), server.Close()))
	}
	ctx, hangUp := context.WithCancel(context.Background())
	b := &Broker{server: server, listener: listener, hangUp: hangUp}
	b.close = sync.OnceValue(b.shutDown) // mochi panics on a second Close
	b.sockets.Go(func() { b.accept(ctx) })
	return b, nil
}

func (b *Broker) accept(ctx context.Context) {
	for ctx.Err() == nil {
		conn, err := b.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			time.Sleep(acceptPause) // a lack of file descriptors passes
			continue
		}
		b.sockets.Go(func() {
			forget := context.AfterFunc(ctx, func() { _ = conn.Close() })
			defer forget()
			_ = b.server.EstablishConnection("tcp", conn) // the error only says how the client left
		})
	}
}

// URL is where the broker listens.
func (b *Broker) URL() string { return "tcp://" + b.listener.Addr().String() }

// Close hangs up on every client and frees the port, within a second. It may be called again.
func (b *Broker) Close() error { return b.close() }

func (b *Broker) shutDown() error {
	err := b.listener.Close()
	b.hangUp()
	closed := make(chan error, 1)
	go func() {
		b.sockets.Wait()
		closed <- b.server.Close()
	}()
	select {
	case serverErr := <-closed:
		return errors.Join(err, serverErr)
	case <-time.After(brokerCloseTimeout):
		return fmt.Errorf("stop the embedded broker: still busy after %v", brokerCloseTimeout)
	}
}
