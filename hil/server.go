package hil

import (
	"fmt"
	"log"
	"math"
	"net"
	"slices"
	"time"

	"github.com/rs/zerolog"
	"github.com/simonvetter/modbus"
)

// Server presents a simulated battery as a SunSpec device on Modbus TCP.
type Server struct {
	url    string
	server *modbus.ModbusServer
}

// ServeSunSpec starts serving a battery at a host and port. Port 0 picks a free one.
func ServeSunSpec(b *Battery, address string, unit uint8, logger zerolog.Logger) (*Server, error) {
	d := &device{battery: b, unit: unit}
	d.blank, d.points = layOut(b.models(unit))
	var err error
	// The library cannot say which port it got, so one is picked first, and may be gone by then.
	for range 5 {
		var s *Server
		if s, err = serve(d, address, logger); err == nil {
			return s, nil
		}
	}
	return nil, fmt.Errorf("serve Modbus on %s: %w", address, err)
}

func serve(d *device, address string, logger zerolog.Logger) (*Server, error) {
	probe, err := net.Listen("tcp", address)
	if err != nil {
		return nil, err
	}
	s := &Server{url: "tcp://" + probe.Addr().String()}
	if err := probe.Close(); err != nil {
		return nil, err
	}
	if s.server, err = modbus.NewServer(&modbus.ServerConfiguration{URL: s.url, Logger: log.New(logger, "", 0)}, d); err != nil {
		return nil, err
	}
	return s, s.server.Start()
}

// URL is where the server listens.
func (s *Server) URL() string { return s.url }

// Close stops the server and drops its clients. The battery goes on.
func (s *Server) Close() error { return s.server.Stop() }

// device answers Modbus requests. Its errors must be bare, or the library turns them into exception 4.
type device struct {
	battery  *Battery
	unit     uint8
	blank    []uint16
	points   []point
	requests int // under the battery's lock
}

func (d *device) HandleHoldingRegisters(r *modbus.HoldingRegistersRequest) ([]uint16, error) {
	from := int(r.Addr) - sunspecBase
	until := from + int(r.Quantity)
	if r.UnitId != d.unit {
		return nil, modbus.ErrGWTargetFailedToRespond
	}
	if from < 0 || until > len(d.blank) {
		return nil, modbus.ErrIllegalDataAddress
	}
	words, delay, err := d.answer(r, from, until)
	time.Sleep(delay)
	return words, err
}

func (d *device) answer(r *modbus.HoldingRegistersRequest, from, until int) (words []uint16, delay time.Duration, err error) {
	b := d.battery
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.catchUp(); b.faults.has(b.at, Offline) {
		return nil, 0, modbus.ErrProtocolError // on which the library hangs up
	}
	seconds, _ := b.faults.at(b.at, SlowReplies)
	delay = time.Duration(seconds * float64(time.Second))
	if b.faults.has(b.at, Rescales) {
		b.rescaled = math.Round(chance(0, d.requests, 0)) // not in turn, which a fixed round of requests could keep step with
		d.requests++
	}
	if r.IsWrite {
		return nil, delay, d.write(from, r.Args)
	}
	image := slices.Clone(d.blank)
	for _, p := range d.points {
		if p.offset < until && p.offset+p.words > from {
			p.render(image[p.offset:])
		}
	}
	return image[from:until], delay, nil
}

// write carries out all of a request or none of it.
func (d *device) write(offset int, words []uint16) error {
	var changes []func()
	for len(words) > 0 {
		i := slices.IndexFunc(d.points, func(p point) bool { return p.offset == offset && p.set != nil && p.words <= len(words) })
		if i < 0 {
			return modbus.ErrIllegalDataAddress
		}
		p, value := d.points[i], float64(words[0])
		if p.words == 2 {
			value = float64(int32(uint32(words[0])<<16 | uint32(words[1])))
		}
		if !p.valid(value) {
			return modbus.ErrIllegalDataValue
		}
		changes = append(changes, func() {
			if p.stored {
				d.battery.state.SettingWrites++
			}
			if !p.stored || !d.battery.faults.has(d.battery.at, ForgetsSettings) {
				p.set(value)
			}
		})
		offset, words = offset+p.words, words[p.words:]
	}
	for _, change := range changes {
		change()
	}
	return nil
}

func (*device) HandleCoils(*modbus.CoilsRequest) ([]bool, error) {
	return nil, modbus.ErrIllegalFunction
}

func (*device) HandleDiscreteInputs(*modbus.DiscreteInputsRequest) ([]bool, error) {
	return nil, modbus.ErrIllegalFunction
}

func (*device) HandleInputRegisters(*modbus.InputRegistersRequest) ([]uint16, error) {
	return nil, modbus.ErrIllegalFunction
}
