package tariff

import (
	"fmt"
	"math"
	"os"
	"sync/atomic"
	"time"

	"essd/internal/site"

	"essd/controller"
	"essd/internal/data/series"
)

// keptVersions is how many of a file's earlier contents still answer for times that the latest
// does not cover. A file that starts at midnight must not take the last slot's price away.
const keptVersions = 8

// file is a tariff from a file of prices, which something else keeps up to date.
type file struct {
	site.Tariff
	cfg      *site.Config
	seen     os.FileInfo
	trouble  string
	versions atomic.Pointer[[]series.Tariff] // latest first
	// bound is the highest plausible price. refusal names the first of the latest version that is
	// beyond it, and loggedRefusal is the last that was given out to be logged.
	bound         float64
	refusal       complaint
	loggedRefusal string
}

func (f *file) quote(start time.Time) (quote, bool) {
	versions := *f.versions.Load()
	for i := range versions {
		if q, known := (recorded{&versions[i]}).quote(start); known && f.plausible(q.Price) {
			return q, true
		}
	}
	return quote{}, false
}

func (f *file) plausible(p controller.Price) bool {
	return max(math.Abs(p.Import), math.Abs(p.Export)) <= f.bound
}

// estimate is the price at the same time of the nearest day that the latest file has or, if it has
// less than a day, its nearest price. It passes over prices that are implausible.
func (f *file) estimate(start time.Time) (quote, bool) {
	latest := (*f.versions.Load())[0]
	end := latest.Time(len(latest.Prices))
	days := -1
	switch {
	case start.Before(latest.Start):
		days = int((latest.Start.Sub(start)-1)/day) + 1
	case !start.Before(end):
		days = -int(start.Sub(end)/day) - 1
	}
	if q, known := f.quote(start.In(f.cfg.Zone).AddDate(0, 0, days)); known {
		return q, true
	}
	at := int(min(max(start.Sub(latest.Start)/latest.Slot, 0), time.Duration(len(latest.Prices)-1)))
	for distance := range len(latest.Prices) {
		for _, i := range [...]int{at - distance, at + distance} {
			if i >= 0 && i < len(latest.Prices) && f.plausible(latest.Prices[i]) {
				return quote{latest.Prices[i], latest.HasExportPrice}, true
			}
		}
	}
	return quote{}, false
}

// screen notes the first implausible price. It refuses prices of which most are, since those are in another unit.
func (f *file) screen(prices series.Tariff) error {
	var first error
	implausible := 0
	for i, p := range prices.Prices {
		if f.plausible(p) {
			continue
		}
		implausible++
		if first == nil {
			first = fmt.Errorf("%s: %w", f.File, checkPrice(p, f.bound, prices.Time(i)))
		}
	}
	if 2*implausible > len(prices.Prices) {
		return fmt.Errorf("%w, and most of the others are beyond it too; write prices per kWh, in whole %s", first, f.cfg.Currency)
	}
	f.refusal.set(first)
	return nil
}

// newRefusal names an implausible price, once.
func (f *file) newRefusal() error {
	err := f.refusal.get()
	if err == nil || err.Error() == f.loggedRefusal {
		return nil
	}
	f.loggedRefusal = err.Error()
	return err
}

// refresh reads the file if it has changed. After an error the prices stay as they were.
func (f *file) refresh() error {
	info, err := os.Stat(f.File)
	if err != nil {
		return err
	}
	if f.seen != nil && os.SameFile(info, f.seen) && info.ModTime().Equal(f.seen.ModTime()) && info.Size() == f.seen.Size() {
		return nil
	}
	prices, err := series.LoadTariff(f.File, f.cfg.Slot, f.cfg.Zone)
	if err != nil {
		return err
	}
	if err := checkExport(prices, f.Tariff); err != nil {
		return err
	}
	if err := f.screen(prices); err != nil {
		return err
	}
	f.seen = info
	f.versions.Store(new(withEarlier(prices, *f.versions.Load())))
	return nil
}

// withEarlier is the latest prices, followed by those earlier ones that cover other times.
func withEarlier(latest series.Tariff, earlier []series.Tariff) []series.Tariff {
	versions := []series.Tariff{latest}
	for _, old := range earlier {
		covered := !old.Start.Before(latest.Start) && !old.Time(len(old.Prices)).After(latest.Time(len(latest.Prices)))
		if !covered && len(versions) <= keptVersions {
			versions = append(versions, old)
		}
	}
	return versions
}

// openFile keeps the contents that an earlier reader of the same file has seen.
func openFile(cfg *site.Config, t site.Tariff, earlier *file) (*file, error) {
	f := &file{Tariff: t, cfg: cfg, bound: priceBound(cfg.Currency, t)}
	if f.versions.Store(new([]series.Tariff)); earlier != nil && earlier.File == t.File {
		f.versions.Store(earlier.versions.Load())
	}
	return f, f.refresh()
}

// refreshOnce gives no failure that is the same as the last.
func (f *file) refreshOnce() error {
	err, last := f.refresh(), f.trouble
	if f.trouble = fmt.Sprint(err); f.trouble == last {
		return nil
	}
	return err
}

// recorded is prices that have been read whole.
type recorded struct{ *series.Tariff }

func (r recorded) quote(start time.Time) (quote, bool) {
	price, known := r.At(start)
	return quote{price, r.HasExportPrice}, known
}

func (recorded) estimate(time.Time) (quote, bool) { return quote{}, false }

// checkExport refuses a file of import prices for a tariff that does not say what export earns.
func checkExport(prices series.Tariff, t site.Tariff) error {
	if !prices.HasExportPrice && needsExport(t) {
		return fmt.Errorf("%s: the file has no export_price; add that column, or give the tariff an export_price", t.File)
	}
	return nil
}
