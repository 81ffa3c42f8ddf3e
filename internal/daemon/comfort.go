package daemon

import (
	"errors"
	"fmt"

	"essd/controller"
)

// SetComfort takes the place of a household's configured flexibility or, if it is nil, goes back to that.
// It is stored within a minute, so that no household can wear the flash out.
func (d *Daemon) SetComfort(household string, c *controller.Comfort) error {
	if c != nil && !(c.Alpha > 0 && c.Alpha <= 1e9 && c.Beta >= 0 && c.Beta <= 1) {
		return errors.New("alpha must be above 0, and beta from 0 to 1")
	}
	return d.inputs.setComfort(household, c)
}

func (in *inputs) setComfort(household string, c *controller.Comfort) error {
	in.mu.Lock()
	defer in.mu.Unlock()
	if in.homes[household] == nil {
		return fmt.Errorf("no household is called %q", household)
	}
	if in.state.Comfort, in.unsaved = copyOf(in.state.Comfort), true; c == nil {
		delete(in.state.Comfort, household)
	} else {
		in.state.Comfort[household] = c
	}
	return nil
}

// Comfort is what a household has set in place of its configured flexibility, or nil.
func (d *Daemon) Comfort(household string) *controller.Comfort { return d.inputs.comfort(household) }

func (in *inputs) comfort(household string) *controller.Comfort {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.state.Comfort[household]
}
