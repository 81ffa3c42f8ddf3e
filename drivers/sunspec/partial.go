package sunspec

import (
	"errors"
	"slices"

	"essd/drivers"
)

// isUsefulInPart reports whether the start of a model can stand in for the whole. That is not so for a
// model that takes commands, has a battery's faults, or lists inputs that must all be added up.
func isUsefulInPart(id uint16) bool {
	described := []uint16{commonModel, nameplateModel, settingsModel}
	return slices.Contains(slices.Concat(described, inverterModels, floatInverterModels, meterModels, floatMeterModels), id)
}

// readStart gives as much of a model as the device serves in one request, after its refusal of count
// registers. The points beyond that are unknown. If the device serves no point, the refusal stands.
func (c *chain) readStart(m model, count int, refusal error) (block, error) {
	if known := c.served[m]; known > 0 {
		words, err := c.ReadWords(uint16(m.address), uint16(known))
		if !errors.Is(err, drivers.ErrRefused) {
			return words, err
		}
	}
	var longest block
	served := headerWords
	refused := count
	for refused-served > 1 {
		middle := (served + refused) / 2
		words, err := c.ReadWords(uint16(m.address), uint16(middle))
		switch {
		case errors.Is(err, drivers.ErrRefused):
			refused = middle
		case err != nil:
			return nil, err
		default:
			served = middle
			longest = words
		}
	}
	if longest == nil {
		return nil, refusal
	}
	c.served[m] = served
	c.Log.Warn().Uint16("model", m.id).Int("register", m.address+served).
		Msg("the device refuses part of a SunSpec model; its values from this register on are unknown")
	return longest, nil
}
