package sunspec

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"essd/drivers"
)

const (
	endOfModels = 0xFFFF
	maxModels   = 200
	maxRead     = 125
)

var (
	bases  = []uint16{40000, 0, 50000}
	marker = []uint16{0x5375, 0x6E53} // "SunS"
)

// model is where a model is: the address of its ID, and its length with ID and L.
type model struct {
	id              uint16
	address, length int
}

// device is the models from one model 1 up to the next. SolarEdge appends its meters that way.
type device []model

// find gives the first of the device's models that is one of some kinds.
func (d device) find(ids ...uint16) (m model, found bool) {
	if i := slices.IndexFunc(d, func(m model) bool { return slices.Contains(ids, m.id) }); i >= 0 {
		return d[i], true
	}
	return model{}, false
}

func (d device) has(ids ...uint16) bool {
	_, found := d.find(ids...)
	return found
}

// chain is a unit's SunSpec map. It is discovered again on every new connection.
type chain struct {
	*drivers.Conn
	devices []device // nil until they are discovered
	// nextBase is the place in bases at which to look first.
	nextBase int
}

func newChain(o drivers.Options) (*chain, error) {
	conn, err := drivers.NewConn(o, drivers.Dialect{})
	return &chain{Conn: conn}, err
}

// connect says whether it has discovered the map afresh.
func (c *chain) connect() (afresh bool, err error) {
	if c.devices != nil && c.Connected() {
		return false, nil
	}
	c.devices = nil
	cause := errors.New("other values are there")
	for range bases {
		base := bases[c.nextBase]
		switch words, err := c.ReadWords(base, 2); {
		case errors.Is(err, drivers.ErrUnreachable):
			return false, err
		case err != nil && !c.Connected() && !c.Patient: // each silence holds up all who share the line
			c.nextBase = (c.nextBase + 1) % len(bases)
			return false, err
		case err != nil:
			cause = err
		case slices.Equal(words, marker):
			c.devices, err = c.walk(int(base) + 2)
			return err == nil, err
		}
		c.nextBase = (c.nextBase + 1) % len(bases)
	}
	if !c.Connected() {
		return false, cause
	}
	return false, fmt.Errorf("no SunSpec map at 40000, 0 or 50000; check the unit id: %w", cause)
}

func (c *chain) walk(address int) ([]device, error) {
	devices := []device{nil}
	for range maxModels {
		if address+2 > math.MaxUint16 {
			break
		}
		header, err := c.ReadWords(uint16(address), 2)
		if errors.Is(err, drivers.ErrRefused) {
			break // some devices do not serve the whole end marker
		} else if err != nil {
			return nil, err
		}
		m := model{header[0], address, int(header[1]) + 2}
		if m.id == endOfModels || m.id == 0 || address+m.length > math.MaxUint16 {
			break
		}
		if m.id == commonModel && devices[len(devices)-1].has(commonModel) {
			devices = append(devices, nil)
		}
		devices[len(devices)-1] = append(devices[len(devices)-1], m)
		address += m.length
	}
	return devices, nil
}

// firstRead is how much of a long model to read at once. A device may refuse a read that ends inside a point.
var firstRead = map[uint16]int{acModel: 123, mpptModel: firstModule + 5*moduleWords, dcModel: firstPort + 4*portWords, 211: 76, 212: 76, 213: 76, 214: 76}

// read gives the first of some models that a device has. If it has none, the block is empty, and
// nothing in it is implemented.
func (c *chain) read(d device, ids ...uint16) (block, error) {
	m, found := d.find(ids...)
	if !found {
		return block{}, nil
	}
	length := min(m.length, maxRead)
	if limit, long := firstRead[m.id]; long {
		length = min(length, limit)
	}
	words, err := c.ReadWords(uint16(m.address), uint16(length))
	if err == nil && words[0] != m.id {
		c.devices, err = nil, errors.New("the device's map has changed")
	}
	if step := map[uint16]int{mpptModel: 6 * moduleWords, dcModel: 5 * portWords}[m.id]; step > 0 { // the storage may come last
		for err == nil && len(words) < m.length {
			var more []uint16
			more, err = c.ReadWords(uint16(m.address+len(words)), uint16(min(m.length-len(words), step)))
			words = append(words, more...)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("model %d: %w", m.id, err)
	}
	return words, nil
}

// readAll fills a block for each of some models.
func (c *chain) readAll(d device, blocks map[uint16]*block) (err error) {
	for id, into := range blocks {
		if *into, err = c.read(d, id); err != nil {
			return err
		}
	}
	return nil
}

// Identity is what a device says of itself in model 1.
type Identity struct {
	Maker  string `json:"maker"`
	Model  string `json:"model"`
	Serial string `json:"serial"`
}

func (c *chain) identify(d device) (Identity, error) {
	common, err := c.read(d, commonModel)
	return Identity{common.text(2, 16), common.text(18, 16), common.text(50, 16)}, err
}

// Device is one of those that a unit lists.
type Device struct {
	Identity
	Models []uint16 `json:"models"`
}

// Survey lists the devices and models of a unit. It only reads.
func Survey(o drivers.Options) (devices []Device, err error) {
	c, err := newChain(o)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, c.Close()) }()
	if _, err := c.connect(); err != nil {
		return nil, err
	}
	for _, d := range c.devices {
		var found Device
		if found.Identity, err = c.identify(d); err != nil {
			return nil, err
		}
		for _, m := range d {
			found.Models = append(found.Models, m.id)
		}
		devices = append(devices, found)
	}
	return devices, nil
}
