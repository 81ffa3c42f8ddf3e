package series

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Values beyond these are mistakes, and would overflow the ledger's integers.
const (
	maxRowKWh = 1e6
	maxPrice  = 1e4
)

// sampler turns a sheet's rows into samples.
type sampler struct {
	*sheet
	zone         *time.Location
	timeColumn   int
	valueColumns []int
	low, high    float64

	// Households mostly share a stamp with the row above, so the last one is kept parsed.
	stampText      string
	earlier, later time.Time
}

func newSampler(s *sheet, zone *time.Location, low, high float64, valueNames ...string) *sampler {
	r := &sampler{sheet: s, zone: zone, timeColumn: s.column("time"), low: low, high: high}
	for _, name := range valueNames {
		r.valueColumns = append(r.valueColumns, s.column(name))
	}
	return r
}

// appendTo adds the present row to a track.
func (r *sampler) appendTo(t *track) (err error) {
	if text := r.cell(r.timeColumn); text != r.stampText || text == "" {
		if r.earlier, r.later, err = parseStamp(text, r.zone); err != nil {
			return fmt.Errorf("time: %w", err)
		}
		r.stampText = text
	}
	row := sample{start: r.earlier.Unix(), line: r.line}
	for i, column := range r.valueColumns {
		if column == absent {
			continue
		}
		if row.values[i], err = r.number(column, r.low, r.high); err != nil {
			return err
		}
	}
	if !r.earlier.Equal(r.later) {
		t.repeats = append(t.repeats, repeat{row: len(t.rows), later: r.later.Unix()})
	}
	t.rows = append(t.rows, row)
	return nil
}

// readReadings gives one track for each household, sorted by id, with its rows in file order.
func readReadings(path string, zone *time.Location) (households []*track, hasMinLoad bool, err error) {
	s, err := openSheet(path)
	if err != nil {
		return nil, false, err
	}
	if err := s.checkHeader([]string{"time", "household", "load_kwh"}, []string{"pv_kwh", "min_load_kwh"}); err != nil {
		return nil, false, err
	}
	if err := s.refuseLookalike("pv_kwh", "pv", "solar", "export", "generat"); err != nil {
		return nil, false, err
	}
	rows := newSampler(s, zone, 0, maxRowKWh, "load_kwh", "pv_kwh", "min_load_kwh")
	idColumn, byID := s.column("household"), map[string]*track{}
	err = s.each(func() error {
		id := s.cell(idColumn)
		key := norm.NFC.String(id) // systems differ in how they compose an accent
		t := byID[key]
		if t == nil {
			if id == "" || strings.ContainsFunc(id, unicode.IsControl) {
				return fmt.Errorf("household: %q is no id; name the household, or remove the row", id)
			}
			t = &track{path: path, household: id, zone: zone}
			byID[key] = t
		}
		if err := rows.appendTo(t); err != nil {
			return err
		}
		if v := t.rows[len(t.rows)-1].values; v[minLoadKWh] > v[loadKWh] {
			return errors.New("min_load_kwh: this is above load_kwh, of which it is a part; lower it")
		}
		return nil
	})
	byName := func(a, b *track) int { return strings.Compare(a.household, b.household) }
	return slices.SortedFunc(maps.Values(byID), byName), s.column("min_load_kwh") != absent, err
}

// readPrices gives the prices in file order.
func readPrices(path string, zone *time.Location) (prices *track, hasExport bool, err error) {
	s, err := openSheet(path)
	if err != nil {
		return nil, false, err
	}
	importName := "import_price"
	named := slices.DeleteFunc(slices.Clone(s.header), func(name string) bool { return name == "" || name == "time" })
	if len(named) == 1 && named[0] != "export_price" {
		importName = named[0]
	}
	if err := s.checkHeader([]string{"time", importName}, []string{"export_price"}); err != nil {
		return nil, false, err
	}
	if err := s.refuseLookalike("export_price", "export", "feed", "sell"); err != nil {
		return nil, false, err
	}
	rows := newSampler(s, zone, -maxPrice, maxPrice, importName, "export_price")
	prices = &track{path: path, zone: zone}
	err = s.each(func() error { return rows.appendTo(prices) })
	return prices, s.column("export_price") != absent, err
}
