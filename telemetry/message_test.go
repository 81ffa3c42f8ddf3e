package telemetry

import (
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

// wantWithin checks a value of a payload that was accepted, unless the value is absent.
func wantWithin(t *testing.T, payload []byte, key string, got *float64, low, high float64) {
	t.Helper()
	if got == nil {
		return
	}
	if within := *got >= low && *got <= high; !within {
		t.Fatalf("%q: got %s = %g, want %g to %g", payload, key, *got, low, high)
	}
}

// checkReading says whether a payload is accepted as a reading, which must then be usable.
func checkReading(t *testing.T, payload []byte) (accepted bool) {
	t.Helper()
	r, err := parseReading(payload)
	if err != nil {
		return false
	}
	if r.PowerW == nil && r.ImportWh == nil && r.ExportWh == nil {
		t.Fatalf("%q: got an empty reading, want an error", payload)
	}
	wantWithin(t, payload, "power_w", r.PowerW, -maxPowerW, maxPowerW)
	wantWithin(t, payload, "import_wh", r.ImportWh, 0, maxCounterWh)
	wantWithin(t, payload, "export_wh", r.ExportWh, 0, maxCounterWh)
	if r.PhaseW != nil && len(r.PhaseW) != 3 {
		t.Fatalf("%q: got %d phases, want 3", payload, len(r.PhaseW))
	}
	return true
}

// checkDemand says whether a payload is accepted as a demand, which must then be usable.
func checkDemand(t *testing.T, payload []byte) (accepted bool) {
	t.Helper()
	d, err := ParseDemand(payload)
	if err != nil {
		return false
	}
	wantWithin(t, payload, "min_w", &d.MinW, 0, d.PreferredW)
	wantWithin(t, payload, "preferred_w", &d.PreferredW, 0, maxPowerW)
	wantWithin(t, payload, "solar_w", &d.SolarW, 0, maxPowerW)
	return true
}

func TestWhateverTheParsersAcceptIsUsable(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var readings, demands int
	for range 10_000 {
		if checkReading(t, scrambled(random, "power_w", "import_wh", "export_wh", "time", "volts")) {
			readings++
		}
		if checkDemand(t, scrambled(random, "min_w", "preferred_w", "solar_w")) {
			demands++
		}
	}
	if readings < 50 {
		t.Errorf("got %d accepted readings, want at least 50 to show anything", readings)
	}
	if demands < 50 {
		t.Errorf("got %d accepted demands, want at least 50 to show anything", demands)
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
		checkReading(t, payload)
		checkDemand(t, payload)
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
