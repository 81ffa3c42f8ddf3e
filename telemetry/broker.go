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
	"sync"
	"time"

	mochi "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/packets"
	"github.com/rs/zerolog"
)

const (
	// brokerPacketBytes is below clientPacketBytes, so nothing that this broker accepts can cost
	// the client its connection.
	brokerPacketBytes  = 64 << 10
	brokerCloseTimeout = 5 * time.Second
	// helloTimeout is how long a new socket has to log in.
	helloTimeout = 10 * time.Second
	acceptPause  = 100 * time.Millisecond
)

// BrokerOptions says where the embedded broker listens, and for whom.
type BrokerOptions struct {
	// Address is a host and port. Port 0 picks a free one.
	Address, Site string
	// Users has every household, and anyone else with an account.
	Users []User
	// TLS is nil for plain connections. With ClientCAs, a certificate logs its common name in.
	TLS *tls.Config
	Now func() time.Time
	Log zerolog.Logger
}

// Guarded says whether anybody has a way to log in. If not, the broker is open to all on this
// machine, and must not listen beyond it.
func (o BrokerOptions) Guarded() bool {
	return o.TLS != nil && o.TLS.ClientCAs != nil || slices.ContainsFunc(o.Users, func(u User) bool { return u.Password != "" })
}

// Broker is an MQTT broker inside the process.
//
// It owns its sockets, because mochi's own listener races with new connections, can deadlock on
// closing, and waits for ever on a socket that never says CONNECT.
type Broker struct {
	server *mochi.Server
	guard  *guard
	// private is a plain listener on loopback for the daemon, which may not match public's certificate.
	public, private net.Listener
	scheme          string
	hangUp          context.CancelFunc
	sockets         sync.WaitGroup
	close           func() error
}

// socket is a connection, with the user that it has been admitted as.
type socket struct {
	net.Conn
	user, clientID string
	ended          chan struct{}
}

// StartBroker starts listening.
func StartBroker(o BrokerOptions) (*Broker, error) {
	if err := CheckListen(o.Address, o.Guarded()); err != nil {
		return nil, err
	}
	b := &Broker{scheme: "tcp://"}
	var err error
	if b.public, err = net.Listen("tcp", o.Address); err != nil {
		return nil, fmt.Errorf("start the embedded broker: %w; if a broker runs there already, set mqtt.broker", err)
	}
	if b.private, err = net.Listen("tcp", "127.0.0.1:0"); err != nil {
		return nil, fmt.Errorf("start the embedded broker: %w", errors.Join(err, b.public.Close()))
	}
	if o.TLS != nil {
		b.public, b.scheme = tls.NewListener(b.public, o.TLS), "ssl://"
	}
	capabilities := mochi.NewDefaultServerCapabilities()
	capabilities.MaximumPacketSize, capabilities.TopicAliasMaximum = brokerPacketBytes, 0
	capabilities.MaximumSessionExpiryInterval = uint32(time.Hour.Seconds())
	// Every client gets a queue this long, of 8 bytes a place. It must hold a burst from, or about, all households.
	capabilities.MaximumClientWritesPending = min(capabilities.MaximumClientWritesPending, int32(1024+8*len(o.Users)))
	b.server = mochi.New(&mochi.Options{Capabilities: capabilities, Logger: slog.New(slog.DiscardHandler)})
	b.guard = &guard{
		site: o.Site, now: o.Now, log: perMinute(o.Log, 5), server: b.server, open: !o.Guarded(),
		clients: map[string]int{}, sockets: map[string]*socket{},
		daemon: User{Name: "essd/daemon", Role: RoleDaemon, Password: Secret(rand.Text())}, // no id has a slash
	}
	b.guard.setUsers(o.Users)

	ctx, hangUp := context.WithCancel(context.Background())
	b.hangUp, b.close = hangUp, sync.OnceValue(b.shutDown) // mochi panics on a second Close
	retained := &retainer{guard: b.guard, byTopic: map[string][]byte{}}
	if err := errors.Join(b.server.AddHook(b.guard, nil), b.server.AddHook(retained, nil), b.server.Serve()); err != nil {
		return nil, fmt.Errorf("start the embedded broker: %w", errors.Join(err, b.Close()))
	}
	b.sockets.Go(func() { b.accept(ctx, b.public) })
	b.sockets.Go(func() { b.accept(ctx, b.private) })
	return b, nil
}

func (b *Broker) accept(ctx context.Context, listener net.Listener) {
	for ctx.Err() == nil {
		conn, err := listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			time.Sleep(acceptPause) // a lack of file descriptors passes
			continue
		}
		b.sockets.Go(func() {
			s := &socket{Conn: conn, ended: make(chan struct{})}
			defer b.guard.leave(s)
			defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
			_ = conn.SetDeadline(time.Now().Add(helloTimeout)) // the keep-alive replaces it
			_ = b.server.EstablishConnection("tcp", s)         // the error only says how the client left
		})
	}
}

// URL is where the broker listens.
func (b *Broker) URL() string { return b.scheme + b.public.Addr().String() }

// Login is the daemon's own way in.
func (b *Broker) Login() Login {
	return Login{Broker: "tcp://" + b.private.Addr().String(), Username: b.guard.daemon.Name, Password: b.guard.daemon.Password}
}

// SetUsers replaces the accounts, and hangs up on those who have lost theirs or its password. An
// open broker stays open, and a guarded one guarded.
func (b *Broker) SetUsers(users []User) {
	revoked := b.guard.setUsers(users)
	for _, client := range b.server.Clients.GetAll() {
		if slices.Contains(revoked, string(client.Properties.Username)) {
			client.Stop(packets.ErrNotAuthorized)
		}
	}
}

// Close hangs up on every client and frees the port, within a few seconds. It may be called again.
func (b *Broker) Close() error { return b.close() }

func (b *Broker) shutDown() error {
	err := errors.Join(b.public.Close(), b.private.Close())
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
