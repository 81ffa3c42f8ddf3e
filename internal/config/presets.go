package config

import (
	_ "embed"
	"maps"
	"slices"
	"sync"

	"essd/internal/data/yamlfile"
)

//go:embed presets.yaml
var presetsText []byte

// presets gives the keys of each preset for an MQTT meter, by the preset's name.
var presets = sync.OnceValue(func() map[string]yamlfile.Value { return readPresets(presetsText) })

// PresetNames lists the kinds of MQTT meter that need no mapping of their own, sorted.
func PresetNames() []string { return slices.Sorted(maps.Keys(presets())) }

func readPresets(text []byte) map[string]yamlfile.Value {
	all := map[string]yamlfile.Value{}
	doc := &yamlfile.Document{Name: "presets"}
	err := doc.Parse(text, func(root *yamlfile.Section) {
		for _, name := range root.Keys() {
			all[name] = root.Value(name)
		}
	})
	if err != nil {
		panic(err) // the text is compiled in, and every test of a preset reads it
	}
	return all
}
