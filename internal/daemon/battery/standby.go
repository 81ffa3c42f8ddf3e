package battery

import (
	"fmt"
	"time"
)

const (
	// sinkMargin is how far under its minimum state of charge a battery may drift.
	sinkMargin = 0.02
	// sinkStep is a fall that shows it to be sinking: one step of a device that counts whole percents.
	sinkStep = 0.009
	// criticalSoC is so low that a battery which starts there is not watched for a fall first.
	criticalSoC = 0.03
	// A sinking battery that cannot be charged is released after blockedTime. If it could be a
	// moment ago, the wait is blockedAgainTime, so that passing clouds do not switch its mode.
	blockedTime, blockedAgainTime = 10 * time.Second, 5 * time.Minute
)

// standbyState is how an empty battery stands against its own standby consumption.
type standbyState int

const (
	// aboveMinimum is the ordinary state.
	aboveMinimum standbyState = iota
	// underMinimum has not been seen to sink yet.
	underMinimum
	// recharge wants a charge up to the minimum, and a release if it cannot have one.
	recharge
	// rechargeOrRest is recharge for a device that discharged further when it was released.
	rechargeOrRest
)

// standby keeps an empty battery from being drained until its cells are damaged.
type standby struct {
	minSoC, noiseW float64

	state standbyState
	// soc is the latest state of charge, and highestSoC the highest since the state last changed.
	soc, highestSoC float64
	// blockedSince is zero unless the controller has left the battery uncharged since then.
	blockedSince time.Time
	wasCharged   bool
	// drainingSince is zero unless the battery has been discharging by itself since then.
	drainingSince time.Time
}

func (s *standby) observe(soc, powerW float64, released bool, now time.Time) {
	s.soc = soc
	s.highestSoC = max(s.highestSoC, soc)
	switch {
	case soc >= s.minSoC-roundingSoC:
		*s = standby{minSoC: s.minSoC, noiseW: s.noiseW}
	case s.state == aboveMinimum:
		s.enter(underMinimum)
	case s.state == underMinimum:
		margin := min(sinkMargin, s.minSoC/2)
		low := soc <= s.minSoC-margin+roundingSoC
		falling := s.highestSoC-soc >= sinkStep
		if low && (falling || soc <= criticalSoC) {
			s.enter(recharge)
		}
	case !released || powerW <= s.noiseW || s.blockedSince.IsZero():
		s.drainingSince = time.Time{}
	case s.drainingSince.IsZero():
		s.drainingSince = now
	case now.Sub(s.drainingSince) >= confirmTime:
		s.state = rechargeOrRest
	}
}

func (s *standby) enter(state standbyState) {
	s.state = state
	s.highestSoC = s.soc
}

// roundingSoC absorbs the error of a state of charge that was scaled from a register.
const roundingSoC = 1e-6

func (s *standby) sinking() bool { return s.state == recharge || s.state == rechargeOrRest }

// noteCommand takes the power that the battery is about to be told.
func (s *standby) noteCommand(powerW float64, now time.Time) {
	switch {
	case s.state != recharge:
	case powerW < 0:
		s.blockedSince = time.Time{}
		s.wasCharged = true
	case s.blockedSince.IsZero():
		s.blockedSince = now
	}
}

// wantsRelease reports whether a sinking battery that essd does not charge is better left to its own
// protection. Most makes charge themselves when they are nearly flat.
func (s *standby) wantsRelease(now time.Time) bool {
	if s.state != recharge || s.blockedSince.IsZero() {
		return false
	}
	if s.wasCharged {
		return now.Sub(s.blockedSince) >= blockedAgainTime
	}
	return now.Sub(s.blockedSince) >= blockedTime
}

// alarm is empty unless the battery sinks in spite of all that has been done.
func (s *standby) alarm() string {
	if !s.sinking() || s.highestSoC-s.soc < sinkStep {
		return ""
	}
	return fmt.Sprintf("the battery has sunk to %.0f%%, under its min_soc of %.0f%%, and is still sinking; have it charged before its cells are damaged",
		100*s.soc, 100*s.minSoC)
}
