package device

import (
	"errors"
	"fmt"
	"time"

	"github.com/rs/zerolog"

	"essd/drivers"
	"essd/internal/site"
)

// ErrObserving means that nothing was written, since a site's controller.mode is observe.
var ErrObserving = errors.New("controller.mode is observe")

// Release hands each of a site's batteries back to its own control, and lifts each limit on solar
// power, without the daemon. It calls its two functions as each device is done, the first with the
// battery's [drivers.ReleaseDelay]. It goes on after a device that fails,
// and gives all the errors together. In observe mode it fails with [ErrObserving].
func Release(cfg *site.Config, log zerolog.Logger, released func(site.Battery, time.Duration), lifted func(Inverter)) error {
	if cfg.Observe {
		return ErrObserving
	}
	options := drivers.Options{Patient: true, Log: log}
	var failures []error
	for _, b := range cfg.Batteries {
		delay, err := releaseBattery(b, options)
		if err != nil {
			failures = append(failures, fmt.Errorf("battery %q: release: %w", b.ID, err))
			continue
		}
		released(b, delay)
	}
	for _, inverter := range Inverters(cfg) {
		if err := liftLimit(inverter, options); err != nil {
			failures = append(failures, fmt.Errorf("%s: lift the limit on solar power: %w", inverter.Name, err))
			continue
		}
		lifted(inverter)
	}
	return errors.Join(failures...)
}

func releaseBattery(b site.Battery, options drivers.Options) (delay time.Duration, err error) {
	driver, err := OpenBattery(b, options)
	if err != nil {
		return 0, err
	}
	err = driver.Release()
	return drivers.ReleaseDelay(driver), errors.Join(err, driver.Close())
}

func liftLimit(inverter Inverter, options drivers.Options) error {
	driver, err := inverter.Open(options)
	if err != nil {
		return err
	}
	err = driver.Lift()
	return errors.Join(err, driver.Close())
}
