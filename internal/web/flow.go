package web

import (
	"math"

	"essd/internal/daemon"
)

// restingW is the power under which the pages show none.
const restingW = 50

// way is the direction of an arm of the diagram, as seen from its middle. It is also the arm's class in the style sheet.
type way string

const (
	inward     way = "in"
	outward    way = "out"
	still      way = "still"
	unknownWay way = "unknown"
)

// arm is one power in the diagram.
type arm struct {
	Way way
	// KW is the power's size, and Label says what flows where, such as "Grid importing".
	KW, Label string
}

// armOf words a power that is positive when it flows in. labels begins the ids of its messages, one for each way.
func armOf(words wording, labels string, inwardW *float64) arm {
	if inwardW == nil {
		return arm{Way: unknownWay, KW: "–", Label: words.T(labels + string(unknownWay))}
	}
	a := arm{KW: words.KW(math.Abs(*inwardW))}
	switch {
	case *inwardW >= restingW:
		a.Way = inward
	case *inwardW <= -restingW:
		a.Way = outward
	default:
		a.Way = still
	}
	a.Label = words.T(labels + string(a.Way))
	return a
}

// negated turns a load into a power that flows in. An unknown one stays unknown.
func negated(powerW *float64) *float64 {
	if powerW == nil {
		return nil
	}
	return new(-*powerW)
}

// flowDiagram is the site's powers around one point. Where all are known, they add up to zero.
type flowDiagram struct {
	wording
	Grid, Homes, Battery arm
	// Solar is nil at a site where essd measures no solar power.
	Solar *arm
	SoC   *float64
	// Note says what the households' arm includes.
	Note string
}

// flowDiagramOf draws solar power apart from the households only while it is known.
// Otherwise their arm is their net load, in which that power is hidden.
func flowDiagramOf(words wording, power daemon.Power, soc *float64) flowDiagram {
	d := flowDiagram{
		wording: words,
		Grid:    armOf(words, "flow.grid.", power.GridW),
		Homes:   armOf(words, "flow.homes.", negated(power.LoadW)),
		Battery: armOf(words, "flow.battery.", power.BatteryW),
		SoC:     soc,
		Note:    words.T("flow.note.net"),
	}
	if !power.MeasuresSolar {
		return d
	}
	d.Solar = new(armOf(words, "flow.solar.", power.SolarW))
	if power.SolarW == nil {
		d.Note = words.T("flow.note.solar_unknown")
		return d
	}
	d.Homes = armOf(words, "flow.homes.", negated(power.LoadBeforeSolarW))
	d.Note = words.T("flow.note.solar")
	return d
}
