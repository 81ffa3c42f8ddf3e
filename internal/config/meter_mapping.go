package config

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"essd/internal/data/yamlfile"
	"essd/telemetry"
)

// quantity is a kind of value that a mapping takes from a meter's messages.
type quantity struct {
	// units has the factor from each unit to W or Wh.
	units map[string]float64
	// mayBeOptional is false for energy: a part of a counter that came and went would be booked as energy.
	mayBeOptional bool
}

var (
	power  = quantity{units: map[string]float64{"W": 1, "kW": 1e3}, mayBeOptional: true}
	energy = quantity{units: map[string]float64{"Wh": 1, "kWh": 1e3, "MWh": 1e6}}
)

// mappingReader reads the parts of one meter's mapping.
type mappingReader struct {
	// placeholders fills {device} and {channel} in.
	placeholders *strings.Replacer
	// defaultTopic is the meter's, for a field that names no topic.
	defaultTopic string
}

// readMapping reads where an MQTT meter's values are in its messages. It gives nil for a meter that sends essd's own format.
func readMapping(s *yamlfile.Section) *telemetry.Mapping {
	preset := s.Text("preset", "", yamlfile.OneOf(PresetNames()...))
	ownImport := s.Has("import") && !s.Has("today_import")
	if preset != "" {
		s.Merge(presets()[preset])
		s.Require("device: the name in its topics")
	}
	device := s.Text("device", "device", telemetry.CheckTopic)
	channel := s.Text("channel", "0", telemetry.CheckID)
	r := mappingReader{placeholders: strings.NewReplacer("{device}", device, "{channel}", channel)}
	r.defaultTopic = r.readTopic(s)

	m := &telemetry.Mapping{
		PowerW:            r.readSum(s.Items("power"), power),
		ImportWh:          r.readSum(s.Items("import"), energy),
		ExportWh:          r.readSum(s.Items("export"), energy),
		OneWay:            s.Flag("one_way", false),
		OfflineWhen:       r.readConditions(s.Items("offline_when")),
		ExportingWhen:     r.readConditions(s.Items("exporting_when")),
		CountersValidWhen: r.readConditions(s.Items("counters_valid_when")),
		PowerValidWhen:    r.readConditions(s.Items("power_valid_when")),
		CountersWholeWhen: r.readConditions(s.Items("counters_whole_when")),
		ImportMayBeNet:    s.Flag("import_may_be_net", false),
		TodayImportWh:     r.readSum(s.Items("today_import"), energy),
		TodayExportWh:     r.readSum(s.Items("today_export"), energy),
	}
	m.ImportMayBeNet = m.ImportMayBeNet && len(m.ImportWh) > 0
	if ownImport { // a preset's daily sums do not fit another channel or scale
		m.TodayImportWh = nil
		m.TodayExportWh = nil
	}
	for i, phase := range s.Values("phases") {
		terms := s.ItemsOf(fmt.Sprintf("phases[%d]", i), phase)
		m.PhaseW = append(m.PhaseW, r.readSum(terms, power))
	}
	if len(m.PhaseW) != 0 && len(m.PhaseW) != 3 {
		s.Fail("phases", "list exactly three, or none")
	}
	for _, field := range s.Items("time") {
		m.Time = r.readField(field)
	}

	if len(m.PowerW)+len(m.ImportWh)+len(m.ExportWh) > 0 {
		return m
	}
	namesTopic := len(m.Topics()) > 0 || s.Has("topic")
	lacksPreset := s.Has("device") && !s.Has("preset")
	if namesTopic || lacksPreset {
		s.Fail("", "this names no quantity; add a preset, or power, import or export")
	}
	return nil
}

// readTopic gives the topic that a section names, or else the meter's, with the placeholders filled in.
func (r mappingReader) readTopic(s *yamlfile.Section) string {
	template := s.Text("topic", r.defaultTopic, func(template string) error {
		topic := r.placeholders.Replace(template)
		if telemetry.IsOwn(topic) {
			return errors.New("the topics under essd/ are essd's own; give the meter another")
		}
		return telemetry.CheckTopic(topic)
	})
	return r.placeholders.Replace(template)
}

func (r mappingReader) readField(s *yamlfile.Section) telemetry.Field {
	topic := r.readTopic(s)
	path := s.Text("path", "", yamlfile.NotEmpty)
	if topic == "" {
		s.Require("topic: flat-1/meter")
	}
	return telemetry.Field{Topic: topic, Path: r.placeholders.Replace(path)}
}

// readSum reads the terms that add up to a quantity. Each must name its unit, since a wrong guess would be billed.
func (r mappingReader) readSum(terms []*yamlfile.Section, q quantity) telemetry.Sum {
	unitNames := slices.Sorted(maps.Keys(q.units))
	var sum telemetry.Sum
	for _, s := range terms {
		s.Require("unit: " + unitNames[len(unitNames)-1])
		term := telemetry.Term{Fields: []telemetry.Field{r.readField(s)}}
		unit := s.Text("unit", "", yamlfile.OneOf(unitNames...))
		term.Scale = q.units[unit] * readScale(s)
		for _, alternative := range s.Items("or") {
			term.Fields = append(term.Fields, r.readField(alternative))
		}
		for _, path := range s.Texts("aliases", yamlfile.NotEmpty) {
			term.Aliases = append(term.Aliases, r.placeholders.Replace(path))
		}
		if q.mayBeOptional {
			term.Optional = s.Flag("optional", false)
			term.Unless = r.placeholders.Replace(s.Text("unless", "", yamlfile.NotEmpty))
		}
		sum = append(sum, term)
	}
	return sum
}

func (r mappingReader) readConditions(items []*yamlfile.Section) []telemetry.Condition {
	var conditions []telemetry.Condition
	for _, s := range items {
		s.Require("is: offline")
		conditions = append(conditions, telemetry.Condition{
			Field: r.readField(s),
			Is:    s.Text("is", "", yamlfile.NotEmpty),
		})
	}
	return conditions
}
