package commission

import (
	"context"
	"fmt"
	"math"

	"essd/drivers"
)

// This file measures the inverter's loss, which is its DC power less its AC power, at rest and at two
// powers in each direction. losses_estimate.go makes the two configuration keys of that.

const (
	// lossSamples are taken at each power, once the device has settled.
	lossSamples = 10
	// These shares of the test power are the low powers. They differ, and are not round, so that the step of a coarse register shows.
	lowDischargeShare, lowChargeShare = 0.337, 0.271
)

// sides is one reading of the power on both sides of the inverter, positive when discharging.
type sides struct{ acW, dcW float64 }

// lossReadings has the readings at each power.
type lossReadings struct {
	rest, lowCharge, highCharge, lowDischarge, highDischarge []sides
}

// estimateLosses adds the losses to the report, given a reading of each direction that says whether
// the device can show them. Its error is a reason to end the test early.
func (t *test) estimateLosses(ctx context.Context, charging, discharging drivers.Reading) error {
	for _, r := range []drivers.Reading{charging, discharging} {
		if why := whyNoLoss(r); why != "" {
			t.Losses = unknownLosses(why)
			return nil
		}
	}
	var readings lossReadings
	steps := []struct {
		powerW float64
		into   *[]sides
	}{
		{t.PowerW, &readings.highDischarge},
		{math.Round(lowDischargeShare * t.PowerW), &readings.lowDischarge},
		{-t.PowerW, &readings.highCharge},
		{-math.Round(lowChargeShare * t.PowerW), &readings.lowCharge},
		{0, &readings.rest},
	}
	for _, step := range steps {
		samples, why, err := t.sampleSides(ctx, step.powerW)
		if err != nil {
			return err
		}
		if why != "" {
			t.Losses = unknownLosses(why)
			return nil
		}
		*step.into = samples
	}
	t.Losses = readings.estimate()
	return nil
}

// sampleSides holds a power and reads both sides of the inverter, or says why that shows no loss.
func (t *test) sampleSides(ctx context.Context, powerW float64) (samples []sides, whyNot string, err error) {
	if _, err := t.hold(ctx, "measuring losses", powerW); err != nil {
		return nil, "", err
	}
	for range lossSamples {
		r, err := t.sample(ctx, powerW)
		if err != nil {
			return nil, "", err
		}
		if why := whyNoLoss(r); why != "" {
			return nil, why, nil
		}
		if math.Abs(*r.PowerW-powerW) > toleranceShare*t.PowerW {
			return nil, fmt.Sprintf("told %.0f W, the device did not hold it, and gave %.0f W", powerW, *r.PowerW), nil
		}
		samples = append(samples, sides{acW: *r.InverterACW, dcW: *r.CellsDCW})
	}
	return samples, "", nil
}

// whyNoLoss says why a reading cannot show the inverter's loss, or is empty if it can.
func whyNoLoss(r drivers.Reading) string {
	switch {
	case r.InverterACW == nil || r.CellsDCW == nil:
		return "essd reads this device's power on only one side of the inverter, and a loss is the difference between AC and DC"
	case r.SolarW != nil && *r.SolarW > 0:
		return fmt.Sprintf("its panels give %.0f W, whose losses cannot be told from the battery's; test again after dark", *r.SolarW)
	}
	return ""
}
