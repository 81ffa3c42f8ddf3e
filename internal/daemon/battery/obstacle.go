package battery

import (
	"fmt"
	"time"
)

// obstacleKind is what keeps essd from commanding a device.
type obstacleKind int

const (
	noObstacle obstacleKind = iota

	// With these, essd has no reading to go by.
	notYetRead
	unreadable

	// With these, the device answers and must not be commanded.
	runsIsland
	noSoC
	reportsFault
	implausiblePower
	commandsFail
	suspended
)

// obstacle is a kind of obstacle with its reason in words, as that is published. The zero value is none.
type obstacle struct {
	kind   obstacleKind
	reason string
}

func (o obstacle) exists() bool { return o.kind != noObstacle }

// unreachable returns why there is no reading to go by, if there is none. A reading serves for
// failureGrace while reads fail, and for as long as the device keeps a command while they are slow.
func (s *Supervisor) unreachable(now time.Time) obstacle {
	hasReading := !s.readAt.IsZero()
	silentSince := s.startedAt
	if hasReading {
		silentSince = s.readAt
	}
	switch {
	case !hasReading && s.readFailure.err != nil:
		return obstacle{unreadable, "cannot read the device: " + s.readFailure.err.Error()}
	case now.Sub(silentSince) > s.Battery.RevertAfter:
		return obstacle{unreadable, fmt.Sprintf("cannot read the device: it has not answered for over %s", s.Battery.RevertAfter)}
	case !hasReading:
		return obstacle{notYetRead, "the device has not answered yet"}
	}
	return obstacle{}
}

const powerCut = "power cut: the device runs an island, and supplies the homes by itself until the grid is back"

// unusable returns why a device that answers must not be commanded, if it must not.
func (s *Supervisor) unusable(now time.Time) obstacle {
	switch {
	case s.islanded(now):
		return obstacle{runsIsland, powerCut}
	case s.reading.SoC == nil:
		return obstacle{noSoC, "the device gives no state of charge from 0 to 100%"}
	case s.reading.Fault != "":
		return obstacle{reportsFault, s.reading.Fault}
	case s.powerFailure.outlasts(failureGrace, now):
		return obstacle{implausiblePower, s.powerFailure.err.Error()}
	case s.writeFailure.outlasts(failureGrace, now):
		return obstacle{commandsFail, s.commandError()}
	case s.suspension.holds(now):
		return obstacle{suspended, s.suspension.alarm}
	}
	return obstacle{}
}

// islanded reports whether the device runs an island, or has just done so.
func (s *Supervisor) islanded(now time.Time) bool {
	if s.islandAt.IsZero() {
		return false
	}
	if now.Sub(s.islandAt) < islandHold {
		return true
	}
	return s.reading.Island && !s.unreachable(now).exists()
}
