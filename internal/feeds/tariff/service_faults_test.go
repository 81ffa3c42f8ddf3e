package tariff

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

func TestANewServiceIsAskedBackToTheOldestEstimatedSlot(t *testing.T) {
	s := atAuction(t)
	s.pass(0)
	oldest := utc("2026-03-05 07")
	s.wantPrice(oldest, 9.08, true) // as the ledger asks for each slot that it has an estimate of
	s.pass(15 * time.Minute)
	s.wantPrice(oldest, 5.07, false)
	s.wantPrice(utc("2026-03-08 23"), 8.23, false)
	testbed.WantEqual(t, "later requests", s.pass(time.Hour), 0)
}

// energyCharts has a price of 0.1 up to the end of a day in March 2026, and answers 404 for any later day.
func energyCharts(lastDay int) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Query().Get("start") > fmt.Sprintf("2026-03-%02d", lastDay) {
			http.Error(w, "no content available", http.StatusNotFound)
			return
		}
		var starts []string
		for hour := range 24 {
			starts = append(starts, fmt.Sprint(time.Date(2026, 3, lastDay, hour-1, 0, 0, 0, time.UTC).Unix()))
		}
		fmt.Fprintf(w, `{"unit":"EUR/MWh","unix_seconds":[%s],"price":[100%s]}`, strings.Join(starts, ","), strings.Repeat(",100", 23))
	}
}

func TestEnergyChartsHavingNothingYetIsNoFailure(t *testing.T) {
	for name, lastDay := range map[string]int{"tomorrow is late": 10, "a first start on a day without prices": 9, "and after two more": 7} {
		t.Run(name, func(t *testing.T) {
			s := subscribe(t, "service: energy-charts, area: NL", utc("2026-03-10 13"), energyCharts(lastDay))
			s.pass(0)
			s.wantPrice(s.now, 0.1, lastDay < 10)
			s.pass(85 * time.Minute)
			testbed.WantEqual(t, "the failure", s.sources.Failure(), "")
			s.answer(energyCharts(11))
			s.pass(15 * time.Minute)
			s.wantPrice(utc("2026-03-11 12"), 0.1, false)
		})
	}
}

func TestAFirstStartAsksForYesterdayAlsoIfTodayFails(t *testing.T) {
	s := subscribe(t, "service: energy-charts, area: NL", utc("2026-03-10 13"), func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Query().Get("start") == "2026-03-10" {
			w.WriteHeader(http.StatusInternalServerError)
			return
		}
		energyCharts(9)(w, r)
	})
	s.pass(0)
	s.wantPrice(s.now, 0.1, true)
	wantText(t, "the failure", s.sources.Failure(), "500")
}

func TestTheFailureHasTheServicesReason(t *testing.T) {
	for _, c := range []struct {
		feed       string
		status     int
		body, want string
	}{
		{"service: energy-charts, area: XX", 400, `"bzn is not known"`, "400 Bad Request: bzn is not known"},
		{"service: energy-charts, area: NL", 404, "no content available", "404 Not Found: no content available"},
		{"service: octopus, area: A, product: P", 404, `{"detail":"No such tariff."}`, "404 Not Found: No such tariff."},
		{"service: awattar, area: DE", 400, `{"data":null,"error":"bad start"}`, "400 Bad Request: bad start"},
		{"service: awattar, area: DE", 429, `{"message":"100 a day"}`, "too often: 100 a day"},
		{"service: awattar, area: DE", 200, `{"error":"closed for repairs"}`, "closed for repairs"},
		{"service: nordpool, area: FI", 401, `{"title":"Not for you"}`, "401 Unauthorized: Not for you"},
		{"service: entsoe, area: NL, token: hush-hush-hush", 401, "<html><title>Bad key hush-hush-hush</title></html>", "401 Unauthorized: Bad key ***"},
	} {
		s := subscribe(t, c.feed, utc("2026-03-10 08"), func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(c.status)
			fmt.Fprint(w, c.body)
		})
		s.pass(0)
		wantText(t, "the failure", s.sources.Failure(), c.want)
	}
}
