package config

import (
	_ "embed"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"essd/internal/data/yamlfile"
	"essd/telemetry"
)

//go:embed presets.yaml
var presetsText []byte

// presets gives each one's section, by name.
var presets = sync.OnceValue(func() map[string]yamlfile.Value { return readPresets(presetsText) })

func readPresets(text []byte) map[string]yamlfile.Value {
	all := map[string]yamlfile.Value{}
	if err := (&yamlfile.Document{Name: "presets"}).Parse(text, func(root *yamlfile.Section) {
		for _, name := range root.Keys() {
			all[name] = root.Value(name)
		}
	}); err != nil {
		panic(err) // it is compiled in, and every test of a preset reads it
	}
	return all
}

// PresetNames lists the kinds of MQTT meter that need no mapping of their own.
func PresetNames() []string { return slices.Sorted(maps.Keys(presets())) }

var (
	powerUnits  = map[string]float64{"W": 1, "kW": 1e3}
	energyUnits = map[string]float64{"Wh": 1, "kWh": 1e3, "MWh": 1e6}
)

// mappingReader reads the parts of one meter's mapping.
type mappingReader struct {
	fill  *strings.Replacer
	topic string
}

// readMapping gives nil for a meter that sends essd's own format.
func readMapping(s *yamlfile.Section) *telemetry.Mapping {
	if preset := s.Text("preset", "", yamlfile.OneOf(PresetNames()...)); preset != "" {
		s.Merge(presets()[preset])
		s.Require("device: the name in its topics")
	}
	device, channel := s.Text("device", "device", telemetry.CheckTopic), s.Text("channel", "0", telemetry.CheckID)
	r := mappingReader{fill: strings.NewReplacer("{device}", device, "{channel}", channel)}
	r.topic = r.topicOf(s)
	m := &telemetry.Mapping{
		PowerW: r.sum(s.Items("power"), powerUnits), ImportWh: r.sum(s.Items("import"), energyUnits), ExportWh: r.sum(s.Items("export"), energyUnits),
		OneWay:      s.Flag("one_way", false),
		OfflineWhen: r.conditions(s, "offline_when"), ExportingWhen: r.conditions(s, "exporting_when"), CountersValidWhen: r.conditions(s, "counters_valid_when"),
	}
	for i, phase := range s.Values("phases") {
		m.PhaseW = append(m.PhaseW, r.sum(s.ItemsOf(fmt.Sprintf("phases[%d]", i), phase), powerUnits))
	}
	if len(m.PhaseW) != 0 && len(m.PhaseW) != 3 {
		s.Fail("phases", "list exactly three, or none")
	}
	for _, at := range s.Items("time") {
		m.Time = r.field(at)
	}
	if len(m.PowerW)+len(m.ImportWh)+len(m.ExportWh) > 0 {
		return m
	}
	if len(m.Topics()) > 0 || s.Has("topic") || s.Has("device") && !s.Has("preset") {
		s.Fail("", "this names no quantity; add a preset, or power, import or export")
	}
	return nil
}

func (r mappingReader) topicOf(s *yamlfile.Section) string {
	return r.fill.Replace(s.Text("topic", r.topic, func(topic string) error {
		if topic = r.fill.Replace(topic); telemetry.IsOwn(topic) {
			return errors.New("the topics under essd/ are essd's own; give the meter another")
		}
		return telemetry.CheckTopic(topic)
	}))
}

func (r mappingReader) field(s *yamlfile.Section) telemetry.Field {
	f := telemetry.Field{Topic: r.topicOf(s), Path: r.fill.Replace(s.Text("path", "", yamlfile.NotEmpty))}
	if f.Topic == "" {
		s.Require("topic: flat-1/meter")
	}
	return f
}

// sum insists on a unit, since a wrong guess would be billed.
func (r mappingReader) sum(items []*yamlfile.Section, units map[string]float64) (sum telemetry.Sum) {
	names := slices.Sorted(maps.Keys(units))
	for _, s := range items {
		s.Require("unit: " + names[len(names)-1])
		term := telemetry.Term{Fields: []telemetry.Field{r.field(s)}, Scale: units[s.Text("unit", "", yamlfile.OneOf(names...))] * readScale(s)}
		for _, other := range s.Items("or") {
			term.Fields = append(term.Fields, r.field(other))
		}
		if _, isPower := units["W"]; isPower { // a part of a counter that came and went would be booked as energy
			term.Optional = s.Flag("optional", false)
		}
		sum = append(sum, term)
	}
	return sum
}

func (r mappingReader) conditions(meter *yamlfile.Section, key string) (all []telemetry.Condition) {
	for _, s := range meter.Items(key) {
		s.Require("is: offline")
		all = append(all, telemetry.Condition{Field: r.field(s), Is: s.Text("is", "", yamlfile.NotEmpty)})
	}
	return all
}
