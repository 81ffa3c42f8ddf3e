package site

import (
	"errors"
	"reflect"
)

// Reloaded gives a copy of c with those parts of next that can change while essd runs. needsRestart says
// that next differs in other parts too, which the copy leaves as they were. It fails if the parts that
// can change would not fit those that cannot.
func (c *Config) Reloaded(next *Config) (merged *Config, needsRestart bool, err error) {
	merged = new(*c)
	merged.Households = next.Households
	merged.Owners = next.Owners
	merged.Solar = next.Solar
	merged.Tariff = next.Tariff
	merged.Tariffs = next.Tariffs
	if c.HasDemandCharge() == next.HasDemandCharge() { // the ledger follows peaks only if it was opened for that
		merged.DemandChargePerKW = next.DemandChargePerKW
	}
	merged.Billing = next.Billing
	merged.Invoicing = next.Invoicing
	merged.Notifications = next.Notifications
	merged.Language = next.Language
	merged.Renting = next.Renting
	merged.Settlement = next.Settlement
	merged.SharingTerms = next.SharingTerms
	merged.MQTT.Users = next.MQTT.Users
	merged.MQTT.PasswordDir = next.MQTT.PasswordDir
	merged.MQTT.DevicePasswords = next.MQTT.DevicePasswords
	merged.MQTT.MissingPasswords = next.MQTT.MissingPasswords
	merged.Warnings = next.Warnings
	merged.Recommendations = next.Recommendations
	switch {
	case (c.Renting == nil) != (next.Renting == nil):
		return nil, true, errors.New("a change of sharing.mode needs a restart")
	case (c.Individual == nil) != (next.Individual == nil):
		return nil, true, errors.New("a change of metering needs a restart")
	case (c.GridMeter == nil) != (next.GridMeter == nil):
		return nil, true, errors.New("adding or removing the grid meter needs a restart")
	case c.MQTT.Broker == "" && c.BrokerGuarded() && !merged.BrokerGuarded():
		return nil, true, errors.New("taking the embedded broker's last password needs a restart")
	}
	return merged, !reflect.DeepEqual(merged, next), nil
}
