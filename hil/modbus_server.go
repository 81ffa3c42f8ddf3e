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
	// leaveTime lets a client that has just hung up be gone, before the next is turned away.
	leaveTime = 200 * time.Millisecond
)

// Server puts devices on one Modbus address. Each answers for its own unit ids.
type Server struct {
	url     string
	devices []*Device
	rtu     bool
	line    io.Closer
	stop    context.CancelFunc
	serving sync.WaitGroup
}

// Serve starts serving at tcp://host:port or rtuovertcp://host:port, where port 0 picks a free one.
// At rtu:///path it makes a pseudo-terminal, and links the path to it.
func Serve(address string, devices ...*Device) (*Server, error) {
	u, err := url.Parse(address)
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	s := &Server{url: address, devices: devices, rtu: u.Scheme != "tcp", stop: stop}
	switch u.Scheme {
	case "rtu":
		var t *terminal
		if t, err = openTerminal(u.Path); err == nil {
			s.line = t
			s.serving.Go(func() { s.converse(ctx, t, time.Time{}) })
		}
	case "tcp", "rtuovertcp":
		var l net.Listener
		if l, err = net.Listen("tcp", u.Host); err == nil {
			s.line, s.url = l, u.Scheme+"://"+l.Addr().String()
			s.serving.Go(func() { s.accept(ctx, l) })
		}
	default:
		err = errors.New("it must begin with tcp://, rtuovertcp:// or rtu://")
	}
	if err != nil {
		stop()
		return nil, fmt.Errorf("serve Modbus at %s: %w", address, err)
	}
	return s, nil
}

// ServeSunSpec is [Serve] for a battery as a SunSpec device at a TCP host and port.
func ServeSunSpec(b *Battery, address string, unit uint8) (*Server, error) {
	d, err := NewDevice("sunspec", Rig{Unit: unit, Battery: b})
	if err != nil {
		return nil, err
	}
	return Serve("tcp://"+address, d)
}

// URL is where the server listens.
func (s *Server) URL() string { return s.url }

// Close stops the server and drops its clients. The hardware goes on.
func (s *Server) Close() error {
	s.stop()
	err := s.line.Close()
	s.serving.Wait()
	return err
}

func (s *Server) accept(ctx context.Context, l net.Listener) {
	seats := make(chan struct{}, maxClients)
	if slices.ContainsFunc(s.devices, func(d *Device) bool { return d.oneClient }) {
		seats = make(chan struct{}, 1)
	}
	for conn, err := l.Accept(); err == nil; conn, err = l.Accept() {
		s.serving.Go(func() {
			defer func() { _ = conn.Close() }()
			defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
			select {
			case seats <- struct{}{}:
				s.converse(ctx, conn, s.devices[0].Now())
				<-seats
			case <-time.After(leaveTime):
			}
		})
	}
}

// converse answers requests until the line closes. A device that is away hangs up on Modbus TCP, and says nothing on RTU.
func (s *Server) converse(ctx context.Context, line io.ReadWriter, connectedAt time.Time) {
	next, requests := framing(tcpFraming), bufio.NewReader(line)
	if s.rtu {
		next, connectedAt = rtuFraming, time.Time{} // a gateway hides who connects
	}
	for {
		frame, wrap, err := next(requests)
		if err != nil {
			return
		}
		words, refusal, delay := s.answer(frame, connectedAt)
		if delay > 0 {
			select {
			case <-ctx.Done():
			case <-time.After(delay):
			}
		}
		if refusal != silence {
			_, err = line.Write(wrap(reply(frame, words, refusal)))
		}
		if err != nil || refusal == silence && !s.rtu {
			return
		}
	}
}

func (s *Server) answer(frame []byte, connectedAt time.Time) ([]uint16, exception, time.Duration) {
	r, refusal := parseRequest(frame)
	switch at := slices.IndexFunc(s.devices, func(d *Device) bool { return d.HasUnit(r.unit) }); {
	case at < 0 && s.rtu:
		return nil, silence, 0
	case at < 0:
		return nil, cmp.Or(s.devices[0].unknownUnit, noTarget), 0
	case refusal != none:
		return nil, refusal, 0
	default:
		return s.devices[at].answer(r, connectedAt)
	}
}
