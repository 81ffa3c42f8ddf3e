package config

import (
	"time"

	"essd/drivers"
	"essd/drivers/mapped"
	"essd/internal/data/yamlfile"
	"essd/internal/site"
)

// loadRegisterMap reads the file of a device with `driver: map`. Any error is a [*yamlfile.Error].
func loadRegisterMap(path string) (*site.RegisterMap, error) {
	text, err := readFile(path, "the register map")
	if err != nil {
		return nil, err
	}
	return parseRegisterMap(path, text)
}

func parseRegisterMap(path string, text []byte) (*site.RegisterMap, error) {
	m := &site.RegisterMap{}
	doc := &yamlfile.Document{Name: path}
	err := doc.Parse(text, func(root *yamlfile.Section) { readRegisterMap(m, root) })
	if err != nil {
		return nil, err
	}
	return m, nil
}

func readRegisterMap(m *site.RegisterMap, root *yamlfile.Section) {
	m.About = readAbout(root.Child("about"))
	m.Defaults = readMapDefaults(root.Child("defaults"))
	m.Dialect = readDialect(root)
	m.Identify = readIdentity(root, "identify")
	m.Unless = readIdentity(root, "unless")
	battery := root.Child("battery")
	if root.Has("battery") {
		m.Battery = readMappedBattery(battery, m.Dialect)
	}
	meter := root.Child("meter")
	if root.Has("meter") {
		m.Meter = readMappedMeter(meter, m.Dialect)
	}
	if m.Battery == nil && m.Meter == nil {
		root.Fail("", "this describes nothing; add a battery or a meter")
	}
}

// readAbout reads what a map says of itself.
func readAbout(s *yamlfile.Section) site.MapAbout {
	lookalike := s.Child("lookalike")
	if s.Has("lookalike") {
		lookalike.Require("driver: sdm630", "model: an SDM72 of version 2")
	}
	return site.MapAbout{
		LookalikeDriver: lookalike.Text("driver", "", yamlfile.NotEmpty),
		LookalikeModel:  lookalike.Text("model", "", yamlfile.NotEmpty),
		Models:          s.Text("models", "", yamlfile.NotEmpty),
		Aliases:         s.Texts("aliases", yamlfile.NotEmpty),
		Evidence:        s.Text("evidence", "", yamlfile.OneOf("documents only", "real registers read", "commanded on hardware")),
		Sources:         s.Texts("sources", yamlfile.NotEmpty),
		Unconfirmed:     s.Texts("unconfirmed", yamlfile.NotEmpty),
	}
}

// readDialect reads how the device speaks Modbus.
func readDialect(s *yamlfile.Section) drivers.Dialect {
	s.Require("word_order: high-first")
	return drivers.Dialect{
		LowWordFirst:    s.Text("word_order", "", yamlfile.OneOf("high-first", "low-first")) == "low-first",
		MaxRead:         s.Int("max_read", 125, 4, 125),
		MaxGap:          s.Int("max_gap", 0, 0, 120),
		SingleWrites:    s.Text("write_function", "16", yamlfile.OneOf("6", "16")) == "6",
		Timeout:         s.Duration("timeout", time.Second, time.Second, time.Minute),
		AfterConnect:    s.Duration("pause_after_connect", 0, 0, 10*time.Second),
		BetweenRequests: s.Duration("pause_between_requests", 0, 0, time.Second),
		BetweenWrites:   s.Duration("pause_between_writes", 0, 0, time.Second),
		BeforeOtherUnit: s.Duration("pause_before_other_unit", 0, 0, time.Second),
	}
}

func readMappedBattery(s *yamlfile.Section, dialect drivers.Dialect) *mapped.Battery {
	s.Require(
		"soc_percent: {address: 100}",
		"power_w: {address: 101, type: int16}",
		"command: [{address: 200, value: power_w}]",
		"release: [{address: 201, value: 0}]",
	)
	q := quantities{section: s, formulas: mapped.Formulas{}}
	b := &mapped.Battery{
		Dialect:       dialect,
		SoCPercent:    q.read(mapped.SoCPercent),
		PowerW:        q.read(mapped.PowerW),
		ChargedWh:     q.read(mapped.ChargedWh),
		DischargedWh:  q.read(mapped.DischargedWh),
		CapacityWh:    q.read(mapped.CapacityWh),
		MaxChargeW:    q.read(mapped.MaxChargeW),
		MaxDischargeW: q.read(mapped.MaxDischargeW),
		HealthPercent: q.read(mapped.HealthPercent),
		SolarW:        q.read(mapped.SolarW),
		MaxOutputW:    q.read(mapped.MaxOutputW),
		Status:        q.read(mapped.Status),
		GridStatus:    q.read(mapped.GridStatus),
		Formulas:      q.formulas,
		Conditions:    readConditions(s, "conditions"),
	}
	readFaults(s, b)
	readIsland(s, b)
	readControl(s, b)
	return b
}

// readFaults reads the values or bits of `status` that show a fault, and the other conditions that do.
func readFaults(s *yamlfile.Section, b *mapped.Battery) {
	b.Faults = readConstants(s, "faults")
	b.FaultBits = readBits(s, "fault_bits")
	b.FaultIf = readConditions(s, "fault_if")
	switch {
	case s.Has("faults") || s.Has("fault_bits"):
		s.Require("status: {address: 102}")
	case s.Has("status"):
		s.Require("faults: [3]")
	}
}

// readIsland reads the values or bits by which `grid_status` shows an island.
func readIsland(s *yamlfile.Section, b *mapped.Battery) {
	b.IslandValues = readConstants(s, "island_values")
	b.IslandBits = readBits(s, "island_bits")
	hasSigns := len(b.IslandValues) > 0 || len(s.Values("island_bits")) > 0
	switch {
	case hasSigns:
		s.Require("grid_status: {address: 103}")
	case s.Has("grid_status"):
		s.Fail("grid_status", "add island_values or island_bits, to say how this register shows an island")
	}
}

func readMappedMeter(s *yamlfile.Section, dialect drivers.Dialect) *mapped.Meter {
	q := quantities{section: s, formulas: mapped.Formulas{}}
	m := &mapped.Meter{
		Dialect:    dialect,
		PowerW:     q.read(mapped.PowerW),
		PhaseW:     q.read(mapped.PhaseW),
		ImportWh:   q.read(mapped.ImportWh),
		ExportWh:   q.read(mapped.ExportWh),
		Formulas:   q.formulas,
		Conditions: readConditions(s, "conditions"),
	}
	if len(m.PowerW)+len(m.ImportWh)+len(m.ExportWh) == 0 {
		s.Fail("", "this names no quantity; add power_w, import_wh or export_wh")
	}
	if len(m.PhaseW) != 0 && len(m.PhaseW) != 3 {
		s.Fail("phase_w", "list exactly three, or none")
	}
	return m
}
