package tariff

import (
	"context"
	"fmt"
	"os"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"essd/controller"
	"essd/internal/config"
	"essd/internal/series"
)

// keptVersions is how many of a file's earlier contents still answer for times that the latest
// does not cover. A file that starts at midnight must not take the last slot's price away.
const keptVersions = 8

// file is a tariff from a file of prices, which something else keeps up to date.
type file struct {
	config.Tariff
	cfg      *config.Config
	seen     os.FileInfo
	versions atomic.Pointer[[]series.Tariff] // latest first
}

// At never touches the disk, since the tick calls it.
func (f *file) At(start time.Time) (controller.Price, bool) {
	for _, version := range *f.versions.Load() {
		if price, known := version.At(start); known {
			return price, true
		}
	}
	return controller.Price{}, false
}

// estimate is the price at the same time of the nearest day that the latest file has or, if it has
// less than a day, its nearest price.
func (f *file) estimate(start time.Time) controller.Price {
	const day = 24 * time.Hour
	latest := (*f.versions.Load())[0]
	end, nearest := latest.Time(len(latest.Prices)), latest.Prices[len(latest.Prices)-1]
	days := -int(start.Sub(end)/day) - 1
	if start.Before(latest.Start) {
		days, nearest = int((latest.Start.Sub(start)-1)/day)+1, latest.Prices[0]
	}
	if price, known := f.At(start.In(f.cfg.Zone).AddDate(0, 0, days)); known {
		return price
	}
	return nearest
}

type estimating struct{ *file }

func (e estimating) At(start time.Time) (controller.Price, bool) {
	if price, known := e.file.At(start); known {
		return price, true
	}
	return e.estimate(start), true
}

// refresh reads the file if it has changed. After an error the prices stay as they were.
func (f *file) refresh() error {
	info, err := os.Stat(f.File)
	if err != nil {
		return err
	}
	if f.seen != nil && os.SameFile(info, f.seen) && info.ModTime().Equal(f.seen.ModTime()) && info.Size() == f.seen.Size() {
		return nil
	}
	prices, err := series.LoadTariff(f.File, f.cfg.Slot, f.cfg.Zone)
	if err != nil {
		return err
	}
	if err := addExportPrice(&prices, f.Tariff); err != nil {
		return err
	}
	f.seen = info
	f.versions.Store(new(withEarlier(prices, *f.versions.Load())))
	return nil
}

// withEarlier is the latest prices, followed by those earlier ones that cover other times.
func withEarlier(latest series.Tariff, earlier []series.Tariff) []series.Tariff {
	versions := []series.Tariff{latest}
	for _, old := range earlier {
		covered := !old.Start.Before(latest.Start) && !old.Time(len(old.Prices)).After(latest.Time(len(latest.Prices)))
		if !covered && len(versions) <= keptVersions {
			versions = append(versions, old)
		}
	}
	return versions
}

// Open reads the configured tariffs. It leaves out the site's if that is incomplete, as it may be
// in a simulation.
func Open(cfg *config.Config) (Set, error) {
	set := Set{}
	for _, t := range append([]config.Tariff{cfg.Tariff}, cfg.Tariffs...) {
		switch {
		case t.File != "":
			f := &file{Tariff: t, cfg: cfg}
			f.versions.Store(new([]series.Tariff))
			if err := f.refresh(); err != nil {
				return nil, fmt.Errorf("read %s: %w", describe(t.ID), err)
			}
			set[t.ID] = f
		case t.ImportPrice != nil && t.ExportPrice != nil:
			set[t.ID] = flat(t)
		}
	}
	return set, nil
}

// Inherit keeps the earlier contents of the files that another set has been following.
func (s Set) Inherit(old Set) {
	for id, t := range s {
		f, isFile := t.(*file)
		if before, wasFile := old[id].(*file); isFile && wasFile && f.File == before.File {
			f.versions.Store(new(withEarlier((*f.versions.Load())[0], *before.versions.Load())))
		}
	}
}

// Watch reads each file again when it changes, until ctx ends. It logs each new kind of failure once.
func (s Set) Watch(ctx context.Context, every time.Duration, log zerolog.Logger) {
	ticker := time.NewTicker(every)
	defer ticker.Stop()
	troubles := map[string]string{}
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		for id, t := range s {
			f, isFile := t.(*file)
			if !isFile {
				continue
			}
			if err := f.refresh(); err == nil {
				delete(troubles, id)
			} else if troubles[id] != err.Error() {
				troubles[id] = err.Error()
				log.Error().Err(err).Msgf("cannot read %s again; keeping its earlier prices", describe(id))
			}
		}
	}
}
