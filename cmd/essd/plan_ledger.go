package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"

	"essd/internal/site"

	"github.com/spf13/cobra"

	"essd/internal/analysis/backtest"
	"essd/internal/analysis/history"
	"essd/internal/daemon/admin"
	"essd/internal/data/series"
	"essd/internal/feeds/tariff"
	"essd/ledger"
)

// readLedger has the site's ledger stand in for the readings and, unless a file is given, for the prices.
func (r *recording) readLedger(cmd *cobra.Command, cfg *site.Config) (data backtest.Data, err error) {
	record, notes, err := ledgerRecord(cmd.Context(), cfg)
	if err != nil {
		return data, err
	}
	for _, note := range notes {
		fmt.Fprintln(cmd.ErrOrStderr(), "note:", note)
	}
	table, billed, err := record.Table(cmd.Context(), cfg.Slot, r.fillGaps)
	if errors.Is(err, series.ErrGap) && !r.fillGaps {
		return data, fmt.Errorf("%w\nPass --fill-gaps to estimate what the meters never reported", err)
	} else if err != nil {
		return data, err
	}
	for _, o := range cfg.Owners { // whose energy is their part of the arrays
		table.MakeArray(o.ID, map[string]float64{o.ID: 1})
	}
	if r.prices != "" {
		if table.Tariff, err = table.LoadTariff(r.prices); err != nil {
			return data, err
		}
		return r.priced(cmd.ErrOrStderr(), cfg, table)
	}
	data, filledPrices := backtest.Data{Table: table, Tariffs: tariff.Set{}}, 0
	for id, prices := range billed {
		data.Tariffs[id], filledPrices = prices, filledPrices+prices.FilledPrices
	}
	r.noteFilled(cmd.ErrOrStderr(), table, filledPrices)
	return data, nil
}

func ledgerRecord(ctx context.Context, cfg *site.Config) (*series.Record, []string, error) {
	var exporting sync.WaitGroup
	defer exporting.Wait()
	export, w := io.Pipe()
	exporting.Go(func() { w.CloseWithError(admin.Export(ctx, cfg, ledger.Query{}, w)) })
	record, notes, err := history.FromLedger(export, cfg)
	return record, notes, errors.Join(err, export.Close())
}
