package openems

import (
	"errors"
	"fmt"
	"math"

	"essd/drivers"
)

// The registers, each by its offset in its block.
var (
	// In Sum. Old versions lack those from ownPower on.
	percent    = drivers.Register{Address: 0}
	acPower    = drivers.Register{Address: 1, Format: drivers.Float32}
	dcSolar    = drivers.Register{Address: 37, Format: drivers.Float32, Optional: true}
	charged    = drivers.Register{Address: 81, Format: drivers.Float64, Optional: true}
	discharged = drivers.Register{Address: 85, Format: drivers.Float64, Optional: true}
	ownPower   = drivers.Register{Address: 113, Format: drivers.Float32, Optional: true}
	capacity   = drivers.Register{Address: 118, Format: drivers.Float32, Optional: true}

	// In OpenemsComponent.
	level = drivers.Register{Address: 0, Optional: true}

	// In SymmetricEss.
	gridMode        = drivers.Register{Address: 1, Optional: true}
	storageCapacity = drivers.Register{Address: 14, Format: drivers.Float32, Optional: true}

	// In ManagedSymmetricEss. All are AC power, with that of a hybrid's panels.
	lowestSetpoint  = drivers.Register{Address: 0, Format: drivers.Float32}
	highestSetpoint = drivers.Register{Address: 2, Format: drivers.Float32}
	setpoint        = drivers.Register{Address: 4, Format: drivers.Float32}
)

const (
	faultLevel                = 3
	offGrid, offGridGenerator = 2, 3
)

// layout is where the blocks of the site's totals and of its storage are.
type layout struct {
	storage                         component
	sum, status, symmetric, managed block
}

// findLayout gives the blocks of the storage that takes commands. It fails unless there is exactly one such storage.
func findLayout(components []component) (layout, error) {
	sum, err := findSum(components)
	if err != nil {
		return layout{}, err
	}
	var found []layout
	var ids []string
	for _, c := range components {
		status, hasStatus := c.block("OpenemsComponent")
		symmetric, isStorage := c.block("SymmetricEss")
		managed, isManaged := c.block("ManagedSymmetricEss")
		if hasStatus && isStorage && isManaged {
			found = append(found, layout{storage: c, sum: sum, status: status, symmetric: symmetric, managed: managed})
			ids = append(ids, c.id)
		}
	}
	switch len(found) {
	case 0:
		return layout{}, errors.New("OpenEMS exports no storage that takes commands; add it, such as ess0, to the Component-IDs of its Modbus API")
	case 1:
		return found[0], nil
	}
	return layout{}, fmt.Errorf("OpenEMS exports the storages %q; %s", ids, exportTheCluster)
}

const exportTheCluster = "join them in a cluster there, and export only that"

// state is one reading of the storage. A nil field is unknown.
type state struct {
	soc, chargedWh, dischargedWh, capacityWh *float64
	// batteryW is the battery's own power, and outputW the AC power of battery and panels together.
	batteryW, outputW *float64
	// solarW is nil unless the storage has panels of its own.
	solarW *float64
	// lowestW and highestW are the range that OpenEMS allows the setpoint now.
	lowestW, highestW *float64
	island, faulty    bool
}

// read gives the state of the storage. It fails with errMoved unless every block is where it was.
func (l layout) read(conn *drivers.Conn) (state, error) {
	header, err := readComponent(conn.ReadWords, l.storage.address)
	if err != nil {
		return state{}, err
	}
	if header.id != l.storage.id || header.length != l.storage.length {
		return state{}, errMoved
	}
	sum := l.sum.at
	v, err := fetchChecked(conn, []block{l.sum, l.status, l.symmetric, l.managed},
		sum(percent), sum(acPower), sum(dcSolar), sum(charged), sum(discharged), sum(ownPower), sum(capacity),
		l.status.at(level), l.symmetric.at(gridMode), l.symmetric.at(storageCapacity),
		l.managed.at(lowestSetpoint), l.managed.at(highestSetpoint))
	if err != nil {
		return state{}, err
	}
	s := state{
		soc:          drivers.SoCOf(v.Of(sum(percent))),
		chargedWh:    v.Of(sum(charged)),
		dischargedWh: v.Of(sum(discharged)),
		capacityWh:   drivers.Positive(v.Of(sum(capacity))),
		batteryW:     v.Of(sum(ownPower)),
		outputW:      v.Of(sum(acPower)),
		solarW:       v.Of(sum(dcSolar)),
		lowestW:      v.Of(l.managed.at(lowestSetpoint)),
		highestW:     v.Of(l.managed.at(highestSetpoint)),
		island:       v.Is(l.symmetric.at(gridMode), offGrid, offGridGenerator),
		faulty:       v.Is(l.status.at(level), faultLevel),
	}
	return s, l.checkAlone(s.capacityWh, drivers.Positive(v.Of(l.symmetric.at(storageCapacity))))
}

// checkAlone fails if the site's totals include storage that the setpoint would not move.
func (l layout) checkAlone(siteWh, storageWh *float64) error {
	const tolerance = 0.01
	if siteWh == nil || storageWh == nil || *siteWh <= *storageWh*(1+tolerance) {
		return nil
	}
	return fmt.Errorf("%w: %q has %.1f of the %.1f kWh of storage in OpenEMS; %s",
		drivers.ErrNoBattery, l.storage.id, *storageWh/1e3, *siteWh/1e3, exportTheCluster)
}

// panelsW is what a hybrid's panels add to its AC output, after the inverter's losses. It is nil if that is unknown.
func (s state) panelsW() *float64 {
	addedW := drivers.Difference(s.outputW, s.batteryW)
	if addedW == nil {
		return nil
	}
	return new(max(*addedW, 0))
}

// allowed cuts an AC power to the range that OpenEMS allows now, as far as that is known.
func (s state) allowed(outputW float64) float64 {
	if s.lowestW != nil {
		outputW = max(outputW, *s.lowestW)
	}
	return min(outputW, s.ceilingW())
}

func (s state) ceilingW() float64 {
	if s.highestW == nil {
		return math.Inf(1)
	}
	return *s.highestW
}
