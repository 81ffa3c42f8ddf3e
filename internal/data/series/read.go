package series

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"essd/internal/data/sheet"
)

// KindColumn is the optional column of a readings file that says what a row's two energies are. With
// MeterKind they are a plain meter's import and export, which are not netted. With LoadKind, or with no
// such column, they are load and generation, which are.
const (
	KindColumn = "reading_kind"
	MeterKind  = "meter"
	LoadKind   = "load"
)

// readReadings returns a track for each household, sorted by id, with rows in the file's order.
func readReadings(ctx context.Context, path string, zone *time.Location) (households []*track, hasMinLoad bool, err error) {
	byID := map[string]*track{}
	err = withTable(ctx, path, func(table *csvTable) error {
		if err := table.checkHeader([]string{"time", "household", "load_kwh"}, []string{"pv_kwh", "min_load_kwh", KindColumn}); err != nil {
			return err
		}
		if err := table.refuseLookalike("pv_kwh", "pv", "solar", "export", "generat"); err != nil {
			return err
		}
		hasMinLoad = table.hasColumn("min_load_kwh")
		idColumn := table.column("household")
		reader := newRowReader(table, zone, energyLimits, "load_kwh", "pv_kwh", "min_load_kwh")
		return reader.each(ctx, func(row sheet.Row) error {
			written := row.Cell(idColumn)
			id := norm.NFC.String(written) // systems differ in how they compose an accent
			household := byID[id]
			if household == nil {
				if len(byID) == maxHouseholds {
					return errManyHouseholds
				}
				if err := table.checkHouseholdID(written); err != nil {
					return err
				}
				household = &track{path: path, household: id, zone: zone}
				byID[id] = household
			}
			return appendReading(reader, household, row)
		})
	})
	return sortedByHousehold(byID), hasMinLoad, err
}

func (t *csvTable) checkHouseholdID(id string) error {
	if err := t.CheckName(id); err != nil {
		return fmt.Errorf("household: %w", err)
	}
	if id == "" || strings.ContainsFunc(id, unicode.IsControl) {
		return fmt.Errorf("household: %q is no id; name the household, or remove the row", id)
	}
	return nil
}

func appendReading(reader *rowReader, household *track, row sheet.Row) error {
	if err := reader.appendTo(household, row); err != nil {
		return err
	}
	reading := &household.rows[len(household.rows)-1]
	if column := reader.column(KindColumn); column != absent {
		kind := row.Cell(column)
		reading.atMeter = strings.EqualFold(kind, MeterKind)
		if !reading.atMeter && !strings.EqualFold(kind, LoadKind) {
			return fmt.Errorf("%s: %q is no kind; write %s for import and export, or %s for load and generation", KindColumn, kind, MeterKind, LoadKind)
		}
	}
	if reading.values[minLoadKWh] > reading.values[loadKWh] {
		return errors.New("min_load_kwh: this is above load_kwh, of which it is a part; lower it")
	}
	return nil
}

// readPrices returns the prices in the file's order. An export_price that is empty throughout is none.
func readPrices(ctx context.Context, path string, zone *time.Location) (prices *track, hasExport bool, err error) {
	prices = &track{path: path, zone: zone}
	err = withTable(ctx, path, func(table *csvTable) error {
		importName := table.importPriceName()
		if err := table.checkHeader([]string{"time", importName}, []string{"export_price"}); err != nil {
			return err
		}
		if err := table.refuseLookalike("export_price", "export", "feed", "sell"); err != nil {
			return err
		}
		hasExport = table.hasColumn("export_price")
		reader := newRowReader(table, zone, priceLimits, importName, "export_price")
		return reader.each(ctx, func(row sheet.Row) error { return reader.appendTo(prices, row) })
	})
	anyExportKnown := slices.ContainsFunc(prices.rows, func(s sample) bool { return !math.IsNaN(s.values[exportPrice]) })
	if !anyExportKnown {
		hasExport = false
		for i := range prices.rows {
			prices.rows[i].values[exportPrice] = 0
		}
	}
	return prices, hasExport, err
}

// importPriceName is import_price, or the name of the only column beside the time.
func (t *csvTable) importPriceName() string {
	others := slices.DeleteFunc(slices.Clone(t.header), func(name string) bool { return name == "" || name == "time" })
	if len(others) == 1 && others[0] != "export_price" {
		return others[0]
	}
	return "import_price"
}
