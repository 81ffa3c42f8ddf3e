package sunspec

import (
	"errors"
	"strings"

	"essd/drivers"
)

// Identity is what a device says of itself in SunSpec model 1.
type Identity struct {
	Maker  string `json:"maker"`
	Model  string `json:"model"`
	Serial string `json:"serial"`
}

// isMadeBy reports whether the maker's name starts with a word in lower case.
func (i Identity) isMadeBy(maker string) bool {
	return strings.HasPrefix(strings.ToLower(i.Maker), maker)
}

func (c *chain) identify(d device) (Identity, error) {
	common, err := c.read(d, commonModel)
	if err != nil {
		return Identity{}, err
	}
	return Identity{Maker: common.text(makerText), Model: common.text(modelText), Serial: common.text(serialText)}, nil
}

// Device is one device in a unit's SunSpec map, with the ids of its models in their order.
type Device struct {
	Identity
	Models []uint16 `json:"models"`
}

// Survey lists the devices in the SunSpec map of the unit that the options name. It connects, only
// reads, and hangs up. It fails if the unit cannot be read or has no such map.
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
		identity, err := c.identify(d)
		if err != nil {
			return nil, err
		}
		found := Device{Identity: identity}
		for _, m := range d {
			found.Models = append(found.Models, m.id)
		}
		devices = append(devices, found)
	}
	return devices, nil
}
