package sunspec

import (
	"fmt"

	"essd/drivers"
)

// curtailer finds the model and the rating that an inverter's output limit needs.
type curtailer struct {
	*chain
	// layout is nil until the connection has shown a model that takes a limit.
	layout *limitLayout
	limit  outputLimit
}

// NewCurtailer makes the driver that limits the AC output of a solar or hybrid inverter through model
// 704 or 123. It does not connect yet, and fails as [drivers.NewConn] does.
func NewCurtailer(o drivers.Options) (drivers.Curtailer, error) {
	c, err := newChain(o)
	if err != nil {
		return nil, err
	}
	return &curtailer{chain: c, limit: outputLimit{conn: c.Conn}}, nil
}

// connect chooses the model. It leaves the layout nil if the device has none that takes a limit.
func (c *curtailer) connect() error {
	afresh, err := c.chain.connect()
	if err != nil {
		return err
	}
	if !afresh && c.layout != nil {
		return nil
	}
	c.layout = nil
	who, err := c.identify(c.devices[0])
	if err != nil {
		return err
	}
	candidates := []limitLayout{limitIn704, limitIn123}
	if who.isMadeBy("fronius") {
		candidates = []limitLayout{limitInFronius123, limitIn704}
	}
	for _, layout := range candidates {
		words, err := c.read(c.devices[0], layout.model)
		if err != nil {
			return err
		}
		if layout.implementedIn(words) {
			c.layout = &layout
			break
		}
	}
	return nil
}

// prepare reads what a limit needs: the present controls, and the power that is 100%.
func (c *curtailer) prepare() (present limitControls, ratedW float64, err error) {
	if err := c.connect(); err != nil {
		return present, 0, err
	}
	if c.layout == nil {
		return present, 0, fmt.Errorf("%w: the device has no WMaxLimPct in SunSpec model 704 or 123", drivers.ErrCannotCurtail)
	}
	rating, err := c.maxOutputW(c.layout.ratings...)
	if err != nil {
		return present, 0, err
	}
	if rating == nil {
		return present, 0, fmt.Errorf("%w: the device gives no rating in SunSpec model 702, 121 or 120", drivers.ErrCannotCurtail)
	}
	present, err = c.readControls()
	if err != nil {
		return present, 0, err
	}
	if !c.limit.held && present.writeOnly() {
		return present, 0, fmt.Errorf("%w: its limit reads 0%% and has no time-out, so it could not be put back", drivers.ErrCannotCurtail)
	}
	return present, *rating, nil
}

func (c *curtailer) readControls() (limitControls, error) {
	present, err := c.controls(c.layout.model)
	return limitControls{controls: present, at: c.layout}, err
}

// readPanels is the panels' power, or an error if the inverter has none.
func (c *curtailer) readPanels() (*float64, error) {
	panels, err := c.readSolar()
	if err != nil {
		return nil, err
	}
	if panels.hidden {
		return nil, fmt.Errorf("%w: %s", drivers.ErrCannotCurtail, noPanelsShown)
	}
	return panels.powerW, nil
}

func (c *curtailer) Read() (drivers.SolarReading, error) {
	present, ratedW, err := c.prepare()
	if err != nil {
		return drivers.SolarReading{}, err
	}
	solarW, err := c.readPanels()
	if err != nil {
		return drivers.SolarReading{}, err
	}
	return drivers.SolarReading{
		SolarW:     solarW,
		RatedW:     ratedW,
		StepW:      ratedW * present.stepPercent() / 100,
		KeepsLimit: c.limit.keeps(present),
	}, nil
}

func (c *curtailer) Limit(maxOutputW float64) error {
	if err := drivers.CheckPower(maxOutputW); err != nil {
		return err
	}
	present, ratedW, err := c.prepare()
	if err != nil {
		return err
	}
	if !c.limit.held { // on a battery inverter, a limit would only hold the battery back
		if _, err := c.readPanels(); err != nil {
			return err
		}
	}
	return c.limit.set(present, 100*maxOutputW/ratedW)
}

func (c *curtailer) Lift() error {
	if err := c.connect(); err != nil {
		return err
	}
	if c.layout == nil {
		return nil
	}
	present, err := c.readControls()
	if err != nil {
		return err
	}
	return c.limit.lift(present)
}
