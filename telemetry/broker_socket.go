package telemetry

import (
	"bufio"
	"crypto/tls"
	"net"
	"slices"
	"sync"
	"sync/atomic"
)

const (
	socketBufferBytes = 1024
	// These bound the sockets from the network that have not logged in yet.
	maxWaitingPerHost = 32
	maxWaiting        = 512
)

// socketState is how far a connection has got.
type socketState int

const (
	awaitingLogin socketState = iota
	loginRefused
	loggedIn
)

// socket is a connection, with the user that it has been admitted as.
type socket struct {
	net.Conn
	packets packetReader
	host    string
	state   socketState
	// user is empty for a client that got in without credentials.
	user, clientID string
	// isBridge means that another broker is the client, which must not get its own messages back.
	isBridge bool
	// displaced is set when the socket is closed to make room for others that wait to log in.
	displaced atomic.Bool
	ended     chan struct{}
}

func newSocket(conn net.Conn) *socket {
	s := &socket{Conn: conn, ended: make(chan struct{})}
	s.host, _, _ = net.SplitHostPort(conn.RemoteAddr().String())
	s.packets.stream = bufio.NewReaderSize(conn, socketBufferBytes)
	return s
}

func (s *socket) Read(p []byte) (int, error) { return s.packets.Read(p) }

// certifiedName gives the common name of the client's certificate, if the client has shown one that is trusted.
func (s *socket) certifiedName() (name string, certified bool) {
	conn, encrypted := s.Conn.(*tls.Conn)
	if !encrypted {
		return "", false
	}
	state := conn.ConnectionState()
	if len(state.VerifiedChains) == 0 {
		return "", false
	}
	return state.PeerCertificates[0].Subject.CommonName, true
}

// waitingSockets are those from the network that have not logged in yet. When there are too many, the
// oldest is closed, so that a host which holds sockets open cannot keep a meter out.
type waitingSockets struct {
	mu      sync.Mutex
	sockets []*socket // the oldest first
}

func (w *waitingSockets) add(s *socket) {
	if IsLoopback(s.host) {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	var ofHost []int
	for i, other := range w.sockets {
		if other.host == s.host {
			ofHost = append(ofHost, i)
		}
	}
	switch {
	case len(ofHost) >= maxWaitingPerHost:
		w.displace(ofHost[0])
	case len(w.sockets) >= maxWaiting:
		w.displace(0)
	}
	w.sockets = append(w.sockets, s)
}

func (w *waitingSockets) displace(i int) {
	s := w.sockets[i]
	s.displaced.Store(true)
	go func() { _ = s.Close() }() // TLS may wait to say goodbye
	w.sockets = slices.Delete(w.sockets, i, i+1)
}

func (w *waitingSockets) remove(s *socket) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.sockets = slices.DeleteFunc(w.sockets, func(other *socket) bool { return other == s })
}
