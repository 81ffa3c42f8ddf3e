package config

import (
	"bytes"
	"embed"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"essd/drivers"
	"essd/internal/data/yamlfile"
	"essd/internal/site"
	"essd/internal/site/catalog"
)

// shippedFiles are the register maps that a configuration can name as drivers, each by its file's name.
//
//go:embed maps/*.yaml
var shippedFiles embed.FS

// shippedFile is a shipped map, which is parsed when it is first needed.
type shippedFile struct {
	name   string
	text   []byte
	parsed func() *site.RegisterMap
}

var shippedIndex = sync.OnceValue(func() (files []shippedFile) {
	entries, _ := shippedFiles.ReadDir("maps") // they are embedded, which cannot fail
	for _, entry := range entries {
		name := strings.TrimSuffix(entry.Name(), ".yaml")
		text, _ := shippedFiles.ReadFile("maps/" + entry.Name())
		parsed := sync.OnceValue(func() *site.RegisterMap { return parseShipped(name, text) })
		files = append(files, shippedFile{name: name, text: text, parsed: parsed})
	}
	return files
})

// parseShipped panics at a mistake, which the tests rule out.
func parseShipped(name string, text []byte) *site.RegisterMap {
	m, err := parseRegisterMap(name+".yaml", text)
	if err != nil {
		panic(fmt.Sprintf("a shipped map has mistakes:\n%v", err))
	}
	m.Name = name
	return m
}

// ShippedMaps gives all register maps that come with essd, in the order of their names. The caller must not change them.
func ShippedMaps() (all []*site.RegisterMap) {
	for _, file := range shippedIndex() {
		all = append(all, file.parsed())
	}
	return all
}

// ShippedMap gives the shipped map that has a name or an alias, or nil. The caller must not change it.
func ShippedMap(name string) *site.RegisterMap {
	file, found := findShipped(name)
	if !found {
		return nil
	}
	return file.parsed()
}

// ShippedMapText gives the file of the shipped map that has a name or an alias, or nil.
func ShippedMapText(name string) []byte {
	file, _ := findShipped(name)
	return file.text
}

// driverNamed gives the driver that a name or an alias stands for: one of families, a shipped map of
// the same kind of device, or [site.MapDriver].
func driverNamed[D io.Closer](name string, families catalog.Families[D]) (string, error) {
	family, listed := families.Find(name)
	if listed {
		return family.Name, nil
	}
	if name == site.MapDriver {
		return name, nil
	}
	shipped := ShippedMap(name)
	if shipped != nil && describes[D](shipped) {
		return shipped.Name, nil
	}
	names := families.Names()
	for _, m := range ShippedMaps() {
		if describes[D](m) {
			names = append(names, m.Name)
		}
	}
	return "", yamlfile.OneOf(append(names, site.MapDriver)...)(name)
}

// describes says whether a map has the kind of device that D is: a battery or a meter.
func describes[D io.Closer](m *site.RegisterMap) bool {
	if _, isBattery := any(new(D)).(*drivers.Battery); isBattery {
		return m.Battery != nil
	}
	return m.Meter != nil
}

// findShipped parses no file but those that mention an alias.
func findShipped(name string) (file shippedFile, found bool) {
	for _, f := range shippedIndex() {
		if f.name == name {
			return f, true
		}
	}
	for _, f := range shippedIndex() {
		_, aliases, _ := bytes.Cut(f.text, []byte("aliases:"))
		mentions := name != "" && name != site.MapDriver && bytes.Contains(aliases, []byte(name))
		if mentions && slices.Contains(f.parsed().About.Aliases, name) {
			return f, true
		}
	}
	return file, false
}
