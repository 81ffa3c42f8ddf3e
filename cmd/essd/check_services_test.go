package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"essd/internal/sim/testbed"
)

func TestCheckTriesThePathsOfAServiceOnlyWhenAsked(t *testing.T) {
	var requests atomic.Int64
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		requests.Add(1)
		fmt.Fprint(w, `{"data":[{"at":"2026-03-10T08:00Z","wh":500}]}`)
	}))
	defer server.Close()
	path := testbed.File(t, "site.yaml", fmt.Sprintf(`site: {id: s, timezone: UTC}
households: [{id: a}]
batteries: [{id: b, driver: sunspec, url: "tcp://127.0.0.1:1", capacity_kwh: 10, max_charge_kw: 5, max_discharge_kw: 5}]
tariff: {import_price: 0.3, export_price: 0.1}
forecast: {service: http, url: %q, list: data, start: at, interval: 15m, value: wh, unit: Wh, kwp: 5}`, server.URL))

	_, notes := essd(t, 0, "check", "--config", path)
	wantText(t, "the notes", notes, "--answer forecast=FILE")
	for answer, want := range map[string]string{
		`{"items":[]}`: `list: none is at data; the answer is an object with the keys "items"`,
		`{"data":[{"at":"2026-03-10T08:00Z","wh":5e5}]}`: "it forecasts 2000 kW from 5 kWp",
	} {
		_, failure := essd(t, 1, "check", "--config", path, "--answer", "forecast="+testbed.File(t, "saved.json", answer))
		wantText(t, "the failure", failure, want)
	}
	essd(t, 2, "check", "--config", path, "--answer", "tariff.feed=saved.json")
	testbed.WantEqual(t, "requests without --fetch", requests.Load(), 0)

	shown, _ := essd(t, 0, "check", "--config", path, "--fetch")
	wantText(t, "the output", shown, "for 15 min: 2.0000 kW")
}
