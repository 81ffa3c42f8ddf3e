package series

import (
	"context"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"essd/controller"
)

// Record is readings and prices that come from no file of their own. Each household's, and each
// tariff's, must be added oldest first.
type Record struct {
	// Name stands in errors where a file's would.
	Name string
	Zone *time.Location

	households, tariffs map[string]*track
}

// AddReading adds a household's load less its generation.
func (r *Record) AddReading(household string, start, end time.Time, netKWh controller.Measurement) {
	values := [3]float64{math.NaN(), math.NaN()}
	if netKWh.Known {
		values = [3]float64{loadKWh: max(netKWh.Value, 0), solarKWh: max(-netKWh.Value, 0)}
	}
	r.add(&r.households, household, start, end, values).household = household
}

// AddPrice adds a tariff's.
func (r *Record) AddPrice(tariff string, start, end time.Time, p controller.Price) {
	r.add(&r.tariffs, tariff, start, end, [3]float64{importPrice: p.Import, exportPrice: p.Export})
}

func (r *Record) add(tracks *map[string]*track, id string, start, end time.Time, values [3]float64) *track {
	if *tracks == nil {
		*tracks = map[string]*track{}
	}
	t := (*tracks)[id]
	if t == nil {
		t = &track{path: r.Name, zone: r.Zone}
		(*tracks)[id] = t
	}
	t.rows = append(t.rows, sample{start: start.Unix(), seconds: end.Unix() - start.Unix(), values: values})
	return t
}

// Table puts at least one reading into slots as [LoadContext] does a file's, and gives the tariffs by id.
func (r *Record) Table(ctx context.Context, slot time.Duration, fillGaps bool) (*Table, map[string]*Tariff, error) {
	l := loader{ctx, slot, r.Zone, fillGaps}
	households := slices.SortedFunc(maps.Values(r.households), func(a, b *track) int { return strings.Compare(a.household, b.household) })
	table, err := l.tabulate(households, false)
	if err != nil {
		return nil, nil, err
	}
	tariffs := map[string]*Tariff{}
	for id, prices := range r.tariffs {
		tariff, err := l.align(prices, true, table.grid, table.grid.measured.until)
		if err != nil {
			return nil, nil, err
		}
		tariffs[id] = &tariff
	}
	return table, tariffs, nil
}
