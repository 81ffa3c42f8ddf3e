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
	// the client its connection. A larger message is skipped, and any other larger packet ends the connection.
	brokerPacketBytes  = 64 << 10
	brokerCloseTimeout = 5 * time.Second
	// loginTimeout is how long a new socket has to log in.
	loginTimeout = 10 * time.Second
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

// Guarded says whether any user has a way to log in, by password or by certificate. If none has, the
// broker is open to all on this machine, and must not listen beyond it.
func (o BrokerOptions) Guarded() bool {
	takesCertificates := o.TLS != nil && o.TLS.ClientCAs != nil
	takesPasswords := slices.ContainsFunc(o.Users, func(u User) bool { return u.Password != "" })
	return takesCertificates || takesPasswords
}

// Broker is an MQTT broker inside the process.
//
// It owns its sockets, because mochi's own listener races with new connections, can deadlock on
// closing, and waits for ever on a socket that never says CONNECT.
type Broker struct {
	server *mochi.Server
	access *accessHook
	// private is a plain listener on loopback for the daemon, which may not match public's certificate.
	public, private net.Listener
	scheme          string
	hangUp          context.CancelFunc
	sockets         sync.WaitGroup
	close           func() error
}

// StartBroker starts the embedded broker. It fails if the address is taken, or if [CheckListen] refuses it.
func StartBroker(o BrokerOptions) (*Broker, error) {
	if err := CheckListen(o.Address, o.Guarded()); err != nil {
		return nil, err
	}
	b := &Broker{}
	if err := b.listen(o); err != nil {
		return nil, err
	}
	b.server = newServer(len(o.Users))
	b.access = &accessHook{
		site:        o.Site,
		now:         o.Now,
		server:      b.server,
		refusals:    newRefusalRecord(o.Now, o.Log),
		daemon:      User{Name: "essd/daemon", Role: RoleDaemon, Password: Secret(rand.Text())}, // no id has a slash
		connections: map[string]int{},
		sessions:    map[string][]string{},
		sockets:     map[string]*socket{},
	}
	b.access.open.Store(!o.Guarded())
	b.access.setUsers(o.Users)

	ctx, hangUp := context.WithCancel(context.Background())
	b.hangUp = hangUp
	b.close = sync.OnceValue(b.shutDown) // mochi panics on a second Close
	if err := b.startServer(); err != nil {
		return nil, fmt.Errorf("start the embedded broker: %w", errors.Join(err, b.Close()))
	}
	b.sockets.Go(func() { b.accept(ctx, b.public) })
	b.sockets.Go(func() { b.accept(ctx, b.private) })
	return b, nil
}

// listen opens both listeners, or neither.
func (b *Broker) listen(o BrokerOptions) error {
	var err error
	b.public, err = net.Listen("tcp", o.Address)
	if err != nil {
		return fmt.Errorf("start the embedded broker: %w; if a broker runs there already, set mqtt.broker", err)
	}
	b.private, err = net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return fmt.Errorf("start the embedded broker: %w", errors.Join(err, b.public.Close()))
	}
	b.scheme = "tcp://"
	if o.TLS != nil {
		b.public = tls.NewListener(b.public, o.TLS)
		b.scheme = "ssl://"
	}
	return nil
}

func newServer(users int) *mochi.Server {
	capabilities := mochi.NewDefaultServerCapabilities()
	capabilities.MaximumPacketSize = brokerPacketBytes
	capabilities.TopicAliasMaximum = 0
	capabilities.MaximumSessionExpiryInterval = uint32(time.Hour.Seconds())
	// Every client gets a queue this long, of 8 bytes a place. It must hold a burst from, or about, all households.
	queueLength := int32(1024 + 8*users)
	capabilities.MaximumClientWritesPending = min(capabilities.MaximumClientWritesPending, queueLength)
	return mochi.New(&mochi.Options{Capabilities: capabilities, Logger: slog.New(slog.DiscardHandler)})
}

// startServer adds the access hook first, so that no message which it drops is retained.
func (b *Broker) startServer() error {
	if err := b.server.AddHook(b.access, nil); err != nil {
		return err
	}
	if err := b.server.AddHook(&retainHook{access: b.access, byTopic: map[string][]byte{}}, nil); err != nil {
		return err
	}
	return b.server.Serve()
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
		b.sockets.Go(func() { b.serve(ctx, conn) })
	}
}

// serve runs a connection until the client leaves or the context ends.
func (b *Broker) serve(ctx context.Context, conn net.Conn) {
	s := newSocket(conn)
	s.packets.onSkipped = func(topic string) { b.access.refusals.add(tooLarge, s.user, s.host, topic) }
	b.access.waiting.add(s)
	stopWatching := context.AfterFunc(ctx, func() { _ = conn.Close() })
	defer stopWatching()
	_ = conn.SetDeadline(time.Now().Add(loginTimeout)) // the keep-alive replaces it
	cause := b.server.EstablishConnection("tcp", s)
	b.access.onSocketEnded(s, cause)
}

// URL is where the broker listens for its users, with the port that was picked.
func (b *Broker) URL() string { return b.scheme + b.public.Addr().String() }

// Login gives the daemon's own address and credentials at the broker. They are new at each start.
func (b *Broker) Login() Login {
	daemon := b.access.daemon
	return Login{Broker: "tcp://" + b.private.Addr().String(), Username: daemon.Name, Password: daemon.Password}
}

// SetUsers replaces the accounts, and hangs up on each user who is gone or has a new role or password.
// An open broker stays open until [Broker.Guard], and a guarded one guarded.
func (b *Broker) SetUsers(users []User) {
	revoked := b.access.setUsers(users)
	for _, client := range b.server.Clients.GetAll() {
		if slices.Contains(revoked, socketOf(client).user) {
			b.shutOut(client)
		}
	}
}

// Guard makes an open broker ask for credentials from now on. It hangs up on all who got in without.
// It does nothing to a guarded broker.
func (b *Broker) Guard() {
	wasOpen := b.access.open.Swap(false)
	if !wasOpen {
		return
	}
	for _, client := range b.server.Clients.GetAll() {
		if socketOf(client).user == "" {
			b.shutOut(client)
		}
	}
}

func (b *Broker) shutOut(client *mochi.Client) {
	if !client.Closed() {
		b.access.refuse(loginEnded, client, "")
	}
	client.Stop(packets.ErrNotAuthorized)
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
