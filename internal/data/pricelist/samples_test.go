package pricelist

import (
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

// samples describes the files in testdata. Each has the same made-up prices in the format of one service:
// four hours from sampleStart, in the night in which Europe's clocks go back.
var samples = []struct {
	file, source, currency string
	rates                  int
}{
	{"awattar.json", "aWATTar", "EUR", 4},
	{"energy-charts.json", "Energy-Charts", "EUR", 16},
	{"entsoe.xml", "ENTSO-E", "EUR", 16},
	{"nordpool.json", "Nord Pool", "EUR", 4},
	{"octopus.json", "Octopus", "GBP", 8},
}

var (
	sampleStart  = at("2026-10-25T00:00Z")
	samplePerKWh = []float64{0.0814, -0.0125, -0.0125, 0.20307}
)

func readSample(tb testing.TB, file string) []byte {
	tb.Helper()
	body, err := os.ReadFile(filepath.Join("testdata", file))
	testbed.Must(tb, err)
	return body
}

func TestTheSamePricesReadAlikeInEachServicesFormat(t *testing.T) {
	for _, want := range samples {
		t.Run(want.file, func(t *testing.T) {
			d, err := Decode(readSample(t, want.file))
			testbed.Must(t, err)
			if d.Source != want.source {
				t.Errorf("got the source %q, want %q", d.Source, want.source)
			}
			if d.Currency != want.currency {
				t.Errorf("got the currency %q, want %q", d.Currency, want.currency)
			}
			if len(d.Rates) != want.rates {
				t.Errorf("got %d rates, want %d", len(d.Rates), want.rates)
			}
			for hour, perKWh := range samplePerKWh {
				wantFinalHour(t, d.Rates, sampleStart.Add(time.Duration(hour)*time.Hour), perKWh)
			}
		})
	}
}

// wantFinalHour checks that the hour from start has a final price.
func wantFinalHour(t *testing.T, rates []Rate, start time.Time, perKWh float64) {
	t.Helper()
	got, covered := Mean(rates, start, start.Add(time.Hour))
	if !covered {
		t.Errorf("%s: got no price, want %g", start, perKWh)
	}
	if math.Abs(got.PerKWh-perKWh) > 1e-15 {
		t.Errorf("%s: got %g, want %g", start, got.PerKWh, perKWh)
	}
	if got.Provisional {
		t.Errorf("%s: got a provisional price, want a final one", start)
	}
}

func TestAnAnswerThatIsCutShortIsRefused(t *testing.T) {
	for _, sample := range samples {
		body := readSample(t, sample.file)
		d, err := Decode(body[:len(body)*9/10])
		if err == nil {
			t.Errorf("%s: got %d rates, want an error", sample.file, len(d.Rates))
		}
	}
}
