package config

import (
	_ "embed"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/goccy/go-yaml/ast"

	"essd/telemetry"
)

//go:embed presets.yaml
var presetsText []byte

// presets gives each one's section, by name.
var presets = sync.OnceValue(func() map[string]ast.Node { return readPresets(presetsText) })

func readPresets(text []byte) map[string]ast.Node {
	all := map[string]ast.Node{}
	if err := (&document{name: "presets"}).parse(text, func(root *section) {
		for _, name := range root.keys {
			all[name] = root.get(name)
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
func readMapping(s *section) *telemetry.Mapping {
	if preset := s.text("preset", "", oneOf(PresetNames()...)); preset != "" {
		s.merge(presets()[preset], map[ast.Node]bool{})
		s.require("device: the name in its topics")
	}
	device, channel := s.text("device", "device", telemetry.CheckTopic), s.text("channel", "0", telemetry.CheckID)
	r := mappingReader{fill: strings.NewReplacer("{device}", device, "{channel}", channel)}
	r.topic = r.topicOf(s)
	m := &telemetry.Mapping{
		PowerW: r.sum(s.items("power"), powerUnits), ImportWh: r.sum(s.items("import"), energyUnits), ExportWh: r.sum(s.items("export"), energyUnits),
		OneWay:      s.flag("one_way", false),
		OfflineWhen: r.conditions(s, "offline_when"), ExportingWhen: r.conditions(s, "exporting_when"), CountersValidWhen: r.conditions(s, "counters_valid_when"),
	}
	for i, node := range s.nodes("phases") {
		m.PhaseW = append(m.PhaseW, r.sum(s.itemsOf(fmt.Sprintf("phases[%d]", i), node), powerUnits))
	}
	if len(m.PhaseW) != 0 && len(m.PhaseW) != 3 {
		s.fail("phases", "list exactly three, or none")
	}
	for _, at := range s.items("time") {
		m.Time = r.field(at)
	}
	if len(m.PowerW)+len(m.ImportWh)+len(m.ExportWh) > 0 {
		return m
	}
	if len(m.Topics()) > 0 || s.has("topic") || s.has("device") && !s.has("preset") {
		s.fail("", "this names no quantity; add a preset, or power, import or export")
	}
	return nil
}

func (r mappingReader) topicOf(s *section) string {
	return r.fill.Replace(s.text("topic", r.topic, func(topic string) error {
		if topic = r.fill.Replace(topic); telemetry.IsOwn(topic) {
			return errors.New("the topics under essd/ are essd's own; give the meter another")
		}
		return telemetry.CheckTopic(topic)
	}))
}

func (r mappingReader) field(s *section) telemetry.Field {
	f := telemetry.Field{Topic: r.topicOf(s), Path: r.fill.Replace(s.text("path", "", notEmpty))}
	if f.Topic == "" {
		s.require("topic: flat-1/meter")
	}
	return f
}

// sum insists on a unit, since a wrong guess would be billed.
func (r mappingReader) sum(items []*section, units map[string]float64) (sum telemetry.Sum) {
	names := slices.Sorted(maps.Keys(units))
	for _, s := range items {
		s.require("unit: " + names[len(names)-1])
		term := telemetry.Term{Fields: []telemetry.Field{r.field(s)}, Scale: units[s.text("unit", "", oneOf(names...))] * s.scale()}
		for _, other := range s.items("or") {
			term.Fields = append(term.Fields, r.field(other))
		}
		if _, isPower := units["W"]; isPower { // a part of a counter that came and went would be booked as energy
			term.Optional = s.flag("optional", false)
		}
		sum = append(sum, term)
	}
	return sum
}

func (r mappingReader) conditions(meter *section, key string) (all []telemetry.Condition) {
	for _, s := range meter.items(key) {
		s.require("is: offline")
		all = append(all, telemetry.Condition{Field: r.field(s), Is: s.text("is", "", notEmpty)})
	}
	return all
}
