package daemon

import (
	"fmt"
	"math"
	"time"
)

const (
	// responseTime is what a device may take to reach a command, and strayTime how long it may
	// then miss it.
	responseTime, strayTime = 10 * time.Second, 15 * time.Second
	// A device that does not follow is released, and tried again after a pause that doubles.
	firstPause, longestPause = 10 * time.Second, 15 * time.Minute
	// Beyond these states of charge, a battery's own management may refuse power.
	nearlyEmpty, nearlyFull = 0.15, 0.9
)

// compliance tells from measured power whether a device does what it acknowledges.
type compliance struct {
	toleranceW float64
	// recent are the commands of the last responseTime, and the one before them.
	recent        []commandAt
	strayingSince time.Time
	pause         time.Duration
	pausedAt      time.Time
	// complaint stands until the device has been seen to follow again.
	complaint string
}

type commandAt struct {
	powerW float64
	at     time.Time
}

func (c *compliance) commanded(powerW float64, now time.Time) {
	c.recent = append(c.recent, commandAt{powerW, now})
	c.forgetOld(now)
}

func (c *compliance) forgetOld(now time.Time) {
	for len(c.recent) > 1 && now.Sub(c.recent[1].at) >= responseTime {
		c.recent = c.recent[1:]
	}
}

func (c *compliance) released() { c.recent, c.strayingSince = nil, time.Time{} }

// paused says whether the device is to be left alone for now.
func (c *compliance) paused(now time.Time) bool {
	return c.pause > 0 && !now.Before(c.pausedAt) && now.Sub(c.pausedAt) < c.pause
}

func (c *compliance) observe(powerW, soc float64, now time.Time) {
	c.forgetOld(now)
	if len(c.recent) == 0 || now.Sub(c.recent[0].at) < responseTime {
		return
	}
	lowW, highW := math.Inf(1), math.Inf(-1)
	for _, command := range c.recent { // half of a command is a device that derates, not one that is deaf
		lowW, highW = min(lowW, command.powerW, command.powerW/2), max(highW, command.powerW, command.powerW/2)
	}
	if soc <= nearlyEmpty {
		lowW = min(lowW, 0)
	} else if soc >= nearlyFull {
		highW = max(highW, 0)
	}
	switch {
	case powerW >= lowW-c.toleranceW && powerW <= highW+c.toleranceW:
		if c.strayingSince = (time.Time{}); math.Abs(powerW) > c.toleranceW { // rest proves nothing
			c.pause, c.complaint = 0, ""
		}
	case c.strayingSince.IsZero():
		c.strayingSince = now
	case now.Sub(c.strayingSince) >= strayTime:
		c.pause, c.pausedAt = min(max(2*c.pause, firstPause), longestPause), now
		c.complaint = fmt.Sprintf("the device gave %.0f W for a command of %.0f W; it is released for %s and then tried again",
			powerW, c.recent[len(c.recent)-1].powerW, c.pause)
	}
}
