package telemetry

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"
)

// scrambled is a JSON object of known keys and awkward values, now and then with a byte changed.
func scrambled(random *rand.Rand, keys ...string) []byte {
	values := []string{"0", "850", "2600.5", "40211", "-1", "1e8", "1e14", "1e999", "null", "NaN", `"nan"`, "[]", `"2025-04-07T18:00:00Z"`}
	var fields []string
	for _, key := range keys {
		if random.IntN(3) > 0 {
			fields = append(fields, `"`+key+`":`+values[random.IntN(len(values))])
		}
	}
	payload := []byte("{" + strings.Join(fields, ",") + "}")
	if random.IntN(4) == 0 {
		payload[random.IntN(len(payload))] = byte(random.Uint32())
	}
	return payload
}

func TestWhateverTheParsersAcceptIsUsable(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	within := func(v *float64, low, high float64) bool { return v == nil || *v >= low && *v <= high }
	var readings, demands int
	for range 10_000 {
		payload := scrambled(random, "power_w", "import_wh", "export_wh", "time", "volts")
		if r, err := parseReading(payload); err == nil {
			readings++
			if r.PowerW == nil && r.ImportWh == nil && r.ExportWh == nil ||
				!within(r.PowerW, -maxPowerW, maxPowerW) || !within(r.ImportWh, 0, maxCounterWh) || !within(r.ExportWh, 0, maxCounterWh) {
				t.Fatalf("accepted the reading %q", payload)
			}
		}
		payload = scrambled(random, "min_w", "preferred_w", "solar_w")
		if d, err := ParseDemand(payload); err == nil {
			demands++
			if !within(&d.MinW, 0, math.Min(d.PreferredW, maxPowerW)) || !within(&d.PreferredW, 0, maxPowerW) || !within(&d.SolarW, 0, maxPowerW) {
				t.Fatalf("accepted the demand %q", payload)
			}
		}
	}
	if readings < 50 || demands < 50 {
		t.Errorf("only %d readings and %d demands were accepted, too few to show anything", readings, demands)
	}
}

func FuzzAnyPayloadIsRefusedOrUsable(f *testing.F) {
	for _, seed := range []string{
		`{"power_w": 850, "import_wh": 1200345, "phase_w": [1, 2, 3], "time": "2025-04-07T18:00:00Z"}`,
		`{"min_w": 1, "preferred_w": 2}`, `{"max_import_w": 4200, "until": "1970-01-02T00:00:00Z"}`, `{"a": "\\\"[[", "b": [[[{}]]]`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, payload []byte) {
		if r, err := parseReading(payload); err == nil && (r.PowerW != nil && !(math.Abs(*r.PowerW) <= maxPowerW) || len(r.PhaseW)%3 != 0) {
			t.Errorf("accepted %+v", r)
		}
		if d, err := ParseDemand(payload); err == nil && !(d.MinW >= 0 && d.MinW <= d.PreferredW) {
			t.Errorf("accepted %+v", d)
		}
		l, err := parseGridLimits(payload, time.Unix(0, 0))
		if err == nil && l.Until.After(time.Unix(0, 0).Add(maxLimitDuration)) {
			t.Errorf("accepted %+v", l)
		}
		for _, limitW := range []*float64{l.MaxImportW, l.MaxExportW} {
			if limitW != nil && *limitW < 0 {
				t.Errorf("accepted a limit of %g W", *limitW)
			}
		}
	})
}
