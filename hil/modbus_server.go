package hil

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"slices"
	"sync"
	"time"
)

const (
	maxClients = 10
	// admitTimeout lets a client that has just hung up be gone, before the next is turned away.
	admitTimeout = 200 * time.Millisecond
)

// Server puts devices on one Modbus address. Each device answers for its own unit ids.
type Server struct {
	url     string
	devices []*Device
	rtu     bool
	// line is the listener or the pseudo-terminal.
	line    io.Closer
	stop    context.CancelFunc
	serving sync.WaitGroup
}

// Serve starts serving devices at tcp://host:port or rtuovertcp://host:port, where port 0 picks a
// free one. At rtu:///path it makes a pseudo-terminal, and links the path to it. It fails for any
// other scheme, and if the port or the path is taken.
func Serve(address string, devices ...*Device) (*Server, error) {
	u, err := url.Parse(address)
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	s := &Server{url: address, devices: devices, rtu: u.Scheme != "tcp", stop: stop}
	switch u.Scheme {
	case "rtu":
		err = s.startSerial(ctx, u.Path)
	case "tcp", "rtuovertcp":
		err = s.startTCP(ctx, u)
	default:
		err = errors.New("it must begin with tcp://, rtuovertcp:// or rtu://")
	}
	if err != nil {
		stop()
		return nil, fmt.Errorf("serve Modbus at %s: %w", address, err)
	}
	return s, nil
}

// ServeSunSpec serves a battery as a SunSpec device on Modbus TCP. The address is a host and port.
// It is short for [NewDevice] and [Serve].
func ServeSunSpec(b *Battery, address string, unit uint8) (*Server, error) {
	d, err := NewDevice("sunspec", Rig{Unit: unit, Battery: b})
	if err != nil {
		return nil, err
	}
	return Serve("tcp://"+address, d)
}

// URL is where the server listens, with the port that was picked.
func (s *Server) URL() string { return s.url }

// Close stops the server and drops its clients. The simulated hardware goes on.
func (s *Server) Close() error {
	s.stop()
	err := s.line.Close()
	s.serving.Wait()
	return err
}

func (s *Server) startSerial(ctx context.Context, path string) error {
	t, err := openTerminal(path)
	if err != nil {
		return err
	}
	s.line = t
	s.serving.Go(func() { s.answerRequests(ctx, t, time.Time{}) })
	return nil
}

func (s *Server) startTCP(ctx context.Context, address *url.URL) error {
	listener, err := net.Listen("tcp", address.Host)
	if err != nil {
		return err
	}
	s.line = listener
	s.url = address.Scheme + "://" + listener.Addr().String()
	s.serving.Go(func() { s.accept(ctx, listener) })
	return nil
}

// accept takes connections until the listener closes.
func (s *Server) accept(ctx context.Context, listener net.Listener) {
	clientLimit := maxClients
	if slices.ContainsFunc(s.devices, func(d *Device) bool { return d.oneClient }) {
		clientLimit = 1
	}
	admitted := make(chan struct{}, clientLimit)
	for {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		s.serving.Go(func() { s.serveClient(ctx, conn, admitted) })
	}
}

// serveClient answers a client if there is room for it among those admitted, and then hangs up.
func (s *Server) serveClient(ctx context.Context, conn net.Conn, admitted chan struct{}) {
	hangUp := func() { _ = conn.Close() }
	defer hangUp()
	stopWatching := context.AfterFunc(ctx, hangUp)
	defer stopWatching()
	select {
	case admitted <- struct{}{}:
		s.answerRequests(ctx, conn, s.devices[0].Now())
		<-admitted
	case <-time.After(admitTimeout):
	}
}

// answerRequests runs until the line closes. A device that is away hangs up on Modbus TCP, and says nothing on RTU.
func (s *Server) answerRequests(ctx context.Context, line io.ReadWriter, connectedAt time.Time) {
	var readFrame framing = tcpFraming
	if s.rtu {
		readFrame = rtuFraming
		connectedAt = time.Time{} // a gateway hides who connects
	}
	requests := bufio.NewReader(line)
	for {
		frame, wrap, err := readFrame(requests)
		if err != nil {
			return
		}
		answer := s.answer(frame, connectedAt)
		if answer.delay > 0 {
			select {
			case <-ctx.Done():
			case <-time.After(answer.delay):
			}
		}
		if answer.refusal == silence {
			if s.rtu {
				continue
			}
			return
		}
		_, err = line.Write(wrap(answer.frame(frame)))
		if err != nil {
			return
		}
	}
}

// answer hands a request to the device that has its unit id.
func (s *Server) answer(frame []byte, connectedAt time.Time) response {
	r, refusal := parseRequest(frame)
	i := slices.IndexFunc(s.devices, func(d *Device) bool { return d.HasUnit(r.unit) })
	switch {
	case i < 0 && s.rtu:
		return response{refusal: silence}
	case i < 0:
		return response{refusal: cmp.Or(s.devices[0].unknownUnit, noTarget)}
	case refusal != noException:
		return response{refusal: refusal}
	default:
		return s.devices[i].answer(r, connectedAt)
	}
}
