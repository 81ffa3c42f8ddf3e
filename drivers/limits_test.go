package drivers

import "testing"

func TestCurrentLimitsNarrowAReading(t *testing.T) {
	for name, c := range map[string]struct {
		volts, chargeAmps, dischargeAmps float64
		want                             [2]float64
	}{
		"cold":           {400, 5, 100, [2]float64{2000, 1e4}},
		"full":           {400, 0, 20, [2]float64{0, 8000}},
		"no word at all": {400, 0, 0, [2]float64{1e4, 1e4}},
		"no voltage":     {0, 5, 5, [2]float64{1e4, 1e4}},
	} {
		r := Reading{MaxChargeW: new(1e4), MaxDischargeW: new(1e4)}
		CurrentLimits{Volts: &c.volts, ChargeAmps: &c.chargeAmps, DischargeAmps: &c.dischargeAmps}.Narrow(&r)
		if got := [2]float64{*r.MaxChargeW, *r.MaxDischargeW}; got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestOnlyAHealthOfZeroIsUnknown(t *testing.T) {
	if got := HealthOf(new(0.0)); got != nil {
		t.Errorf("0%% gives %g, want nil", *got)
	}
	if got := HealthOf(new(250.0)); *got != 2.5 {
		t.Errorf("250%% gives %g, want 2.5", *got)
	}
}

func TestANegativeLimitDoesNotReverseACommand(t *testing.T) {
	r := Reading{MaxChargeW: new(-5000.0), MaxDischargeW: new(-5000.0)}
	for _, wantW := range []float64{-1000, 0, 1000} {
		if got := r.Bounded(wantW); got != wantW {
			t.Errorf("got %g W, want %g W", got, wantW)
		}
	}
}
