package demo

import (
	"context"
	"errors"
	"fmt"
	"time"

	"essd/internal/config"
	"essd/internal/daemon"
	"essd/internal/site"
)

// Showcase is [Generate] for a first look at essd. The site has a shared array, and three weeks behind
// it, in which a month has ended. It starts on a morning, when the sun and the battery have work.
func Showcase(cfg *site.Config) (Scenario, error) {
	withArray := *cfg
	withArray.Solar = []site.Array{{ID: "roof"}}
	s, err := Generate(&withArray)
	if err != nil {
		return Scenario{}, err
	}
	madeUp, err := config.Parse("demo", []byte(madeUpTariff), config.ForPlanning)
	if err != nil {
		return Scenario{}, err
	}
	s.Config.Tariff = madeUp.Tariff // by which statements name the hours of each price
	s.PastFrom = s.Start.AddDate(0, 0, -21)
	s.Start = s.Start.Add(10 * time.Hour)
	return s, nil
}

// runPast plays the time before the start, if the scenario has any. It has a daemon of its own, with
// the longest tick that a slot allows. The next daemon takes over its ledger, as after a restart.
func (d *demo) runPast(ctx context.Context) error {
	if d.PastFrom.IsZero() {
		return nil
	}
	cfg := d.withTick(d.Config, d.Config.Slot)
	essd, err := daemon.Open(cfg, d.daemonOptions())
	if err != nil {
		return err
	}
	err = d.playPast(ctx, essd, cfg.Tick)
	return errors.Join(err, essd.Close(), ctx.Err())
}

func (d *demo) playPast(ctx context.Context, essd *daemon.Daemon, tick time.Duration) error {
	meters, err := d.connectMeters(essd)
	if err != nil {
		return err
	}
	defer meters.Close()
	fmt.Fprintf(d.Out, "Simulating the history since %s ", d.PastFrom.Format("2 January"))
	defer fmt.Fprint(d.Out, "\n\n")
	for now := d.PastFrom; ctx.Err() == nil && !now.After(d.Start); now = now.Add(tick) {
		if _, err := d.tick(ctx, meters, essd, now); err != nil {
			return err
		}
		if now.Sub(d.PastFrom)%(24*time.Hour) == 0 {
			fmt.Fprint(d.Out, ".")
		}
	}
	return nil
}
