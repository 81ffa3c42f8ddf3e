package controller

import (
	"time"

	"essd/controller/internal/numeric"
)

// forecaster is a source of scenarios for planning. [historyForecaster] makes them from the site's
// past, and [oracleForecaster] reads the true future.
type forecaster interface {
	// scenarios returns, for each group, equally likely scenarios of its net load after this slot.
	// The groups' scenarios at one index happen together, and all have one length.
	scenarios(inputs []*planInput, step time.Duration) [][]scenario
	// restOfMonth returns one or more samples, of which each stands for the time from this slot until monthEnd.
	restOfMonth(in *planInput, step time.Duration, monthEnd time.Time) []monthSample
	// peakCeilingKW returns the import that charging must not exceed under a demand charge. It may be infinite.
	peakCeilingKW(in *planInput) float64
}

// scenario is one way in which a group's net load may go, in kW for each step.
type scenario = []float64

// monthSample is a scenario with its prices that stands for the rest of a month.
type monthSample struct {
	netKW  scenario
	prices []Price
	// weight is how many times as much as the sample the rest of the month costs.
	weight float64
}

// meanAtStep returns the scenarios' mean load in step k.
func meanAtStep(scenarios []scenario, k int) float64 {
	var netKW numeric.Mean
	for _, s := range scenarios {
		netKW.Add(s[k])
	}
	return netKW.Value()
}
