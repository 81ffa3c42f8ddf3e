package daemon

import (
	"math"
	"slices"
	"time"
)

// ChargeMark is the batteries' state of charge at a time.
type ChargeMark struct {
	Time time.Time `json:"time"`
	SoC  float64   `json:"soc"`
}

// viewStep is the finest step in which the past is shown.
const viewStep = 15 * time.Minute

func (in *inputs) noteCharge(m ChargeMark) {
	in.mu.Lock()
	defer in.mu.Unlock()
	marks := in.state.Charge
	if len(marks) == 0 || !marks[len(marks)-1].Time.Truncate(viewStep).Equal(m.Time.Truncate(viewStep)) {
		in.state.Charge = slices.DeleteFunc(slices.Clone(marks), func(old ChargeMark) bool { return m.Time.Sub(old.Time) > day || old.Time.After(m.Time) })
		in.state.Charge = append(in.state.Charge, ChargeMark{m.Time.Truncate(time.Second), math.Round(m.SoC*1e3) / 1e3})
	}
}

// Charge gives the last day's, one in each quarter of an hour. The slice is never changed.
func (d *Daemon) Charge() []ChargeMark { return d.inputs.charge() }

func (in *inputs) charge() []ChargeMark {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.state.Charge
}
