// Package recorded gathers the readings and prices on which a backtest, a demo or a plan runs.
//
// Start with [Source]: [Source.FromFiles] reads CSV files, and [Source.FromLedger] a site's own past.
// [Narrow] then picks the days to run.
package recorded

import (
	"context"
	"errors"
	"fmt"
	"time"

	"essd/internal/analysis/backtest"
	"essd/internal/analysis/history"
	"essd/internal/data/series"
	"essd/internal/feeds/tariff"
	"essd/internal/format"
	"essd/internal/site"
)

// Source says where a site's recorded data comes from.
type Source struct {
	Site *site.Config
	// PricesPath is a CSV file of prices. It may be empty.
	PricesPath string
	// FillGaps estimates missing readings and prices. Otherwise a gap is an error.
	FillGaps bool
	// Note is called with each thing that the user should know about how the data was used.
	Note func(text string)
}

// FromFiles reads a CSV file of readings. The prices are those of the prices file, or else of the
// configured tariffs. FromFiles fails with [series.ErrGap] for a gap that is not to be filled, and with
// [tariff.ErrNoPast] if a tariff has no prices for the past.
func (s Source) FromFiles(ctx context.Context, readingsPath string) (backtest.Data, error) {
	data, err := s.readFiles(ctx, readingsPath)
	if errors.Is(err, series.ErrGap) && !s.FillGaps {
		return data, fmt.Errorf("%w\nFix the file, or pass --fill-gaps to estimate what is missing", err)
	}
	return data, err
}

func (s Source) readFiles(ctx context.Context, readingsPath string) (backtest.Data, error) {
	table, err := series.LoadContext(ctx, readingsPath, s.PricesPath, s.Site.Slot, s.Site.Zone, s.FillGaps)
	if err != nil {
		return backtest.Data{}, err
	}
	notes, err := history.Arrange(s.Site, table)
	if err != nil {
		return backtest.Data{}, err
	}
	for _, note := range notes {
		s.Note(note)
	}
	return s.withConfiguredTariffs(table)
}

// Forecast reads a recorded solar forecast for the slots of some data. It fails as [series.LoadForecast]
// does, and if the forecast is for other days.
func (s Source) Forecast(ctx context.Context, path string, data backtest.Data) (*series.Forecast, error) {
	forecast, err := series.LoadForecast(ctx, path, s.Site.Zone)
	if err != nil {
		return nil, err
	}
	from, until := data.Table.Time(data.First), data.Table.Time(data.End)
	if !forecast.Covers(from, until) {
		return nil, fmt.Errorf("%s: the forecast has nothing from %s to %s; use files for the same days",
			path, from.Format(time.RFC3339), until.Format(time.RFC3339))
	}
	if forecast.LateRows > 0 {
		s.Note(fmt.Sprintf("%s: left out %s, issued when the interval was over", path, format.Count(forecast.LateRows, "row")))
	}
	unforecast := 0
	for i := data.First; i < data.End; i++ {
		start := data.Table.Time(i)
		if _, known := forecast.AsOf(start).At(start); !known {
			unforecast++
		}
	}
	if unforecast > 0 {
		s.Note(fmt.Sprintf("%s: no forecast was issued in time for %s of %d, for which the plan goes by the site's past",
			path, format.Count(unforecast, "slot"), data.Slots()))
	}
	return forecast, nil
}

// withConfiguredTariffs prices a table by the site's tariffs. Any prices in the table take the place of
// those of the site's own source.
func (s Source) withConfiguredTariffs(table *series.Table) (backtest.Data, error) {
	tariffs, filledPrices, err := tariff.Recorded(s.Site, table)
	if err != nil {
		return backtest.Data{}, err
	}
	s.noteFilled(table, filledPrices)
	if s.PricesPath != "" {
		s.notePricesFile(table)
	}
	return backtest.Data{Table: table, Tariffs: tariffs, End: table.Len()}, nil
}

func (s Source) noteFilled(table *series.Table, filledPrices int) {
	if s.FillGaps {
		s.Note(fmt.Sprintf("filled %d missing readings and %d missing prices", table.FilledReadings, filledPrices))
	}
}

// notePricesFile says where the prices that apply are not simply those in the file.
func (s Source) notePricesFile(table *series.Table) {
	configured := s.Site.Tariff
	if configured.Import != nil || configured.Export != nil {
		s.Note("the prices are taken as spot prices, to which the tariff adds its fees and VAT")
	}
	if !table.HasExportPrice && configured.ExportPrice == nil && configured.Export == nil {
		s.Note("the prices have no export_price and tariff.export_price is unset, so export earns nothing")
	}
}
