package commission

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/rs/zerolog"

	"essd/drivers"
	"essd/internal/device"
	"essd/internal/site"
)

// The requests that [Prepare] refuses.
var (
	// ErrObserving means that the site may write to no device.
	ErrObserving = errors.New("commissioning commands the battery, and controller.mode is observe; write `mode: control` first")
	// ErrWhichBattery means that the request names none of the site's batteries.
	ErrWhichBattery = errors.New("the site has no such battery")
	// ErrTestPower means that the test power is too low to measure, or above the battery's rating.
	ErrTestPower = errors.New("the test power")
)

// Request says which of a site's batteries to test, and how.
type Request struct {
	// BatteryID may be empty if the site has one battery.
	BatteryID string
	// PowerW is the test power, or nil for [DefaultPowerW].
	PowerW *float64
	Log    zerolog.Logger
	// Announce is told of each step before it begins.
	Announce func(step string)
}

// Prepare makes the setup of a test in real time. It opens the drivers, which do not connect yet. It
// fails with [ErrObserving], [ErrWhichBattery] or [ErrTestPower], or if a driver cannot be opened.
func Prepare(cfg *site.Config, r Request) (Setup, error) {
	if cfg.Observe {
		return Setup{}, ErrObserving
	}
	battery, err := pickBattery(cfg, r.BatteryID)
	if err != nil {
		return Setup{}, err
	}
	setup := Setup{Battery: ForTest(battery), Now: time.Now, Wait: waitInRealTime, Announce: r.Announce}
	setup.PowerW, err = pickPowerW(setup.Battery, r.PowerW)
	if err != nil {
		return Setup{}, err
	}
	links := new(drivers.Links) // the grid meter may be on the battery's line
	setup.Device, err = device.OpenBattery(setup.Battery, drivers.Options{Links: links, Patient: true, Log: r.Log})
	if err != nil {
		return Setup{}, err
	}
	if cfg.GridMeter == nil || cfg.GridMeter.Device == nil {
		return setup, nil
	}
	setup.Grid, err = device.OpenMeter(*cfg.GridMeter, drivers.Options{Links: links, ReadOnly: true, Log: r.Log})
	return setup, err
}

func pickBattery(cfg *site.Config, id string) (site.Battery, error) {
	if id == "" && len(cfg.Batteries) == 1 {
		return cfg.Batteries[0], nil
	}
	for _, b := range cfg.Batteries {
		if b.ID == id {
			return b, nil
		}
	}
	return site.Battery{}, ErrWhichBattery
}

func pickPowerW(b site.Battery, wantedW *float64) (float64, error) {
	powerW := DefaultPowerW(b)
	if wantedW != nil {
		powerW = *wantedW
	}
	ratingKW := min(b.MaxChargeKW, b.MaxDischargeKW)
	inRange := powerW >= MinPowerW && powerW <= ratingKW*1e3 // which NaN is not
	if !inRange {
		return 0, fmt.Errorf("%w must be from %g kW to the battery's %g kW", ErrTestPower, MinPowerW/1e3, ratingKW)
	}
	return powerW, nil
}

func waitInRealTime(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return errors.New("it was interrupted")
	}
}
