package probe

import "essd/drivers"

// Answer is registers that a probe has read.
type Answer struct {
	drivers.Answer
	// Driver is the one that was being tried. It has no name while a unit or its SunSpec map is looked for.
	Driver Driver
}

// recordFor gives the function that adds a driver's answers to the result.
func (p *prober) recordFor(d Driver) func(drivers.Answer) {
	return func(a drivers.Answer) { p.Answers = append(p.Answers, Answer{Answer: a, Driver: d}) }
}
