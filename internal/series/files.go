package series

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"
)

const (
	maxRowKWh = 1e6
	maxPrice  = 1e4
)

// sample is one row: load and generation, or import and export price, from start to end.
type sample struct {
	start, end int64 // Unix seconds
	values     [2]float64
	line       int
}

func (s *sheet) sample(timeColumn int, valueColumns []int, low, high float64) (sample, error) {
	start, err := ParseTime(s.cell(timeColumn), s.zone)
	if err != nil {
		return sample{}, fmt.Errorf("time: %w", err)
	}
	row := sample{start: start.Unix(), line: s.line}
	for i, column := range valueColumns {
		if row.values[i], err = s.number(column, low, high); err != nil {
			return sample{}, err
		}
	}
	return row, nil
}

func readReadings(path string, zone *time.Location) (map[string][]sample, error) {
	s, err := openSheet(path, zone)
	if err != nil {
		return nil, err
	}
	columns, err := s.columns("time", "household", "load_kwh", "pv_kwh")
	if err != nil {
		return nil, err
	}
	households := map[string][]sample{}
	return households, s.each(func() error {
		id := s.cell(columns[1])
		if id == "" {
			return errors.New("household: the cell is empty")
		}
		row, err := s.sample(columns[0], columns[2:], 0, maxRowKWh)
		households[id] = append(households[id], row)
		return err
	})
}

func readPrices(path string, zone *time.Location) (prices []sample, hasExport bool, err error) {
	s, err := openSheet(path, zone)
	if err != nil {
		return nil, false, err
	}
	names := []string{"time", "import_price", "export_price"}
	if named := slices.DeleteFunc(slices.Clone(s.header), func(n string) bool { return n == "" || n == "time" }); len(named) == 1 && named[0] != "export_price" {
		names = []string{"time", named[0]}
	}
	columns, err := s.columns(names...)
	if err != nil {
		return nil, false, err
	}
	err = s.each(func() error {
		row, err := s.sample(columns[0], columns[1:], -maxPrice, maxPrice)
		prices = append(prices, row)
		return err
	})
	return prices, len(names) == 3, err
}

// chain sorts a series and lets each row last until the next. A steady series has one interval,
// its shortest step. Another may change its interval part-way, and only a step longer than both
// its neighbours is a gap. A lone row lasts a slot.
func chain(rows []sample, path, what string, steady bool, slot int64, zone *time.Location) error {
	slices.SortStableFunc(rows, func(a, b sample) int { return cmp.Compare(a.start, b.start) })
	step := func(i int) int64 {
		if i < 0 || i+1 >= len(rows) {
			return 0
		}
		return rows[i+1].start - rows[i].start
	}
	shortest := step(0)
	for i := range len(rows) - 1 {
		shortest = min(shortest, step(i))
		if step(i) == 0 {
			return fmt.Errorf("%s:%d: %s has a row for this time on line %d already", path, rows[i+1].line, what, rows[i].line)
		}
	}
	for i := range rows {
		usual := max(step(i-1), step(i+1))
		if steady {
			usual = shortest
		}
		if usual > 0 && step(i) > usual {
			return fmt.Errorf("%s:%d: %s has a gap from %s to %s", path, rows[i+1].line, what, stamp(rows[i].start+usual, zone), stamp(rows[i+1].start, zone))
		}
		rows[i].end = rows[i].start + cmp.Or(step(i), usual, slot)
	}
	return nil
}

func stamp(unix int64, zone *time.Location) string {
	return time.Unix(unix, 0).In(zone).Format(time.RFC3339)
}
