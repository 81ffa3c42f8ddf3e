package site

import (
	"errors"
	"reflect"
)

// Reloaded is the configuration with the parts of another that can change while essd runs: the
// households and arrays with their meters, the owners, the tariffs, charges, rent and terms of sharing,
// and the broker's users. It also says whether anything else differs.
func (c *Config) Reloaded(next *Config) (merged *Config, more bool, err error) {
	merged = new(*c)
	merged.Households, merged.Tariff, merged.Tariffs = next.Households, next.Tariff, next.Tariffs
	merged.Solar, merged.MQTT.Users, merged.Warnings = next.Solar, next.MQTT.Users, next.Warnings
	merged.Billing, merged.Renting = next.Billing, next.Renting
	merged.Owners, merged.Recommendations = next.Owners, next.Recommendations
	merged.Settlement, merged.SharingTerms = next.Settlement, next.SharingTerms
	switch {
	case (c.Renting == nil) != (next.Renting == nil):
		return nil, true, errors.New("a change of sharing.mode needs a restart")
	case (c.Individual == nil) != (next.Individual == nil):
		return nil, true, errors.New("a change of metering needs a restart")
	case (c.GridMeter == nil) != (next.GridMeter == nil):
		return nil, true, errors.New("adding or removing the grid meter needs a restart")
	case c.MQTT.Broker == "" && c.BrokerGuarded() != merged.BrokerGuarded():
		return nil, true, errors.New("giving the embedded broker its first password, or taking its last, needs a restart")
	}
	return merged, !reflect.DeepEqual(merged, next), nil
}
