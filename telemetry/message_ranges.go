package telemetry

import "math"

// These limits are far above any household, and catch a wrong unit or a corrupt value.
const (
	maxPowerW    = 1e7
	maxCounterWh = 1e13
)

func possiblePower(powerW float64) bool { return math.Abs(powerW) <= maxPowerW }

// possibleMagnitude is possiblePower for a power that has no sign.
func possibleMagnitude(powerW float64) bool { return powerW >= 0 && powerW <= maxPowerW }

func possibleCounter(counterWh float64) bool { return counterWh >= 0 && counterWh <= maxCounterWh }

func possiblePhases(phasesW []*float64) bool { return len(phasesW) == 3 && allPossiblePowers(phasesW) }

// allPossiblePowers says whether each of some powers is known and possible.
func allPossiblePowers(powersW []*float64) bool {
	for _, powerW := range powersW {
		if powerW == nil || !possiblePower(*powerW) {
			return false
		}
	}
	return true
}
