package series

import (
	"context"
	"math"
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

// AddReading adds a household's load less its generation, from start to end, and the energy that passed its meter
// in each direction besides. An unknown net load is a gap.
func (r *Record) AddReading(household string, start, end time.Time, netKWh controller.Measurement, twoWayKWh float64) {
	values := [3]float64{loadKWh: math.NaN(), solarKWh: math.NaN()}
	if netKWh.Known {
		values[loadKWh] = max(netKWh.Value, 0) + twoWayKWh
		values[solarKWh] = max(-netKWh.Value, 0) + twoWayKWh
	}
	if r.households == nil {
		r.households = map[string]*track{}
	}
	t := r.trackIn(r.households, household)
	t.household = household
	reading := newSample(start, end, values)
	reading.atMeter = true
	t.rows = append(t.rows, reading)
}

// AddPrice adds the price of the tariff with an id, from start to end.
func (r *Record) AddPrice(tariff string, start, end time.Time, p controller.Price) {
	if r.tariffs == nil {
		r.tariffs = map[string]*track{}
	}
	values := [3]float64{importPrice: p.Import, exportPrice: p.Export}
	t := r.trackIn(r.tariffs, tariff)
	t.rows = append(t.rows, newSample(start, end, values))
}

// trackIn returns the track with an id, and adds it if it is new.
func (r *Record) trackIn(tracks map[string]*track, id string) *track {
	if tracks[id] == nil {
		tracks[id] = &track{path: r.Name, zone: r.Zone}
	}
	return tracks[id]
}

func newSample(start, end time.Time, values [3]float64) sample {
	return sample{start: start.Unix(), seconds: end.Unix() - start.Unix(), values: values}
}

// Table puts the record's readings into slots as [LoadContext] does a file's, and returns its
// tariffs by id. The record must have a reading. Without fillGaps, a gap gives an [ErrGap].
func (r *Record) Table(ctx context.Context, slot time.Duration, fillGaps bool) (*Table, map[string]*Tariff, error) {
	l := loader{ctx: ctx, slot: slot, zone: r.Zone, fillGaps: fillGaps}
	table, err := l.newTable(sortedByHousehold(r.households), false)
	if err != nil {
		return nil, nil, err
	}
	tariffs := map[string]*Tariff{}
	for id, prices := range r.tariffs {
		tariff, err := l.newTariff(prices, true, table.grid, table.grid.measured.until)
		if err != nil {
			return nil, nil, err
		}
		tariffs[id] = &tariff
	}
	return table, tariffs, nil
}
