package tariff

import (
	"fmt"
	"math"
	"os"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"essd/controller"
	"essd/internal/data/series"
	"essd/internal/site"
)

// keptVersions is how many of a file's earlier contents still answer for times that the latest
// does not cover. A file that starts at midnight must not take the last slot's price away.
const keptVersions = 8

// fileSource is a [source] whose prices are in a file, which something else keeps up to date.
type fileSource struct {
	path   string
	tariff site.Tariff
	cfg    *site.Config
	// maxPerKWh is the highest plausible price.
	maxPerKWh float64
	// versions has the file's contents, the latest first. The tick reads it while the file is refreshed.
	versions atomic.Pointer[[]series.Tariff]
	// implausible names the first price of the latest version that is beyond maxPerKWh.
	implausible atomicError
	// unreadable is why the last reading of the file failed, or nil.
	unreadable atomicError

	// Only refresh uses the fields below.
	lastRead          os.FileInfo
	lastReadError     string
	loggedImplausible string
}

// openFile reads a tariff's file, and notes in unreadable if it cannot. It keeps the contents that earlier,
// which may be nil, has seen of the same file.
func openFile(cfg *site.Config, t site.Tariff, path string, earlier *fileSource) *fileSource {
	f := &fileSource{path: path, tariff: t, cfg: cfg, maxPerKWh: maxPlausiblePrice(cfg.Currency, t)}
	versions := new([]series.Tariff)
	if earlier != nil {
		versions = earlier.versions.Load()
	}
	f.versions.Store(versions)
	f.unreadable.store(f.readIfChanged())
	return f
}

func (f *fileSource) provisional(start time.Time) (quote, bool) { return f.quote(start) }

func (f *fileSource) quote(start time.Time) (quote, bool) {
	versions := *f.versions.Load()
	for i := range versions {
		q, known := recordedSource{&versions[i]}.quote(start)
		if known && f.plausible(q.Price) {
			return q, true
		}
	}
	return quote{}, false
}

// estimate gives the price at the same time of the nearest day that the latest file has or, if it has
// less than a day, its nearest price. It passes over prices that are implausible.
func (f *fileSource) estimate(start time.Time) (quote, bool) {
	versions := *f.versions.Load()
	if len(versions) == 0 {
		return quote{}, false
	}
	latest := versions[0]
	end := endOf(latest)
	daysAway := -1 // for a price within the file that is implausible
	switch {
	case start.Before(latest.Start):
		daysAway = int((latest.Start.Sub(start)-time.Nanosecond)/day) + 1
	case !start.Before(end):
		daysAway = -int(start.Sub(end)/day) - 1
	}
	sameTime := start.In(f.cfg.Zone).AddDate(0, 0, daysAway)
	if q, known := f.quote(sameTime); known {
		return q, true
	}
	return f.nearestPlausible(latest, start)
}

// nearestPlausible gives the plausible price that is nearest to a time, and the earlier of two that are equally near.
func (f *fileSource) nearestPlausible(version series.Tariff, start time.Time) (quote, bool) {
	prices := version.Prices
	slotsIn := int64(start.Sub(version.Start) / version.Slot)
	nearest := int(min(max(slotsIn, 0), int64(len(prices)-1)))
	for distance := range prices {
		for _, i := range [...]int{nearest - distance, nearest + distance} {
			if i >= 0 && i < len(prices) && f.plausible(prices[i]) {
				return quote{Price: prices[i], hasExport: version.HasExportPrice}, true
			}
		}
	}
	return quote{}, false
}

func (f *fileSource) plausible(p controller.Price) bool {
	return max(math.Abs(p.Import), math.Abs(p.Export)) <= f.maxPerKWh
}

// refresh reads the file again if it has changed. It logs a failure or an implausible price only when that is new.
func (f *fileSource) refresh(log zerolog.Logger) {
	err := f.readIfChanged()
	f.unreadable.store(err)
	if err != nil && err.Error() != f.lastReadError {
		log.Error().Err(err).Msgf("cannot read %s again; keeping its earlier prices", describe(f.tariff.ID))
	}
	f.lastReadError = fmt.Sprint(err)

	implausible := f.implausible.load()
	if implausible != nil && implausible.Error() != f.loggedImplausible {
		log.Warn().Err(implausible).Msgf("left a price of %s out; an estimate stands in", describe(f.tariff.ID))
		f.loggedImplausible = implausible.Error()
	}
}

// readIfChanged makes the file's content the latest version. After an error the prices stay as they were.
func (f *fileSource) readIfChanged() error {
	info, err := os.Stat(f.path)
	if err != nil {
		return err
	}
	if f.lastRead != nil && unchanged(f.lastRead, info) {
		return nil
	}
	prices, err := series.LoadTariff(f.path, f.cfg.Slot, f.cfg.Zone)
	if err != nil {
		return err
	}
	if err := checkExport(prices, f.tariff, f.path); err != nil {
		return err
	}
	if err := f.checkPlausible(prices); err != nil {
		return err
	}
	f.lastRead = info
	versions := withEarlier(prices, *f.versions.Load())
	f.versions.Store(&versions)
	return nil
}

func unchanged(before, now os.FileInfo) bool {
	return os.SameFile(before, now) && before.ModTime().Equal(now.ModTime()) && before.Size() == now.Size()
}

// checkPlausible refuses a version in which most prices are implausible, since those are in another unit.
// Otherwise it notes the first implausible price, if there is one.
func (f *fileSource) checkPlausible(version series.Tariff) error {
	var first error
	count := 0
	for i, p := range version.Prices {
		if f.plausible(p) {
			continue
		}
		count++
		if first == nil {
			first = fmt.Errorf("%s: %w", f.path, checkPrice(p, f.maxPerKWh, version.Time(i)))
		}
	}
	if 2*count > len(version.Prices) {
		return fmt.Errorf("%w, and most of the others are beyond it too; write prices per kWh, in whole %s", first, f.cfg.Currency)
	}
	f.implausible.store(first)
	return nil
}

// withEarlier gives the latest version, followed by those earlier ones that cover other times.
func withEarlier(latest series.Tariff, earlier []series.Tariff) []series.Tariff {
	versions := []series.Tariff{latest}
	for _, old := range earlier {
		covered := !old.Start.Before(latest.Start) && !endOf(old).After(endOf(latest))
		if !covered && len(versions) <= keptVersions {
			versions = append(versions, old)
		}
	}
	return versions
}

func endOf(version series.Tariff) time.Time { return version.Time(len(version.Prices)) }

// checkExport refuses a file of import prices for a tariff that does not say what export earns.
func checkExport(prices series.Tariff, t site.Tariff, path string) error {
	if !prices.HasExportPrice && needsExport(t) {
		return fmt.Errorf("%s: the file has no export_price; add that column, or give the tariff an export_price", path)
	}
	return nil
}
