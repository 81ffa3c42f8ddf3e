package solis

import (
	"cmp"
	"time"

	"essd/drivers"
)

var (
	// port says what is under remote control. Writing it restarts the time-out.
	port            = drivers.Register{Address: 44280}
	batterySetpoint = drivers.Register{Address: 44282, Format: drivers.Int32, Scale: -1}
	acSetpoint      = drivers.Register{Address: 44284, Format: drivers.Int32, Optional: true}
)

// The values of port.
const noPort, batteryPort = 0, 4

// Timeout is how long an inverter keeps a command, unless that setting has been changed.
const Timeout = 5 * time.Minute

const (
	// The range of the time-out's setting.
	shortestTimeout, longestTimeout = time.Minute, 30 * time.Minute
	// repeatEvery is far within any time-out, since a repetition also takes back an inverter that has left remote control.
	repeatEvery = 10 * time.Second
	// settleTime is how long remote control is given to start.
	settleTime = time.Second
)

// timeout gives how long the inverter is set to keep a command.
func (b *battery) timeout() time.Duration {
	v := b.FetchSlow(timeoutMinutes)
	if !v.Within(timeoutMinutes, shortestTimeout.Minutes(), longestTimeout.Minutes()) {
		return Timeout
	}
	return time.Duration(*v.Of(timeoutMinutes)) * time.Minute
}

func (b *battery) SetPower(powerW float64) error {
	if err := drivers.CheckPower(powerW); err != nil {
		return err
	}
	return b.pacer.Send(b.Now(), powerW, func() error { return b.command(powerW) })
}

// command sets a power. Where remote control may have ended, it first starts that at 0 W.
func (b *battery) command(powerW float64) error {
	if err := b.checkProtocol(); err != nil {
		return err
	}
	steps := []drivers.Step{{Register: port, Value: batteryPort}, {Register: batterySetpoint, Value: powerW}}
	mayHaveEnded := b.Now().Sub(b.commandedAt).Abs() >= shortestTimeout
	if mayHaveEnded {
		if err := b.Do(steps[0], drivers.Step{Register: batterySetpoint, Value: 0}); err != nil {
			return err
		}
		b.Sleep(settleTime)
		steps = steps[1:]
	}
	if err := b.Do(steps...); err != nil {
		return err
	}
	b.commandedAt = b.Now()
	return nil
}

// Release ends remote control even if the setpoints could not be cleared.
func (b *battery) Release() error {
	b.pacer.Reset()
	b.commandedAt = time.Time{}
	if err := b.checkProtocol(); err != nil {
		return err
	}
	clearErr := b.Do(
		drivers.Step{Register: batterySetpoint, Value: 0},
		drivers.Step{Register: acSetpoint, Value: 0})
	endErr := b.Do(drivers.Step{Register: port, Value: noPort})
	return cmp.Or(endErr, clearErr)
}
