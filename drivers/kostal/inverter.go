package kostal

import (
	"errors"
	"fmt"

	"essd/drivers"
)

var wordOrder = drivers.Register{Address: 5, Optional: true}

const lowWordFirst, highWordFirst = 0, 1

// inverter speaks to one Plenticore in either word order. Both share one socket, since it allows one client.
type inverter struct {
	lowFirst, highFirst *drivers.Conn
	// errAbsent is wrapped in the error for a device that is no Plenticore.
	errAbsent error
}

func newInverter(o drivers.Options, errAbsent error) (inverter, error) {
	if o.Links == nil {
		o.Links = new(drivers.Links)
	}
	lowFirst, err := drivers.NewConn(o, drivers.Dialect{LowWordFirst: true})
	if err != nil {
		return inverter{}, err
	}
	highFirst, err := drivers.NewConn(o, drivers.Dialect{})
	if err != nil {
		return inverter{}, err
	}
	return inverter{lowFirst: lowFirst, highFirst: highFirst, errAbsent: errAbsent}, nil
}

// conn asks the inverter for its word order, and gives the connection that has it. Firmware without
// that setting has the low word first.
func (i inverter) conn() (*drivers.Conn, error) {
	v, err := i.lowFirst.Fetch(wordOrder)
	switch {
	case err != nil:
		return nil, err
	case v.Is(wordOrder, lowWordFirst) || !v.WasRead(wordOrder):
		return i.lowFirst, nil
	case v.Is(wordOrder, highWordFirst):
		return i.highFirst, nil
	}
	return nil, fmt.Errorf("%w: register %d has no word order, as a Plenticore's does", i.errAbsent, wordOrder.Address)
}

func (i inverter) writes() uint64 { return i.lowFirst.Writes() + i.highFirst.Writes() }

// Close hangs up. The next request dials again.
func (i inverter) Close() error { return errors.Join(i.lowFirst.Close(), i.highFirst.Close()) }
