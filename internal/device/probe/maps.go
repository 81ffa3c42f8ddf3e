package probe

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"essd/drivers"
	"essd/internal/config"
	"essd/internal/site"
	"essd/internal/site/catalog"
)

// slowTimeout is the wait for a unit that has answered, but not to the ping.
const slowTimeout = 5 * time.Second

// searchBatteryMaps tries the shipped maps of batteries, and then the grid meter of each that it finds.
func (p *prober) searchBatteryMaps(units []uint8) {
	for _, m := range config.ShippedMaps() {
		for _, unit := range units {
			isCandidate := m.Battery != nil && p.shouldTry(unit, m.Defaults.Units) && !p.hasOwnBatteryAt(unit)
			if !isCandidate || !p.identifies(m, unit) {
				continue
			}
			p.tryBattery(catalog.Family[drivers.Battery]{Name: m.Name, Open: m.Battery.Open}, unit)
			if m.Meter != nil {
				p.tryMeter(meterFamily(m), unit)
			}
		}
	}
}

// searchMeterMaps tries all shipped maps of meters at each unit that is no inverter, since more than one may fit.
func (p *prober) searchMeterMaps(units []uint8) {
	for _, unit := range units {
		_, hasSunSpec := p.makerAt(unit)
		if hasSunSpec || p.hasBatteryAt(unit) {
			continue
		}
		for _, m := range config.ShippedMaps() {
			if m.Battery == nil && p.shouldTry(unit, m.Defaults.Units) && p.identifies(m, unit) {
				p.tryMeter(meterFamily(m), unit)
			}
		}
		p.compareMetersAt(unit)
	}
}

func meterFamily(m *site.RegisterMap) catalog.Family[drivers.Meter] {
	return catalog.Family[drivers.Meter]{Name: m.Name, Open: m.Meter.Open}
}

// identifies reports whether a unit passes a map's tests. It asks over a link of its own, since the
// shared one gives a silent unit five seconds, and keeps the longest time-out of any driver.
func (p *prober) identifies(m *site.RegisterMap, unit uint8) bool {
	p.progress(fmt.Sprintf("%s at unit %d", m.Name, unit))
	o := p.optionsFor(Driver{Name: m.Name, Unit: unit})
	o.Links = nil
	dialect := m.Dialect
	if p.silent[unit] {
		dialect.Timeout = 0
	}
	if p.slow[unit] {
		dialect.Timeout = max(dialect.Timeout, slowTimeout)
	}
	conn, err := drivers.NewConn(o, dialect)
	if err != nil {
		return false
	}
	defer func() { _ = conn.Close() }() // nothing was written
	if pause := o.Timing.BetweenRequests; pause != nil {
		conn.Sleep(*pause) // a new link does not know of the last request
	}
	fits, err := m.Identify.Check(conn)
	if err != nil || !fits {
		return false
	}
	isOther, err := m.Unless.CheckAny(conn)
	return err == nil && !isOther
}

// noteAnswer takes the result of a driver's attempt, and learns from it whether a silent unit is merely slow.
func (p *prober) noteAnswer(unit uint8, err error) {
	answered := err == nil || errors.Is(err, drivers.ErrRefused) || errors.Is(err, drivers.ErrNoBattery) || errors.Is(err, drivers.ErrNoMeter)
	if answered && p.silent[unit] {
		p.silent[unit] = false
		p.slow[unit] = true
	}
}

// compareMetersAt marks the meters at a unit if its registers fit more than one, and says so in a note.
func (p *prober) compareMetersAt(unit uint8) {
	isHere := func(m Meter) bool { return m.Unit == unit }
	isSound := func(m Meter) bool { return isHere(m) && !m.lacksItsTotal() }
	if slices.ContainsFunc(p.Meters, isSound) {
		p.Meters = slices.DeleteFunc(p.Meters, func(m Meter) bool { return isHere(m) && !isSound(m) })
	}
	var names []string
	for _, m := range p.Meters {
		if isHere(m) {
			names = append(names, m.Name)
		}
	}
	if len(names) > 0 { // what the drivers of batteries made of a meter's registers is beside the point
		p.Notes = slices.DeleteFunc(p.Notes, func(note string) bool { return slices.Contains(p.batteryNotes[unit], note) })
	}
	if len(names) == 1 {
		p.noteLookalikes(names[0], unit)
	}
	if len(names) < 2 {
		return
	}
	for i, m := range p.Meters {
		if isHere(m) {
			p.Meters[i].Ambiguous = true
		}
	}
	p.Notes = append(p.Notes, fmt.Sprintf("unit %d: the registers fit %s alike, so none is configured; "+
		"choose by the meter's label, or probe again under load", unit, strings.Join(names, " and ")))
}

// noteLookalikes names the other models that a probe finds as a driver.
func (p *prober) noteLookalikes(driver string, unit uint8) {
	for _, m := range config.ShippedMaps() {
		if m.About.LookalikeDriver == driver {
			p.Notes = append(p.Notes, fmt.Sprintf("unit %d: this may also be %s, which has the same registers; %s and %s both read it",
				unit, m.About.LookalikeModel, driver, m.Name))
		}
	}
}

// lacksItsTotal reports whether a phase has power and the total is exactly zero, as when a driver reads a
// register that this model does not have.
func (m Meter) lacksItsTotal() bool {
	if m.PowerW == nil || m.phaseW == nil {
		return false
	}
	sumW := m.phaseW[0] + m.phaseW[1] + m.phaseW[2]
	return *m.PowerW == 0 && sumW != 0
}
