package sunspec

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"essd/drivers"
)

const (
	endOfModels = 0xFFFF
	maxModels   = 200
	maxRead     = 125
	// headerWords is the length of the marker, and of each model's ID and L.
	headerWords = 2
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
	for _, m := range d {
		if slices.Contains(ids, m.id) {
			return m, true
		}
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
	// served has how many registers the device gives of each model that it has refused to give whole.
	served map[model]int
}

func newChain(o drivers.Options) (*chain, error) {
	conn, err := drivers.NewConn(o, drivers.Dialect{})
	if err != nil {
		return nil, err
	}
	return &chain{Conn: conn, served: map[model]int{}}, nil
}

// connect discovers the map, unless that was done on the present connection. It reports whether it did.
func (c *chain) connect() (afresh bool, err error) {
	if c.devices != nil && c.Connected() {
		return false, nil
	}
	c.devices = nil
	clear(c.served)
	base, err := c.findMarker()
	if err != nil {
		return false, err
	}
	c.devices, err = c.walk(int(base) + headerWords)
	if err != nil {
		return false, err
	}
	return true, nil
}

// findMarker gives the address at which the map starts.
func (c *chain) findMarker() (base uint16, err error) {
	cause := errors.New("other values are there")
	for range bases {
		base := bases[c.nextBase]
		words, err := c.ReadWords(base, headerWords)
		if errors.Is(err, drivers.ErrUnreachable) {
			return 0, err
		}
		if err == nil && slices.Equal(words, marker) {
			return base, nil
		}
		c.nextBase = (c.nextBase + 1) % len(bases)
		if err == nil {
			continue
		}
		// Each silence holds up all who share the line, so the next base waits for the next call.
		silent := !c.Connected()
		if silent && !c.Patient {
			return 0, err
		}
		cause = err
	}
	if !c.Connected() {
		return 0, cause
	}
	return 0, fmt.Errorf("no SunSpec map at 40000, 0 or 50000; check the unit id: %w", cause)
}

// walk lists the models from an address on. It gives at least one device, which may have none.
func (c *chain) walk(address int) ([]device, error) {
	var devices []device
	var current device
	for range maxModels {
		if address+headerWords > math.MaxUint16 {
			break
		}
		header, err := c.ReadWords(uint16(address), headerWords)
		if errors.Is(err, drivers.ErrRefused) {
			break // some devices do not serve the whole end marker
		}
		if err != nil {
			return nil, err
		}
		m := model{id: header[0], address: address, length: int(header[1]) + headerWords}
		if m.id == endOfModels || m.id == 0 || address+m.length > math.MaxUint16 {
			break
		}
		if m.id == commonModel && current.has(commonModel) {
			devices = append(devices, current)
			current = nil
		}
		current = append(current, m)
		address += m.length
	}
	return append(devices, current), nil
}

// longModels says how many registers of a long model to read in the first request, and in each
// further one. A device may refuse a read that ends inside a point. Only the models with repeating
// groups are read to their end, since the storage may come last.
var longModels = map[uint16]struct{ first, further int }{
	acModel:   {first: 123},
	mpptModel: {first: firstModule + 5*moduleWords, further: 6 * moduleWords},
	dcModel:   {first: firstPort + 4*portWords, further: 5 * portWords},
	211:       {first: 76},
	212:       {first: 76},
	213:       {first: 76},
	214:       {first: 76},
}

// read gives the first of some models that a device has. If it has none, the block is empty, and
// nothing in it is implemented.
func (c *chain) read(d device, ids ...uint16) (block, error) {
	m, found := d.find(ids...)
	if !found {
		return block{}, nil
	}
	words, err := c.readModel(m)
	if err != nil {
		return nil, fmt.Errorf("model %d: %w", m.id, err)
	}
	return words, nil
}

func (c *chain) readModel(m model) (block, error) {
	sizes := longModels[m.id]
	count := min(m.length, cmp.Or(sizes.first, maxRead))
	words, err := c.ReadWords(uint16(m.address), uint16(count))
	if errors.Is(err, drivers.ErrRefused) && isUsefulInPart(m.id) {
		words, err = c.readStart(m, count, err)
	}
	if err != nil {
		return nil, err
	}
	if words[0] != m.id {
		c.devices = nil
		return nil, errors.New("the device's map has changed")
	}
	for sizes.further > 0 && len(words) < m.length {
		count := min(m.length-len(words), sizes.further)
		more, err := c.ReadWords(uint16(m.address+len(words)), uint16(count))
		if err != nil {
			return nil, err
		}
		words = append(words, more...)
	}
	return words, nil
}

// readAll fills a block for each of some models. It reads them in order, so that a failure always names the same one.
func (c *chain) readAll(d device, blocks map[uint16]*block) error {
	for _, id := range slices.Sorted(maps.Keys(blocks)) {
		words, err := c.read(d, id)
		if err != nil {
			return err
		}
		*blocks[id] = words
	}
	return nil
}
