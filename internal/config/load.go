// Package config reads essd's YAML configuration into the model of package site, and checks it.
package config

import (
	"essd/internal/data/textfile"
	"essd/internal/data/yamlfile"
	"essd/internal/site"
)

// Use is what a configuration is needed for, which decides the keys that it must have.
type Use int

// The uses.
const (
	ForRun Use = iota
	ForSimulation
	ForLedger
	ForRelease
	ForCommissioning
	ForPlanning
)

// Load reads a configuration file. Any error is a [*yamlfile.Error].
func Load(path string, use Use) (*site.Config, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, &yamlfile.Error{Mistakes: []string{"read the configuration: " + err.Error()}}
	}
	return Parse(path, text, use)
}

// Parse is [Load] for text that was read from path already.
func Parse(path string, text []byte, use Use) (c *site.Config, err error) {
	doc := &yamlfile.Document{Name: path}
	// A mistake elsewhere must not keep a battery from being let go, or the daemon from being asked.
	doc.Concerns = map[Use][]string{ForRelease: {"batteries", "controller.mode"}, ForLedger: {"site", "state_dir", "ledger", "billing"}}[use]
	// A mistyped key at the top may be state_dir, but cannot matter to a release.
	doc.TopLevelCounts = use == ForLedger
	if err := doc.Parse(text, func(root *yamlfile.Section) { c = read(root, use) }); err != nil {
		return nil, err
	}
	c.Warnings = doc.Warnings()
	return c, nil
}
