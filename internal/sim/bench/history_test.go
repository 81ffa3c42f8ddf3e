package bench

import (
	"io"
	"net/http"
	"os"
	"path/filepath"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"essd/internal/sim/testbed"
	"essd/internal/web/token"
)

// BenchmarkHistory asks the program for the history of 100 households, whose ledger begins with last year.
// The first run has no daily totals yet. The second finds them and the ledger on a disk that is not cached.
func BenchmarkHistory(b *testing.B) {
	s := newCommunity(b, variant{households: 100})
	now := time.Now().Truncate(s.Slot).In(s.Zone)
	lastYear := time.Date(now.Year()-1, time.January, 1, 0, 0, 0, 0, s.Zone)
	s.writeLedger(b, lastYear, now)
	years := now.Sub(lastYear).Hours() / year.Hours()
	secret, err := token.Dir(s.TokensDir()).Issue(token.Operator, "", now)
	testbed.Must(b, err)
	s.serveBattery(b, time.Now)

	b.Run("build", func(b *testing.B) {
		daemon := s.run(b)
		began := time.Now()
		for s.get("/api/v1/history") == "" {
			if time.Since(began) > 5*time.Minute {
				b.Fatal("gave up waiting until the totals are built")
			}
			time.Sleep(100 * time.Millisecond)
		}
		report(b, map[string]float64{"s-per-year": time.Since(began).Seconds() / years, "peak-resident-MB": daemon.megabytes(b, "VmHWM")})
	})
	b.Run("restart", func(b *testing.B) {
		s.evict(b)
		figures := map[string]float64{"totals-MB-per-year": s.evictTotals(b) / years}
		daemon := s.run(b)
		testbed.Eventually(b, "the daemon ticks", func() bool { return s.get("/healthz") != "" })
		const lastHousehold = "/households/flat-100/history?period="
		figures["first-year-ms"] = s.timeHistory(b, secret, lastHousehold+lastYear.Format("2006"))
		figures["site-year-ms"] = s.timeHistory(b, secret, "/history?period="+lastYear.Format("2006"))
		figures["month-ms"] = s.timeHistory(b, secret, lastHousehold+lastYear.Format("2006-01"))
		figures["day-ms"] = s.timeHistory(b, secret, lastHousehold+lastYear.Format(time.DateOnly))
		figures["peak-resident-MB"] = daemon.megabytes(b, "VmHWM")
		if figures["first-year-ms"] > 1000 {
			b.Errorf("the first year took %.0f ms, want at most a second", figures["first-year-ms"])
		}
		report(b, figures)
	})
}

// timeHistory returns how many milliseconds a page of the history takes. It fails if the page says that it has to wait.
func (s *community) timeHistory(b *testing.B, secret, path string) float64 {
	b.Helper()
	request, err := http.NewRequestWithContext(b.Context(), http.MethodGet, "http://"+s.HTTP.Listen+path, nil)
	testbed.Must(b, err)
	request.Header.Set("Authorization", "Bearer "+secret)
	began := time.Now()
	response, err := http.DefaultClient.Do(request)
	testbed.Must(b, err)
	defer func() { _ = response.Body.Close() }()
	_, err = io.Copy(io.Discard, response.Body)
	testbed.Must(b, err)
	testbed.WantEqual(b, path+" status", response.StatusCode, http.StatusOK)
	testbed.WantEqual(b, path+" asks for a reload", response.Header.Get("Refresh"), "")
	return milliseconds(time.Since(began))
}

// evictTotals takes the daily totals out of the kernel's cache, and returns their size in MB.
func (s *community) evictTotals(b *testing.B) (megabytes float64) {
	b.Helper()
	paths, err := filepath.Glob(filepath.Join(s.StateDir, "history", "*"))
	testbed.Must(b, err)
	for _, path := range paths {
		file, err := os.Open(path)
		testbed.Must(b, err)
		size, err := file.Seek(0, io.SeekEnd)
		testbed.Must(b, err)
		megabytes += float64(size) / 1e6
		testbed.Must(b, unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_DONTNEED))
		testbed.Must(b, file.Close())
	}
	return megabytes
}
