package series

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"essd/controller"
	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

const (
	// quarterSeconds is the interval of which a [controller.Sun] gives the mean.
	quarterSeconds = 15 * 60
	// maxForecastYears bounds the time that a forecast covers, and with that its memory.
	maxForecastYears = 50
	// alwaysIssued is the Unix time of issue of a row that has none.
	alwaysIssued = math.MinInt64
)

var powerLimits = valueLimits{0, 1e6, func(u parse.Unit) bool { return u == parse.FindUnit("kW") }}

// Forecast is a recorded solar forecast, with every version of it that was issued.
type Forecast struct {
	// HasIssueTimes is false for a file without that column, all of which counts as known from the start.
	HasIssueTimes bool
	// LateRows counts the rows that were issued when their interval was over, and that are never used.
	LateRows int

	intervals []forecastInterval // oldest first
	// firstOfQuarter has, for each quarter of an hour of the grid, the first interval that ends after its start.
	firstOfQuarter []int
	quarters       grid
}

// forecastInterval is all that was forecast for one interval, in the order of issue.
type forecastInterval struct {
	span
	versions []forecastVersion
}

type forecastVersion struct {
	issued int64
	kW     float64
}

// LoadForecast reads a file of time, either pv_kw or pv_kwh, and perhaps issued. Times without an offset are
// in zone. An empty value, and a time between rows that lie far apart, have no forecast. LoadForecast fails for
// a mistake in the file, which it names by its line.
func LoadForecast(ctx context.Context, path string, zone *time.Location) (*Forecast, error) {
	file := forecastFile{path: path, zone: zone, byIssue: map[int64]*track{}}
	err := withTable(ctx, path, func(table *csvTable) error { return file.read(ctx, table) })
	if err != nil {
		return nil, err
	}
	return file.forecast()
}

// Covers reports whether the forecast's rows reach into the time from one instant until another.
func (f *Forecast) Covers(from, until time.Time) bool {
	return !f.quarters.measured.intersect(span{from.Unix(), until.Unix()}).isEmpty()
}

// AsOf returns the forecast as it stood at a time: for each interval, the last version that was issued by then.
func (f *Forecast) AsOf(now time.Time) controller.Sun { return forecastAsOf{f, now.Unix()} }

type forecastAsOf struct {
	*Forecast
	now int64
}

// At returns the mean power over the part of t's quarter of an hour that has a forecast.
func (f forecastAsOf) At(t time.Time) (kW float64, known bool) {
	unix := t.Unix()
	if unix < f.quarters.start || f.quarters.slotAt(unix) >= len(f.firstOfQuarter) {
		return 0, false
	}
	index := f.quarters.slotAt(unix)
	quarter := f.quarters.slot(index)
	var kWSeconds, seconds float64
	for _, interval := range f.intervals[f.firstOfQuarter[index]:] {
		if interval.from >= quarter.until {
			break
		}
		if kW, issued := interval.asOf(f.now); issued {
			shared := float64(interval.intersect(quarter).seconds())
			kWSeconds += kW * shared
			seconds += shared
		}
	}
	if seconds == 0 {
		return 0, false
	}
	return kWSeconds / seconds, true
}

func (i forecastInterval) asOf(now int64) (kW float64, issued bool) {
	for _, version := range slices.Backward(i.versions) {
		if version.issued <= now {
			return version.kW, true
		}
	}
	return 0, false
}

// forecastFile is the rows of a forecast while they are read.
type forecastFile struct {
	path string
	zone *time.Location
	// isEnergy says that the values are kWh, and not kW.
	isEnergy bool
	// byIssue has a track for each Unix time of issue.
	byIssue map[int64]*track
}

func (f *forecastFile) read(ctx context.Context, table *csvTable) error {
	name, limits := "pv_kw", powerLimits
	f.isEnergy = table.hasColumn("pv_kwh") && !table.hasColumn("pv_kw")
	if f.isEnergy {
		name, limits = "pv_kwh", energyLimits
	}
	if !table.hasColumn(name) {
		return table.headerError("no column is called pv_kw or pv_kwh; the header needs time, one of those, and perhaps issued")
	}
	if err := table.checkHeader([]string{"time", name}, []string{"issued"}); err != nil {
		return err
	}
	if err := table.refuseLookalike("issued", "issu", "creat", "publish", "made", "fetch", "update", "_time", "_at", "as_of"); err != nil {
		return err
	}
	reader := newRowReader(table, f.zone, limits, name)
	reader.secondTimeColumn = table.column("issued")
	return reader.each(ctx, func(row sheet.Row) error {
		issued, err := issueTime(reader, row)
		if err != nil {
			return fmt.Errorf("issued: %w", err)
		}
		if f.byIssue[issued] == nil {
			f.byIssue[issued] = &track{path: f.path, subject: "the forecast", zone: f.zone}
		}
		return reader.appendTo(f.byIssue[issued], row)
	})
}

// issueTime reads when a row was issued. Of a local time that happens twice it takes the later, which is never too early.
func issueTime(reader *rowReader, row sheet.Row) (unix int64, err error) {
	if reader.secondTimeColumn == absent {
		return alwaysIssued, nil
	}
	_, later, err := instants(row.Cell(reader.secondTimeColumn), reader.order, &reader.resolver)
	return later, err
}

func (f *forecastFile) forecast() (*Forecast, error) {
	issues := slices.Sorted(maps.Keys(f.byIssue))
	var times track
	for _, issued := range issues {
		if err := f.byIssue[issued].sort(); err != nil {
			return nil, err
		}
		times.rows = append(times.rows, f.byIssue[issued].rows...)
	}
	slices.SortFunc(times.rows, byStart)
	times.rows = slices.CompactFunc(times.rows, func(a, b sample) bool { return a.start == b.start })
	times.setPriceIntervals(quarterSeconds)
	covered := times.extent()
	if covered.seconds() > maxForecastYears*366*daySeconds {
		return nil, fmt.Errorf("%s: the forecast covers over %d years; check the dates", f.path, maxForecastYears)
	}

	forecast := &Forecast{HasIssueTimes: issues[0] != alwaysIssued}
	for _, row := range times.rows {
		forecast.intervals = append(forecast.intervals, forecastInterval{span: row.span()})
	}
	for _, issued := range issues {
		for _, row := range f.byIssue[issued].rows {
			forecast.add(row, issued, f.isEnergy)
		}
	}
	forecast.indexQuarters(covered)
	return forecast, nil
}

// add adds a row to its interval, as the latest version.
func (f *Forecast) add(row sample, issued int64, isEnergy bool) {
	at, _ := slices.BinarySearchFunc(f.intervals, row.start, func(i forecastInterval, start int64) int { return cmp.Compare(i.from, start) })
	interval := &f.intervals[at]
	if issued >= interval.until {
		f.LateRows++
		return
	}
	if !row.complete() {
		return
	}
	kW := row.values[0]
	if isEnergy {
		kW /= (time.Duration(interval.seconds()) * time.Second).Hours()
	}
	interval.versions = append(interval.versions, forecastVersion{issued: issued, kW: kW})
}

func (f *Forecast) indexQuarters(covered span) {
	f.quarters = grid{start: covered.from - modulo(covered.from, quarterSeconds), slotSeconds: quarterSeconds, measured: covered}
	f.firstOfQuarter = make([]int, f.quarters.slots())
	first := 0
	for q := range f.firstOfQuarter {
		for f.intervals[first].until <= f.quarters.slot(q).from {
			first++
		}
		f.firstOfQuarter[q] = first
	}
}
