package config

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"
	_ "time/tzdata" // a small gateway may have no zone files

	"essd/controller"
	"essd/drivers"
	"essd/internal/data/yamlfile"
	"essd/internal/site"
	"essd/ledger"
	"essd/telemetry"
)

const day = 24 * time.Hour

// These are far above any one site.
const maxHouseholds, maxBatteries = 10_000, 100

func read(root *yamlfile.Section, use Use) *site.Config {
	c := &site.Config{}
	if use != ForLedger && use != ForPlanning {
		root.Require("batteries: [{id: main, …}]")
	}
	if use == ForRun {
		root.Require("households: [{id: a}]")
	}
	readSite(c, root.Child("site"), use)
	c.StateDir = root.File("state_dir", "/var/lib/essd")
	readLedger(c, root.Child("ledger"))
	readController(c, root.Child("controller"), use)
	grid := root.Child("grid")
	readGrid(c, grid, use)
	readMetering(c, root, use)

	readOwners(c, root)
	ids, devices := map[string]bool{}, map[string]bool{}
	households := listOfAtMost(root, "households", maxHouseholds)
	for _, s := range households {
		h := readHousehold(c, s, use)
		h.ID = readAccountID(s, ids)
		if h.ID != "" && c.IsOwner(h.ID) {
			s.Fail("id", "an owner has this id; give each its own, or remove the owner, since a household can hold shares too")
		}
		c.Households = append(c.Households, h)
	}
	handOverMeters(c)
	readBilling(c, root.Child("billing"), use)
	readGridMeter(c, grid, use)
	readSolar(c, root, use)
	readForecast(c, root, use)
	mqtt := root.Child("mqtt")
	readMQTT(c, mqtt, ids, use)
	readHTTP(c, root.Child("http"), use)
	clear(ids)
	for _, s := range listOfAtMost(root, "batteries", maxBatteries) {
		b := readBattery(c, s, use)
		b.ID = readID(s, ids)
		device := fmt.Sprint(drivers.LineOf(b.URL), " ", b.Unit)
		if b.URL != "" && devices[device] {
			s.Fail("url", "another battery has this url and unit; give each its own")
		}
		devices[device], c.Batteries = true, append(c.Batteries, b)
	}
	readSharing(c, root.Child("sharing"), households, use)
	if use == ForRun {
		checkShares(c, households)
		checkLines(c, root)
		checkMetersDiffer(c, root)
		if c.Grid.AllowCurtailment && !canCurtail(c) {
			grid.Warn("allow_curtailment", "no driver here can turn solar power down; that takes a sunspec or fronius hybrid, or an array whose meter is sunspec-solar")
		}
	}
	return c
}

func readID(s *yamlfile.Section, taken map[string]bool) string {
	s.Require("id: a")
	id := s.Text("id", "", telemetry.CheckID)
	if id != "" && taken[id] {
		s.Fail("id", fmt.Sprintf("%q is used twice; give each its own id", id))
	}
	if id == "." || id == ".." {
		s.Fail("id", fmt.Sprintf("%q cannot be part of a web address; choose another id", id))
	}
	taken[id] = true
	return id
}

func readSite(c *site.Config, s *yamlfile.Section, use Use) {
	if use == ForRun {
		s.Require("id: elm-street", "timezone: Europe/Berlin")
	}
	c.SiteID, c.Currency, c.Zone = s.Text("id", "site", telemetry.CheckID), s.Text("currency", "", yamlfile.NotEmpty), time.UTC
	s.Text("timezone", "", func(name string) error {
		zone, err := time.LoadLocation(name)
		if err != nil || name == "" || name == "Local" { // bills must not depend on the machine
			return fmt.Errorf("%q is no time zone; write an IANA name, such as Europe/Berlin", name)
		}
		c.Zone = zone
		return nil
	})
	if c.Slot = s.Duration("slot", 15*time.Minute, 5*time.Second, time.Hour); c.Slot%time.Second != 0 || day%c.Slot != 0 {
		s.Fail("slot", "a slot must be whole seconds and divide a day; write one such as 15m")
	}
}

