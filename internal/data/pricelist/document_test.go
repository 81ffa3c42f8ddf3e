package pricelist

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

func at(text string) time.Time {
	t, _ := time.Parse("2006-01-02T15:04Z", text)
	return t
}

func TestRealAnswersAddUpToTheirKnownTotals(t *testing.T) {
	for name, want := range map[string]struct {
		rates     int
		sumPerMWh float64 // zero is not known
		perKWhAt  map[string]float64
	}{
		"awattar-at-2024-10-27.json":             {24, 2166.90, nil},
		"energy-charts-de-15min-2025-10-26.json": {100, 651.53, nil},
		"entsoe-a44-be-60min.xml":                {24, 0, map[string]float64{"2024-10-07T22:00Z": 0.06498, "2024-10-07T23:00Z": 0.05786}},
		"entsoe-a44-de-overlap.xml":              {48, 0, map[string]float64{"2024-10-05T22:00Z": 0.06704, "2024-10-06T12:00Z": -0.00001}},
		"octopus-unit-rates.json":                {5, 0, map[string]float64{"2017-02-01T00:00Z": 0.189, "2030-01-01T00:00Z": 0.21672}},
	} {
		body, err := os.ReadFile(testbed.Reference(t, "data/downloads/"+name))
		testbed.Must(t, err)
		d, err := Decode(body)
		testbed.Must(t, err)
		var sum float64
		for _, r := range d.Rates {
			sum += r.PerKWh * 1e3
		}
		if len(d.Rates) != want.rates {
			t.Errorf("%s: got %d rates, want %d", name, len(d.Rates), want.rates)
		}
		if want.sumPerMWh != 0 && math.Abs(sum-want.sumPerMWh) > 1e-6 {
			t.Errorf("%s: got a sum of %g, want %g", name, sum, want.sumPerMWh)
		}
		for start, perKWh := range want.perKWhAt {
			got, _ := Mean(d.Rates, at(start), at(start).Add(time.Hour))
			want := Rate{Start: at(start), End: at(start).Add(time.Hour), PerKWh: perKWh}
			if got != want {
				t.Errorf("%s: got %+v, want %+v", name, got, want)
			}
		}
	}
}

func entsoe(sequence int, start, end, resolution string, points ...float64) string {
	text := fmt.Sprintf(`<TimeSeries><currency_Unit.name>EUR</currency_Unit.name><price_Measure_Unit.name>MWH</price_Measure_Unit.name>
		<classificationSequence_AttributeInstanceComponent.position>%d</classificationSequence_AttributeInstanceComponent.position><curveType>A03</curveType>
		<Period><timeInterval><start>%s</start><end>%s</end></timeInterval><resolution>%s</resolution>`, sequence, start, end, resolution)
	for i := 0; i < len(points); i += 2 {
		text += fmt.Sprintf("<Point><position>%g</position><price.amount>%g</price.amount></Point>", points[i], points[i+1])
	}
	return text + "</Period></TimeSeries>"
}

func publication(series ...string) string {
	return `<Publication_MarketDocument xmlns="urn:any:9:9">` + strings.Join(series, "") + `</Publication_MarketDocument>`
}

// answers has what each reads as: start, minutes and price of each rate, with ? for a provisional one.
var answers = map[string]string{
	publication(entsoe(2, "2026-03-01T00:00Z", "2026-03-01T01:00Z", "PT15M", 1, 900), entsoe(1, "2026-03-01T00:00Z", "2026-03-01T00:45Z", "PT15M", 1, 50, 2, -4)): "00:00 15 0.05, 00:15 15 -0.004, 00:30 15 -0.004, 00:45 15 0.9?",
	`<Acknowledgement_MarketDocument><Reason><code>999</code><text>No matching data found for this</text></Reason></Acknowledgement_MarketDocument>`:              "",
	`<Acknowledgement_MarketDocument><Reason><code>999</code><text>Unknown domain</text></Reason></Acknowledgement_MarketDocument>`:                               `error: ENTSO-E: it answers "Unknown domain"`,
	publication(entsoe(1, "2026-03-01T00:00Z", "2026-03-01T01:00Z", "PT60M", 2, 1)):                                                                               "error: ENTSO-E: position 2",
	`{"unix_seconds":[1772323200,1772326800,1772330400,1772331300,1772332200,1772340000,1772340900],"price":[1,2,3,null,5,6,7],"unit":"EUR / MWh"}`:               "00:00 60 0.001, 01:00 60 0.002, 02:00 15 0.003, 02:30 15 0.005, 04:40 15 0.006, 04:55 15 0.007",
	`{"data":[{"start_timestamp":1772323200000,"end_timestamp":1772326800000,"marketprice":8,"unit":"ct/kWh"}]}`:                                                  `error: aWATTar: "ct/kWh" is no currency`,
	`{"deliveryAreas":["SE3"],"currency":"SEK","areaStates":[{"state":"Preliminary","areas":["SE3"]}],"multiAreaEntries":[
		{"deliveryStart":"2026-03-01T00:00:00Z","deliveryEnd":"2026-03-01T00:15:00Z","entryPerArea":{"SE3":640.5}}]}`: "00:00 15 0.6405?",
	`{"results":[{"value_inc_vat":30,"valid_from":"2026-03-01T00:30:00Z","valid_to":"2026-03-01T01:00:00Z","payment_method":"NON_DIRECT_DEBIT"},
		{"value_inc_vat":25,"valid_from":"2026-03-01T00:30:00Z","valid_to":"2026-03-01T01:00:00Z","payment_method":"DIRECT_DEBIT"},
		{"value_inc_vat":-2.1,"valid_from":"2026-03-01T00:00:00Z","valid_to":"2026-03-01T00:30:00Z","payment_method":null}]}`: "00:00 30 -0.021, 00:30 30 0.25",
	`{"results":[{"value_inc_vat":1,"valid_from":"2026-03-01T00:00:00Z"},{"value_inc_vat":2,"valid_from":"2026-03-02T00:00:00Z"}]}`: "error: Octopus: there are two prices",
	`{"results":[{"consumption":1}]}`: "error: it is no answer",
	`<html>Maintenance</html>`:        "error: it is no answer",
}

func TestDocumentedShapes(t *testing.T) {
	for body, want := range answers {
		d, err := Decode([]byte(body))
		var rates []string
		for _, r := range d.Rates {
			rates = append(rates, fmt.Sprintf("%s %g %g%s", r.Start.Format("15:04"), r.End.Sub(r.Start).Minutes(), r.PerKWh, map[bool]string{true: "?"}[r.Provisional]))
		}
		got := strings.Join(rates, ", ")
		if err != nil {
			got = "error: " + err.Error()
		}
		isWantedError := strings.HasPrefix(want, "error: ") && strings.HasPrefix(got, want)
		if got != want && !isWantedError {
			t.Errorf("%.60q: got %q, want %q", body, got, want)
		}
	}
}

func FuzzAnyAnswerGivesOrderedRatesOrAnError(f *testing.F) {
	for body := range answers {
		f.Add([]byte(body))
	}
	for _, sample := range samples {
		f.Add(readSample(f, sample.file))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		for _, decode := range []decoder{Decode, DecodePlausible} {
			d, err := decode(body)
			if err != nil && d.Rates != nil {
				t.Errorf("got rates with the error %v, want none", err)
			}
			testbed.Must(t, SortAndCheck(d.Rates))
		}
	})
}
