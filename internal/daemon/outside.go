package daemon

import (
	"context"
	"sync"
	"time"

	"essd/controller"
	"essd/internal/feeds/tariff"
)

// refreshInterval is how often files of prices are looked at, and feeds are asked whether they are due.
const refreshInterval = 10 * time.Second

// usePrices follows the sources of some tariffs, and the solar forecast, beside the ticks.
func (d *Daemon) usePrices(tariffs tariff.Set, sources tariff.Sources) {
	if d.stopFollowing != nil {
		d.stopFollowing()
	}
	ctx, cancel := context.WithCancel(context.Background())
	var followers sync.WaitGroup
	follow := func(refresh func()) {
		followers.Go(func() {
			for ticks := time.Tick(refreshInterval); ctx.Err() == nil; {
				if known, _ := d.clock.state(); known {
					refresh()
				}
				select {
				case <-ctx.Done():
				case <-ticks:
				}
			}
		})
	}
	d.Tariffs, d.Sources, d.estimating = tariffs, sources, tariffs.Estimating()
	d.stopFollowing = func() { cancel(); followers.Wait() }
	follow(func() { sources.Refresh(ctx, d.Now(), d.Log) })
	if d.forecast != nil {
		follow(func() {
			if err := d.forecast.Poll(ctx, d.Now()); err != nil {
				d.Log.Warn().Err(err).Msg("cannot update the solar forecast; keeping the last")
			}
		})
	}
}

func (d *Daemon) sun() controller.Sun {
	if d.forecast == nil {
		return nil
	}
	return d.forecast.Data()
}

// priceComplaint is empty while the present has real prices.
func (d *Daemon) priceComplaint(now time.Time) string {
	var complaint string
	switch {
	case d.Tariffs.Known(now):
		return ""
	case d.estimating.Known(now):
		complaint = "the prices do not cover the present; estimates serve until they do"
	default:
		complaint = "no price has come yet; the batteries are released and the accounts wait until one does"
	}
	if trouble := d.Sources.Failure(); trouble != "" {
		complaint += " (" + trouble + ")"
	}
	return complaint
}

// forecastComplaint is empty unless the service has been failing for so long that its forecast is running out.
func (d *Daemon) forecastComplaint(now time.Time) string {
	if d.forecast == nil || d.forecast.Failure() == "" {
		return ""
	}
	if _, lasts := d.forecast.Data().At(now.Add(day / 2)); lasts {
		return ""
	}
	return d.forecast.Failure() + "; planning goes on from the site's history alone"
}
