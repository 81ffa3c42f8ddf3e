package estimate

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"essd/internal/analysis/backtest"
	"essd/internal/data/importer"
	"essd/internal/data/series"
	"essd/internal/feeds/tariff"
	"essd/internal/site"
)

// minSlot is the shortest slot that is simulated. Shorter readings are added up.
const minSlot = 15 * time.Minute

// load imports the downloads, and gives the days that they all cover. It sets the site's slot to suit them.
func (q Question) load(ctx context.Context, cfg *site.Config) (data backtest.Data, coverage Coverage, err error) {
	dir, err := os.MkdirTemp("", "essd-estimate-")
	if err != nil {
		return data, coverage, err
	}
	defer func() { err = errors.Join(withoutDirectory(err, dir), os.RemoveAll(dir)) }()

	readings, err := convert(ctx, importer.Readings, q.Readings, filepath.Join(dir, "the readings"))
	if err != nil {
		return data, coverage, err
	}
	if err := q.checkReadings(readings.tracks); err != nil {
		return data, coverage, err
	}
	var prices converted
	if q.Prices.IsDownloaded() {
		prices, err = convert(ctx, importer.Prices, q.Prices.Download, filepath.Join(dir, "the prices"))
		if err != nil {
			return data, coverage, &PricesError{err}
		}
	}
	coverage, err = q.chooseDays(readings.tracks, prices.tracks)
	if err != nil {
		return data, coverage, err
	}
	cfg.Slot = slotFor(append(readings.tracks, prices.tracks...))
	usedPath := filepath.Join(dir, "the readings in use")
	if err := readings.copyRows(ctx, usedPath, span{coverage.From, coverage.Until}); err != nil {
		return data, coverage, err
	}
	table, err := series.LoadContext(ctx, usedPath, prices.path, cfg.Slot, q.Zone, true)
	if err != nil {
		return data, coverage, err
	}
	if !table.HasExportPrice && q.Prices.Export == nil && q.Prices.ExportFee == nil {
		return data, coverage, errors.New("the prices do not say what export earns; pass --export-price for a fixed price, " +
			"or --export-fee if it earns the downloaded price less a fee")
	}
	if table.FilledPrices > 0 && !q.Prices.FillGaps {
		return data, coverage, fmt.Errorf("the download lacks %d of the prices %s; add a file that has them with --prices, "+
			"or pass --fill-prices to take each from the day before", table.FilledPrices, span{coverage.From, coverage.Until}.in(q.Zone))
	}
	if err := coverage.measure(table, q.Zone); err != nil {
		return data, coverage, err
	}
	tariffs, _, err := tariff.Recorded(cfg, table)
	return backtest.Data{Table: table, Tariffs: tariffs, End: table.Len(), PricesKnown: q.Prices.Known}, coverage, err
}

// PricesError is a failure to import the prices. Its message calls options by the flags of `essd import prices`.
type PricesError struct{ error }

// Unwrap gives the importer's error.
func (e *PricesError) Unwrap() error { return e.error }

// withoutDirectory takes a temporary directory out of the file names in an error, which then read as plain words.
func withoutDirectory(err error, dir string) error {
	prefix := dir + string(filepath.Separator)
	if err == nil || !strings.Contains(err.Error(), prefix) {
		return err
	}
	return errors.New(strings.ReplaceAll(err.Error(), prefix, ""))
}

type converter func(context.Context, io.Writer, []string, importer.Options) error

// convert imports a download into a new file, and finds what that covers.
func convert(ctx context.Context, importFiles converter, d Download, path string) (converted, error) {
	file, err := os.Create(path)
	if err != nil {
		return converted{}, err
	}
	err = importFiles(ctx, file, d.Files, d.Options)
	if err := errors.Join(err, file.Close()); err != nil {
		return converted{}, err
	}
	return scan(ctx, path)
}

// checkReadings refuses readings that cannot show what a battery would save.
func (q Question) checkReadings(households []*track) error {
	if len(households) == 0 {
		return errors.New("the files have no readings")
	}
	anyConsumes := slices.ContainsFunc(households, func(h *track) bool { return h.hasFirstValue })
	for _, h := range households {
		switch {
		case len(h.stretches) == 0:
			return fmt.Errorf("%q has too few readings; download at least a day, and a year if you can", h.id)
		case h.interval > time.Hour:
			return fmt.Errorf("%q has a reading only every %.4g hours, which does not show when in the day the energy is used; "+
				"download readings for each hour or less", h.id, h.interval.Hours())
		case !anyConsumes:
			return fmt.Errorf("%q has no consumption, only generation or export, and a battery saves only on energy that you would buy; "+
				"use your electricity meter's download", h.id)
		case !h.hasFirstValue && !q.SolarPlants:
			return fmt.Errorf("%q has no consumption, only generation or export.\n"+
				"  If it is a home's inverter, and that home's meter file has its export, leave it out.\n"+
				"  If it is a home's export, or goes with its whole consumption, join the two by giving both one name with --household.\n"+
				"  If it is a plant with a meter of its own, whose energy the homes would share, pass --solar-plant", h.id)
		}
	}
	return nil
}

// slotFor gives the longest usual slot that hides nothing of any track, down to minSlot.
func slotFor(tracks []*track) time.Duration {
	slot := time.Hour
	for _, t := range tracks {
		for slot > minSlot && t.interval%slot != 0 {
			slot /= 2
		}
	}
	return slot
}
