// Package view holds what the page, the metrics and `essd status` show of a running site. The tick
// hands each result to a [Cache], and never waits for those who read it.
package view

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"essd/controller"
	"essd/internal/daemon/battery"
	"essd/internal/daemon/curtail"
	"essd/internal/daemon/meters"
	"essd/internal/daemon/override"
	"essd/internal/feeds/tariff"
	"essd/internal/site"
	"essd/telemetry"
)

// Status is a running site at its last tick.
type Status struct {
	Site   string    `json:"site"`
	Time   time.Time `json:"time"`
	Policy string    `json:"policy"`
	// Observing means that essd writes nothing to any device.
	Observing bool `json:"observing"`
	// HouseholdsW is the net load of the households whose meters are not silent, and nil if all are.
	HouseholdsW *int64 `json:"households_w"`
	// SiteW is the load by the grid meter, without the batteries. It is nil without a grid meter.
	SiteW *int64 `json:"site_w"`
	// SolarW is what the shared arrays generate. It is nil without any, and while one is silent.
	SolarW *int64 `json:"solar_w"`
	// MeasuredSolar has the hybrids' panels too. It is nil at a site where essd measures no solar power.
	MeasuredSolar *meters.Solar `json:"measured_solar,omitempty"`
	// Prices says which source serves each tariff that has one.
	Prices []tariff.Use `json:"prices,omitempty"`
	// MetersDisagree means that HouseholdsW and SiteW cannot both be true.
	MetersDisagree bool                   `json:"meters_disagree"`
	Households     int                    `json:"households"`
	SilentMeters   []string               `json:"silent_meters"`
	Batteries      []battery.Status       `json:"batteries"`
	Override       *override.Override     `json:"override"`
	ImportLimit    *telemetry.ImportLimit `json:"import_limit"`
	ExportLimit    *telemetry.ExportLimit `json:"export_limit"`
	// Curtailment is nil unless the site allows curtailment.
	Curtailment  *Curtailment      `json:"curtailment"`
	BrokerUp     bool              `json:"broker_up"`
	BadMessages  uint64            `json:"bad_messages"`
	SettledUntil time.Time         `json:"settled_until,omitzero"`
	Alarms       []telemetry.Alarm `json:"alarms"`
}

// NewStatus begins a tick's status from its snapshot and the orders in force. The later steps of the
// tick fill in the batteries, curtailment, the broker, the accounts and the alarms.
func NewStatus(cfg *site.Config, snapshot controller.Snapshot, orders override.State) *Status {
	s := &Status{
		Site:         cfg.SiteID,
		Time:         snapshot.Time.UTC(),
		Policy:       cfg.Policy,
		Observing:    cfg.Observe,
		Households:   len(snapshot.Households),
		SilentMeters: []string{},
		Override:     orders.Override,
		ImportLimit:  orders.ImportLimit,
		ExportLimit:  orders.ExportLimit,
	}
	var netKW float64
	for i, h := range snapshot.Households {
		netKW += h.NetKW.Value
		if !h.NetKW.Known {
			s.SilentMeters = append(s.SilentMeters, cfg.Households[i].ID)
		}
	}
	if len(s.SilentMeters) < s.Households {
		s.HouseholdsW = new(Watts(netKW))
	}
	connection := snapshot.Connection
	if connection != nil && connection.NetKW.Known {
		s.SiteW = new(Watts(connection.NetKW.Value))
		s.MetersDisagree = connection.Disputed
	}
	return s
}

// Watts rounds a power in kW to the whole watts in which essd publishes it.
func Watts(kw float64) int64 { return int64(math.Round(kw * 1e3)) }

// Power is the flows of a site. A nil field is unknown.
type Power struct {
	// LoadW is without the batteries, and leaves out the households whose meters are silent.
	LoadW    *float64 `json:"load_w"`
	BatteryW *float64 `json:"battery_w"`
	// GridW is known only while all of the load is.
	GridW *float64 `json:"grid_w"`
	// MeasuresSolar means that the site has shared arrays, or a hybrid that reports its panels. SolarW is
	// what those generate. Other panels behind a household's meter only lower the load.
	MeasuresSolar bool     `json:"measures_solar"`
	SolarW        *float64 `json:"solar_w"`
	// LoadBeforeSolarW is the load without SolarW taken off it. Where GridW, BatteryW and SolarW are known, it is their sum.
	LoadBeforeSolarW *float64 `json:"load_before_solar_w"`
}

// Power returns the site's flows: by the grid meter if that reports, and otherwise by the households' meters.
func (s *Status) Power() Power {
	var power Power
	batteryW, allBatteriesKnown := s.knownBatteryW()
	if allBatteriesKnown {
		power.BatteryW = &batteryW
	}
	if s.MeasuredSolar != nil {
		power.MeasuresSolar = true
		power.SolarW = s.MeasuredSolar.PowerW
	}
	if s.MetersDisagree { // one of the two is wrong, and essd cannot tell which
		return power
	}
	loadW := cmp.Or(s.SiteW, s.HouseholdsW)
	if loadW == nil {
		return power
	}
	power.LoadW = new(float64(*loadW))
	besideLoadW := s.solarBesideLoadW()
	if besideLoadW == nil {
		return power
	}
	if power.SolarW != nil {
		power.LoadBeforeSolarW = new(*power.LoadW + *power.SolarW - *besideLoadW)
	}
	// A grid meter's load has in it any battery whose power is not known.
	byGridMeter := s.SiteW != nil
	allPartsKnown := allBatteriesKnown && len(s.SilentMeters) == 0
	if byGridMeter || allPartsKnown {
		power.GridW = new(*power.LoadW - batteryW - *besideLoadW)
	}
	return power
}

// solarBesideLoadW returns the measured solar power that has not been taken off the load, or nil if that is unknown.
// A grid meter sees all of it.
func (s *Status) solarBesideLoadW() *float64 {
	if s.SiteW != nil || s.MeasuredSolar == nil {
		return new(0.0)
	}
	return s.MeasuredSolar.BesideHouseholdsW
}

// knownBatteryW sums the powers that are known, and says whether all are.
func (s *Status) knownBatteryW() (sumW float64, all bool) {
	all = true
	for _, b := range s.Batteries {
		if b.PowerW == nil {
			all = false
			continue
		}
		sumW += *b.PowerW
	}
	return sumW, all
}

// Curtailment is what a site that allows curtailment does to its solar power.
type Curtailment struct {
	curtail.Status
	// CurtailedWh is the sum of the estimated power that has been held back.
	CurtailedWh float64 `json:"curtailed_wh"`
}

// Describe completes the sentence "Solar power …". If observing is set, it says what essd would do.
func (c *Curtailment) Describe(observing bool) string {
	switch {
	case c.LimitW == nil && observing:
		return "would not be limited now"
	case c.LimitW == nil:
		return fmt.Sprintf("is not limited now; an estimated %.1f kWh have been curtailed in all", c.CurtailedWh/1e3)
	case observing:
		return fmt.Sprintf("would be limited to %.1f kW (%s)", *c.LimitW/1e3, c.Cause)
	}
	return fmt.Sprintf("is limited to %.1f kW (%s), which holds back an estimated %.1f kW; an estimated %.1f kWh have been curtailed in all",
		*c.LimitW/1e3, c.Cause, c.HeldBackW/1e3, c.CurtailedWh/1e3)
}
