package recorded

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"sync"

	"essd/internal/analysis/backtest"
	"essd/internal/analysis/history"
	"essd/internal/data/series"
	"essd/internal/feeds/tariff"
)

// FromLedger takes the readings from the site's ledger, which export writes as `essd ledger export` does.
// The prices are those of the prices file, or else those that were billed. FromLedger fails if export
// does, and otherwise as [Source.FromFiles].
func (s Source) FromLedger(ctx context.Context, export func(io.Writer) error) (backtest.Data, error) {
	record, err := s.readExport(export)
	if errors.Is(err, fs.ErrNotExist) && s.PricesPath == "" {
		return backtest.Data{}, fmt.Errorf("%w; for a site that has not run yet, pass --readings", err)
	}
	if err != nil {
		return backtest.Data{}, err
	}
	table, billed, err := record.Table(ctx, s.Site.Slot, s.FillGaps)
	if errors.Is(err, series.ErrGap) && !s.FillGaps {
		return backtest.Data{}, fmt.Errorf("%w\nPass --fill-gaps to estimate what the meters never reported", err)
	}
	if err != nil {
		return backtest.Data{}, err
	}
	for _, owner := range s.Site.Owners { // whose energy is their part of the arrays
		table.MakeArray(owner.ID, map[string]float64{owner.ID: 1})
	}

	if s.PricesPath == "" {
		return s.withBilledPrices(table, billed), nil
	}
	table.Tariff, err = table.LoadTariff(s.PricesPath)
	if err != nil {
		return backtest.Data{}, err
	}
	return s.withConfiguredTariffs(table)
}

// readExport reads the export while it is written, since that of a year can be large.
func (s Source) readExport(export func(io.Writer) error) (*series.Record, error) {
	reader, writer := io.Pipe()
	var exporting sync.WaitGroup
	exporting.Go(func() { writer.CloseWithError(export(writer)) })
	record, notes, err := history.FromLedger(reader, s.Site)
	err = errors.Join(err, reader.Close()) // closing stops an export that was not read to its end
	exporting.Wait()
	if err != nil {
		return nil, err
	}
	for _, note := range notes {
		s.Note(note)
	}
	return record, nil
}

func (s Source) withBilledPrices(table *series.Table, billed map[string]*series.Tariff) backtest.Data {
	tariffs := tariff.Set{}
	filledPrices := 0
	for id, prices := range billed {
		tariffs[id] = prices
		filledPrices += prices.FilledPrices
	}
	s.noteFilled(table, filledPrices)
	return backtest.Data{Table: table, Tariffs: tariffs, End: table.Len()}
}
