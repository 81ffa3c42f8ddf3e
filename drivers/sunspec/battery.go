// Package sunspec drives a battery through the SunSpec models 1, 701, 702, 704, 713 and 714.
package sunspec

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"essd/drivers"
)

type battery struct {
	drivers.Options
	conn *drivers.Conn
	// models is nil until they are discovered, which happens again on every new connection.
	models  map[uint16]place
	caution string
	// armed means that the last call left the device under control.
	armed  bool
	lapses zerolog.Logger
	// hybrid is nil unless the last reading showed solar panels.
	hybrid *hybrid
	// attempts counts, by offset, the writes in a row that a stored setting has not kept.
	attempts map[int]int
}

// maxAttempts spares the flash of a device that acknowledges a setting and does not keep it.
const maxAttempts = 3

// New makes the driver. It does not connect yet.
func New(options drivers.Options) (drivers.Battery, error) {
	conn, err := drivers.NewConn(options)
	if err != nil {
		return nil, err
	}
	return &battery{Options: options, conn: conn, attempts: map[int]int{}, lapses: options.Log.Sample(&zerolog.BurstSampler{Burst: 1, Period: time.Minute})}, nil
}

func (b *battery) connect() error {
	if b.models != nil && b.conn.Connected() {
		return nil
	}
	b.models = nil
	models, err := discover(b.conn)
	if err != nil {
		return err
	}
	if _, found := models[controlModel]; !found {
		return fmt.Errorf("the device has no SunSpec model %d, so it cannot be commanded", controlModel)
	}
	b.models = models
	common, err := b.read(commonModel)
	if err != nil {
		return err
	}
	b.Log.Info().Str("maker", common.text(2, 16)).Str("model", common.text(18, 16)).
		Str("serial", common.text(50, 16)).Msg("connected to a SunSpec device")
	return nil
}

// read gives an empty block, in which nothing is implemented, for a model that the device lacks.
func (b *battery) read(model uint16) (block, error) {
	at, found := b.models[model]
	if !found {
		return block{}, nil
	}
	length := min(at.length, maxRead)
	if model == acModel {
		length = min(length, 123) // a device may refuse a read that ends inside the string after that
	}
	words, err := b.conn.Read(uint16(at.address), uint16(length))
	if err == nil && words[0] != model {
		b.models, err = nil, errors.New("the device's map has changed")
	}
	if err != nil {
		return nil, fmt.Errorf("model %d: %w", model, err)
	}
	return words, nil
}

func (b *battery) Read() (drivers.Reading, error) {
	if err := b.connect(); err != nil {
		return drivers.Reading{}, err
	}
	var ac, capacity, storage, dc block
	for model, into := range map[uint16]*block{acModel: &ac, capacityModel: &capacity, storageModel: &storage, dcModel: &dc} {
		var err error
		if *into, err = b.read(model); err != nil {
			return drivers.Reading{}, err
		}
	}
	// A device without storage reports 0%, which must not pass for an empty battery.
	if len(storage) == 0 || storage.is(ratedWh, 0) {
		return drivers.Reading{}, fmt.Errorf("the device reports no storage in SunSpec model %d", storageModel)
	}
	r := drivers.Reading{
		PowerW: ac.value(activePower), ChargedWh: ac.value(absorbedWh), DischargedWh: ac.value(injectedWh),
		MaxChargeW:    capacity.least(chargeSetting, chargeRating),
		MaxDischargeW: capacity.least(dischargeSetting, dischargeRating, maxPowerSetting, maxPowerRating),
	}
	if percent := storage.value(stateOfCharge); percent != nil && *percent <= 100.001 {
		r.SoC = new(min(*percent/100, 1))
	}
	switch {
	case ac.is(inverterState, inverterFault):
		r.Fault = "the inverter reports a fault"
	case storage.is(storageStatus, storageError):
		r.Fault = "the storage reports an error"
	}
	b.hybrid, r.Caution, r.Writes = separate(&r, dc), b.caution, b.conn.Writes()
	return r, nil
}

