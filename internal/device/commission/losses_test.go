package commission

import (
	"math"
	"math/rand/v2"
	"testing"

	"essd/hil"
)

const lossKeys = "device_timeout: false, no_load_loss_w: 87, standby_w: 43"

func wantLoss(t *testing.T, what string, got Loss, wantW, mostUncertaintyW float64) {
	t.Helper()
	if got.W == nil {
		t.Fatalf("%s is unknown, want %g W: %s", what, wantW, got.WhyUnknown)
	}
	if math.Abs(*got.W-wantW) > *got.UncertaintyW {
		t.Errorf("%s is %g W ± %g W, want %g W within that", what, *got.W, *got.UncertaintyW, wantW)
	}
	if *got.UncertaintyW > mostUncertaintyW {
		t.Errorf("%s is uncertain by %g W, want at most %g W", what, *got.UncertaintyW, mostUncertaintyW)
	}
}

func TestLossesAreEstimatedWhereADeviceReportsBothSides(t *testing.T) {
	// The readings of the first two move in the 10 W of their commands, and Victron's in 10 W a phase.
	for personality, mostUncertaintyW := range map[string]float64{"fronius": 12, "sunspec-802": 12, "sma": 5, "victron": 40} {
		t.Run(personality, func(t *testing.T) {
			r, text, _ := trial{personality: personality, keys: lossKeys}.run(t)
			wantReport(t, r, text, true, "no_load_loss_w: ", "standby_w: ")
			wantLoss(t, "the no-load loss", r.Losses.NoLoad, 87, mostUncertaintyW)
			wantLoss(t, "standby", r.Losses.Standby, 43, mostUncertaintyW)
		})
	}
}

func TestTheReportSaysWhyADeviceCannotShowItsLosses(t *testing.T) {
	for want, c := range map[string]trial{
		"on only one side":      {personality: "sungrow", keys: lossKeys},
		"test again after dark": {personality: "fronius", keys: lossKeys, spec: func(s *hil.BatterySpec) { s.SolarW = 2000 }},
		"does not measure both": {personality: "fronius"},
	} {
		r, text, _ := c.run(t)
		wantReport(t, r, text, true, "The losses are unknown", want)
	}
}

// readingsOf gives the readings of an inverter whose DC power follows from its AC power.
func readingsOf(dcW func(acW float64) float64) lossReadings {
	at := func(acW float64) (samples []sides) {
		for range lossSamples {
			samples = append(samples, sides{acW: acW, dcW: dcW(acW)})
		}
		return samples
	}
	return lossReadings{rest: at(0), lowCharge: at(-271), highCharge: at(-1000), lowDischarge: at(337), highDischarge: at(1000)}
}

func TestTheNoLoadLossIsToldFromEfficiencyGainErrorAndNoise(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	losses := readingsOf(func(acW float64) float64 {
		if acW == 0 {
			return 0
		}
		return 1.02*(acW+60+0.04*math.Abs(acW)) + 4*random.NormFloat64()
	}).estimate()
	wantLoss(t, "the no-load loss", losses.NoLoad, 60, 15)
	if losses.Standby.W != nil {
		t.Errorf("standby is %g W, want it unknown where the device shows none", *losses.Standby.W)
	}
}

func TestReadingsThatShowNoLossGiveNoKey(t *testing.T) {
	for name, dcW := range map[string]func(float64) float64{
		"steps of 100 W":                func(acW float64) float64 { return 100 * math.Round((acW+30)/100) },
		"a DC register that is not set": func(float64) float64 { return 0 },
		"DC worked out from AC":         func(acW float64) float64 { return acW + 0.05*math.Abs(acW) },
		"a reversed sign":               func(acW float64) float64 { return -acW - 50 },
	} {
		if got := readingsOf(dcW).estimate().NoLoad.W; got != nil {
			t.Errorf("%s: the no-load loss is %g W, want it unknown", name, *got)
		}
	}
}
