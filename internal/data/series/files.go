package series

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"essd/internal/data/sheet"
)

// readReadings gives one track for each household, sorted by id, with its rows in file order.
func readReadings(ctx context.Context, path string, zone *time.Location) (households []*track, hasMinLoad bool, err error) {
	byID := map[string]*track{}
	err = withHeader(ctx, path, func(s *headed) error {
		if err := s.checkHeader([]string{"time", "household", "load_kwh"}, []string{"pv_kwh", "min_load_kwh"}); err != nil {
			return err
		}
		if err := s.refuseLookalike("pv_kwh", "pv", "solar", "export", "generat"); err != nil {
			return err
		}
		hasMinLoad = s.column("min_load_kwh") != absent
		rows, idColumn := newSampler(s, zone, energyScale, "load_kwh", "pv_kwh", "min_load_kwh"), s.column("household")
		return rows.each(ctx, func(row sheet.Row) error {
			id := row.Cell(idColumn)
			key := norm.NFC.String(id) // systems differ in how they compose an accent
			t := byID[key]
			if t == nil {
				if err := s.CheckName(id); err != nil {
					return fmt.Errorf("household: %w", err)
				}
				if id == "" || strings.ContainsFunc(id, unicode.IsControl) {
					return fmt.Errorf("household: %q is no id; name the household, or remove the row", id)
				}
				t = &track{path: path, household: key, zone: zone}
				byID[key] = t
			}
			if err := rows.appendTo(t, row); err != nil {
				return err
			}
			if v := t.rows[len(t.rows)-1].values; v[minLoadKWh] > v[loadKWh] {
				return errors.New("min_load_kwh: this is above load_kwh, of which it is a part; lower it")
			}
			return nil
		})
	})
	byName := func(a, b *track) int { return strings.Compare(a.household, b.household) }
	return slices.SortedFunc(maps.Values(byID), byName), hasMinLoad, err
}

// readPrices gives the prices in file order. An export_price that is empty throughout is none.
func readPrices(ctx context.Context, path string, zone *time.Location) (prices *track, hasExport bool, err error) {
	prices = &track{path: path, zone: zone}
	err = withHeader(ctx, path, func(s *headed) error {
		importName := "import_price"
		named := slices.DeleteFunc(slices.Clone(s.header), func(name string) bool { return name == "" || name == "time" })
		if len(named) == 1 && named[0] != "export_price" {
			importName = named[0]
		}
		if err := s.checkHeader([]string{"time", importName}, []string{"export_price"}); err != nil {
			return err
		}
		if err := s.refuseLookalike("export_price", "export", "feed", "sell"); err != nil {
			return err
		}
		hasExport = s.column("export_price") != absent
		rows := newSampler(s, zone, priceScale, importName, "export_price")
		return rows.each(ctx, func(row sheet.Row) error { return rows.appendTo(prices, row) })
	})
	if !slices.ContainsFunc(prices.rows, func(s sample) bool { return !math.IsNaN(s.values[exportPrice]) }) {
		hasExport = false
		for i := range prices.rows {
			prices.rows[i].values[exportPrice] = 0
		}
	}
	return prices, hasExport, err
}