func readLedger(c *site.Config, s *yamlfile.Section) {
	c.Backups = ledger.Backups{Dir: s.File("backup_dir", filepath.Join(c.StateDir, "backups")), Keep: s.Int("backup_keep", 7, 1, 1000)}
	c.BackupEvery = s.Duration("backup_every", day, 0, 366*day)
	c.KeepSlots = time.Duration(s.Int("keep_slots_days", 0, int(ledger.MinKept/day), 36_500)) * day
	if c.KeepSlots > 0 && c.BackupEvery == 0 {
		s.Fail("keep_slots_days", "slots are compacted only after a backup; set backup_every, or remove this")
	}
}

func readController(c *site.Config, s *yamlfile.Section, use Use) {
	c.Policy = s.Text("policy", controller.DefaultPolicy, yamlfile.OneOf(controller.PolicyNames()...))
	if c.Policy == controller.OraclePolicy && use == ForRun {
		s.Fail("policy", "the oracle needs the future, so only `essd simulate` can run it; choose "+controller.DefaultPolicy)
	}
	c.Observe = s.Text("mode", "control", yamlfile.OneOf("control", "observe")) == "observe"
	c.PrimeFrom = s.File("prime_from", "")
	c.MeterLag = s.Duration("meter_lag", 5*time.Second, 0, 10*time.Minute)
	c.Tick = s.Duration("tick", time.Second, 10*time.Millisecond, c.Slot/2)
	c.StaleAfter = s.Duration("stale_after", max(time.Minute, 2*c.Tick), c.Tick, day)
	l := s.Child("lyapunov")
	c.Lyapunov = controller.Lyapunov{
		V: l.OptionalNumber("v", yamlfile.Positive), ThetaKWh: l.OptionalNumber("theta_kwh", yamlfile.NotNegative),
		MinPrice: l.OptionalNumber("min_price", price), MaxPrice: l.OptionalNumber("max_price", price),
	}
	if low, high := c.Lyapunov.MinPrice, c.Lyapunov.MaxPrice; low != nil && high != nil && *low > *high {
		l.Fail("min_price", "this is above max_price; swap the two")
	}
}

func readGrid(c *site.Config, grid *yamlfile.Section, use Use) {
	c.Grid = controller.Grid{
		MaxImportKW: grid.OptionalNumber("max_import_kw", yamlfile.NotNegative), MaxExportKW: grid.OptionalNumber("max_export_kw", yamlfile.NotNegative),
		MaxPhaseImportKW: grid.OptionalNumber("max_phase_import_kw", yamlfile.NotNegative),
		NoCharging:       !grid.Flag("allow_charging", true), NoBatteryExport: !grid.Flag("allow_battery_export", true),
		AllowCurtailment: grid.Flag("allow_curtailment", false),
	}
	if use != ForRun {
		return
	}
	for _, key := range []string{"allow_charging", "allow_battery_export"} {
		if !grid.Has(key) {
			grid.Warn(key, "unset, so allowed; many connection agreements forbid it, so check yours and write true or false")
		}
	}
}

func readHousehold(c *site.Config, s *yamlfile.Section, use Use) site.Household {
	h := site.Household{Password: readSecret(s, "password", use), Meter: readMeter(c, s.Child("meter"), slowPoll, false, use)}
	h.Name, h.Stay = s.Text("name", "", yamlfile.NotEmpty), readStay(c, s)
	h.Phase = s.Int("phase", 0, 1, 3)
	h.Tariff = s.Text("tariff", "", func(id string) error {
		if c.Individual == nil {
			return errors.New("households behind one connection have one tariff; write `metering: individual`, or remove the key")
		}
		if !slices.ContainsFunc(c.Tariffs, func(t site.Tariff) bool { return t.ID == id }) {
			return fmt.Errorf("no tariff is called %q; add it to tariffs", id)
		}
		return nil
	})
	h.Share = s.Number("share", c.DefaultShare(), yamlfile.NotNegative)
	h.Agent = readAgentFlag(c, s, use)
	if f := s.Child("flexible"); s.Has("flexible") {
		h.Comfort = new(readComfort(f))
		h.MinFraction = f.Number("min_fraction", 1, yamlfile.Fraction)
	}
	return h
}
