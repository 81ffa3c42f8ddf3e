package deye

import (
	"cmp"
	"math"

	"essd/drivers"
)

var (
	remote   = drivers.Register{Address: 1100}
	watchdog = drivers.Register{Address: 1101}
	side     = drivers.Register{Address: 1104}
	strategy = drivers.Register{Address: 1105}
	permille = drivers.Register{Address: 1109, Format: drivers.Int16}
)

// The values of side and strategy that command the battery's power.
const batterySide, byPower = 1, 2

// rest passes through the smallest step, since a plain zero often leaves the earlier power running.
var rest = []drivers.Step{{Register: permille, Value: 1}, {Register: permille, Value: 0}}

func (b *battery) SetPower(powerW float64) error {
	if err := drivers.CheckPower(powerW); err != nil {
		return err
	}
	_, ratedW, err := b.identify()
	if err != nil {
		return err
	}
	v, err := b.Fetch(remote, watchdog, side, strategy, permille)
	if err != nil {
		return err
	}
	steps := b.command(powerW / ratedW)
	if v.Is(remote, 1) {
		return b.pacer.Send(b.Now(), powerW, func() error { return b.Apply(v, steps...) })
	}
	// The remote mode takes a moment to start, so the next tick repeats the command.
	b.pacer.Reset()
	start := []drivers.Step{
		{Register: permille, Value: 0, When: drivers.IfDifferent}, // so that it does not start with an old power
		{Register: remote, Value: 1},
	}
	return b.Apply(v, append(start, steps...)...)
}

// command gives the steps that set a fraction of the rating, once the remote mode is on.
func (b *battery) command(fraction float64) []drivers.Step {
	steps := []drivers.Step{
		{Register: watchdog, Value: math.Ceil(b.timeout.Seconds()), When: drivers.Stored},
		{Register: side, Value: batterySide, When: drivers.Stored},
		{Register: strategy, Value: byPower, When: drivers.Stored},
	}
	counts := math.Round(1e3 * min(max(fraction, -1), 1))
	if counts == 0 {
		return append(steps, rest...)
	}
	return append(steps, drivers.Step{Register: permille, Value: counts})
}

// Release rests the battery first, and ends the remote mode even if that has failed.
func (b *battery) Release() error {
	b.pacer.Reset()
	v, err := b.Fetch(remote, permille)
	if err != nil {
		return err
	}
	if v.Is(remote, 0) {
		return b.Apply(v, drivers.Step{Register: permille, Value: 0, When: drivers.IfDifferent})
	}
	restErr := b.Apply(v, rest...)
	endErr := b.Apply(v, drivers.Step{Register: remote, Value: 0})
	return cmp.Or(endErr, restErr)
}