// setting is a value for a point of model 704.
type setting struct {
	point
	value float64
	// optional settings are skipped where the device lacks them. repeated ones are written even
	// if they stand; the others only when they differ. stored ones may live in flash.
	optional, repeated, stored bool
}

// SetPower arms the time-out first and enables last. It goes by what the device holds now, so
// one that has left external control is taken back by the next command.
func (b *battery) SetPower(powerW float64) error {
	if math.IsNaN(powerW) || math.IsInf(powerW, 0) {
		return fmt.Errorf("%g W is no power", powerW)
	}
	if h := b.hybrid; h != nil && h.full && powerW <= 0 {
		return b.Release()
	} else if h != nil {
		powerW += h.solarW
	}
	controls, err := b.controls()
	if err != nil {
		return err
	}
	if b.caution = ""; controls.value(revertSeconds) == nil {
		b.caution = "the device has no reversion timer: if the gateway fails, it keeps its last command"
	}
	if b.armed && !controls.is(setEnabled, 1) {
		b.lapses.Warn().Msg("the device had left external control; taking it back")
	}
	b.armed = true
	mode, target, revert := float64(wattsMode), setting{point: setWatts, value: powerW, repeated: true}, revertWatts
	// A setpoint that was never written may read "not implemented", so its factor decides too.
	if _, scaled := controls.scale(setWatts); !scaled || controls.value(setWatts) == nil && controls.value(setPercent) != nil {
		capacity, err := b.read(capacityModel)
		if err != nil {
			return err
		}
		maxW := capacity.value(maxPowerSetting, maxPowerRating)
		if maxW == nil || *maxW == 0 {
			return errors.New("the device takes no power in W, and gives no WMax to take a percentage of")
		}
		mode, revert = percentMode, revertPercent
		target.point, target.value = setPercent, min(max(100*powerW / *maxW, -100), 100)
	}
	return b.apply(controls,
		setting{point: revert, optional: true, stored: true},
		setting{point: revertEnabled, optional: true, stored: true},
		setting{point: revertSeconds, value: math.Ceil(b.RevertAfter.Seconds()), optional: true, stored: true},
		setting{point: setMode, value: mode, optional: true},
		target,
		setting{point: setEnabled, value: 1})
}

// Release also clears the setpoint, so that whoever enables control next starts from rest.
func (b *battery) Release() error {
	b.armed = false
	controls, err := b.controls()
	if err != nil {
		return err
	}
	return b.apply(controls, setting{point: setEnabled},
		setting{point: setWatts, optional: true}, setting{point: setPercent, optional: true})
}

func (b *battery) controls() (block, error) {
	if err := b.connect(); err != nil {
		return nil, err
	}
	return b.read(controlModel)
}

func (b *battery) apply(controls block, settings ...setting) error {
	for _, s := range settings {
		if s.optional && controls.value(s.point) == nil {
			continue
		}
		words, fits := controls.encode(s.point, s.value)
		if !fits || s.offset+s.words > len(controls) {
			return fmt.Errorf("model %d cannot hold %g at offset %d", controlModel, s.value, s.offset)
		}
		if !s.repeated && slices.Equal(words, controls[s.offset:s.offset+s.words]) {
			delete(b.attempts, s.offset)
			continue
		}
		if s.stored && b.givenUpOn(s) {
			continue
		}
		if err := b.conn.Write(uint16(b.models[controlModel].address+s.offset), words...); err != nil {
			if s.stored && !errors.Is(err, drivers.ErrRefused) {
				b.attempts[s.offset]-- // a bad link says nothing of what the device keeps
			}
			return err
		}
	}
	return nil
}

// givenUpOn counts one more attempt at a setting, and reports whether there have been enough.
func (b *battery) givenUpOn(s setting) bool {
	if b.attempts[s.offset] < maxAttempts {
		b.attempts[s.offset]++
		return false
	}
	b.caution = "the device does not keep a setting of its reversion timer: if the gateway fails, it may keep its last command"
	return true
}

func (b *battery) Close() error { return b.conn.Close() }
