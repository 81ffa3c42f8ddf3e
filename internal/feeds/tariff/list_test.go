package tariff

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"essd/controller"
	"essd/internal/sim/testbed"
)

// withFallback gives a subscriber to the auction a second service, whose price is always 0.5.
func withFallback(t *testing.T) (s *subscriber, fallbackRequests *atomic.Int64) {
	t.Helper()
	fallbackRequests = new(atomic.Int64)
	fallback := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fallbackRequests.Add(1)
		query := r.URL.Query()
		fmt.Fprintf(w, `[{"from":%s,"to":%s,"price":0.5}]`, query.Get("from"), query.Get("to"))
	}))
	t.Cleanup(fallback.Close)
	s = atAuction(t)
	s.cfg = berlin(t, fmt.Sprintf(`tariff:
  export_price: 0.05
  sources:
    - feed: {service: awattar, area: DE, url: %q}
    - basis: spot
      feed: {service: http, url: "%s?from={from:unix}&to={until:unix}", list: "@this", start: from, end: to, value: price, unit: EUR/kWh}`,
		s.cfg.Tariff.Feed.URL, fallback.URL))
	s.restart()
	return s, fallbackRequests
}

func TestAFallbackIsNotAskedWhileTheFirstSourceServes(t *testing.T) {
	s, fallbackRequests := withFallback(t)
	s.pass(day)
	s.wantPrice(s.now, 11.08, false)
	testbed.WantEqual(t, "requests to the fallback", fallbackRequests.Load(), 0)
	testbed.WantEqual(t, "the use", s.sources.InUse(s.now)[0], Use{Source: "awattar DE", Final: true})
}

func TestASlotThatAFallbackHasSettledKeepsItsPrice(t *testing.T) {
	s, fallbackRequests := withFallback(t)
	s.answer(failing(http.StatusBadGateway))
	settled := s.now
	s.pass(0)
	s.wantPrice(settled, 0.5, false)
	wantText(t, "the use", s.sources.InUse(settled)[0].String(), ", in place of awattar DE")
	wantText(t, "the failure", s.sources.Failure(), "502")

	s.answer(s.auction)
	s.pass(time.Hour)
	s.wantPrice(settled, 0.5, false)
	s.wantPrice(s.now, 10.09, false)
	testbed.WantEqual(t, "requests to the fallback", fallbackRequests.Load(), 1)

	s.restart() // as a rerate does
	s.wantPrice(settled, 0.5, false)
	s.wantPrice(s.now, 10.09, false)

	records, err := filepath.Glob(filepath.Join(s.cfg.FeedsDir(), "fallbacks-*"))
	testbed.Must(t, err)
	testbed.Must(t, os.WriteFile(records[0], []byte("{"), 0o600))
	s.restart()
	wantText(t, "a damaged record", fmt.Sprint(s.sources.UnreadableFile()), "settled by a fallback")

	s.cfg.Tariff.Sources = s.cfg.Tariff.Sources[:1]
	s.restart()
	s.wantPrice(settled, 10.08, false)
}

func TestAFallbackIsAskedForAnOldSlotThatTheFirstSourceLacks(t *testing.T) {
	s, _ := withFallback(t)
	s.pass(0)
	s.answer(failing(http.StatusBadGateway))
	old := utc("2026-03-02 07")
	s.wantPrice(old, 9.08, true)
	s.pass(0)
	s.wantPrice(old, 0.5, false)
	s.wantPrice(s.now, 10.08, false)
}

func TestAFileThatIsMissingIsFilledInForUntilItComes(t *testing.T) {
	first := t.TempDir() + "/first.csv"
	second := testbed.File(t, "second.csv", "time,price\n2025-01-01T00:00Z,1\n2025-01-01T01:00Z,2\n")
	s := &subscriber{T: t, now: at(1)}
	s.cfg = berlin(t, fmt.Sprintf("tariff: {export_price: 0.05, sources: [{file: %s, basis: spot}, {file: %s, basis: spot}]}", first, second))
	s.restart()
	wantText(t, "the unreadable file", fmt.Sprint(s.sources.UnreadableFile()), "first.csv")
	s.wantPrice(at(0), 1, false)
	s.wantPrice(at(24), 1, true)
	testbed.Must(t, os.WriteFile(first, []byte("time,price\n2025-01-01T00:00Z,7\n2025-01-01T01:00Z,8\n"), 0o600))
	s.pass(0)
	testbed.Must(t, s.sources.UnreadableFile())
	s.wantPrice(at(0), 1, false)
	wantPriceAt(t, s.set.Site(), at(1), controller.Price{Import: 8, Export: 0.05})
}

func TestAChoiceReplacesOnlyItsOwnSlot(t *testing.T) {
	c := openChoices(t.TempDir(), "")
	for _, hour := range []int{2, 0, 1, 4} {
		c.add(choice{at(hour), at(hour + 1), "a"})
	}
	testbed.WantEqual(t, "spans", len(c.latest()), 2)
	c.add(choice{at(1), at(2), "b"})
	for hour, want := range []string{"a", "b", "a", "", "a", ""} {
		testbed.WantEqual(t, fmt.Sprint("hour ", hour), c.at(at(hour)), want)
	}
}
