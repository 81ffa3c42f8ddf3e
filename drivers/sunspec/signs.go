package sunspec

import "essd/drivers"

// The configuration keys of a battery whose maker has turned a sign. Each says which way is positive.
var (
	// ACPowerSign is for the inverter's W, in model 701 or 101 to 113.
	ACPowerSign = signChoice("positive_ac_power")
	// DCPowerSign is for the battery's W in model 802, and for its DCW in model 714 or 160.
	DCPowerSign = signChoice("positive_dc_power")
	// SetpointSign is for WSet and WSetPct in model 704.
	SetpointSign = signChoice("positive_setpoint")
)

func signChoice(key string) drivers.Choice {
	return drivers.Choice{Key: key, Default: "discharge", Values: []string{"discharge", "charge"}, OmitDefault: true}
}

func isTurned(sign drivers.Choice, o drivers.Options) bool { return sign.Of(o) != sign.Default }

// turnSigns makes every power positive when discharging.
func (s *snapshot) turnSigns(o drivers.Options) {
	if isTurned(ACPowerSign, o) {
		s.ac.powerW = negated(s.ac.powerW)
	}
	if s.dc.unsigned {
		powerW := s.symoPowerW()
		s.dc.storageW = total{}
		s.dc.storageW.add(powerW)
	}
	if isTurned(DCPowerSign, o) {
		s.cells.PowerW = negated(s.cells.PowerW)
		s.dc.storageW.sum = 0 - s.dc.storageW.sum // which, unlike a negation, gives no -0
	}
}
