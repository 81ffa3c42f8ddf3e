package daemon

import (
	"context"
	"errors"
	"time"

	"github.com/rs/zerolog"

	"essd/internal/daemon/admin"
	"essd/internal/daemon/resume"
	"essd/internal/site"
)

// WatchMeters shows a site's meters every so often, until ctx ends or show fails. It asks the daemon
// if one is running. Otherwise it listens by itself, and neither keeps accounts nor commands a battery.
func WatchMeters(ctx context.Context, cfg *site.Config, every time.Duration, log zerolog.Logger, show func(MetersReport) error) error {
	askDaemon := func() (MetersReport, error) { return admin.Meters(context.WithoutCancel(ctx), cfg) }
	_, err := askDaemon()
	if errors.Is(err, admin.ErrNoDaemon) {
		return watchWithoutDaemon(ctx, cfg, every, log, show)
	}
	if err != nil {
		return err
	}
	return showEvery(ctx, every, askDaemon, show)
}

// watchWithoutDaemon opens only the part of a daemon that hears the meters.
func watchWithoutDaemon(ctx context.Context, cfg *site.Config, every time.Duration, log zerolog.Logger, show func(MetersReport) error) (err error) {
	d := newDaemon(cfg, Options{Now: time.Now, Log: log, DeviceTimeout: every})
	defer func() { err = errors.Join(err, d.runClosers()) }()
	d.makeOwners(resume.State{}, time.Time{})
	if err := d.openMeters(); err != nil {
		return err
	}
	if err := d.connect(asListener); err != nil {
		return err
	}
	look := func() (MetersReport, error) {
		d.poller.Poll(d.clock.Now().Round(every))
		return d.MetersReport(), nil
	}
	return showEvery(ctx, every, look, show)
}

func showEvery(ctx context.Context, every time.Duration, look func() (MetersReport, error), show func(MetersReport) error) error {
	ticks := time.Tick(every)
	for ctx.Err() == nil {
		report, err := look()
		if err != nil {
			return err
		}
		if err := show(report); err != nil {
			return err
		}
		select {
		case <-ctx.Done():
		case <-ticks:
		}
	}
	return nil
}
