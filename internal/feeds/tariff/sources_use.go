package tariff

import (
	"fmt"
	"maps"
	"slices"
	"time"
)

// Use says which source serves a tariff at some time.
type Use struct {
	// Tariff is empty for the site's own.
	Tariff string `json:"tariff"`
	// Source is empty if none has the price, so that an estimate stands in.
	Source string `json:"source"`
	// InPlaceOf is the tariff's first source, unless that is the one that serves.
	InPlaceOf string `json:"in_place_of,omitempty"`
	// Final is false while the source may still change the price.
	Final bool `json:"final"`
}

// String describes the use as a clause, such as "the site's tariff has its prices from entsoe NL".
func (u Use) String() string {
	if u.Source == "" {
		return fmt.Sprintf("%s has no price from %s", describe(u.Tariff), u.InPlaceOf)
	}
	text := fmt.Sprintf("%s has its prices from %s", describe(u.Tariff), u.Source)
	if u.InPlaceOf != "" {
		text += ", in place of " + u.InPlaceOf
	}
	if !u.Final {
		text += ", which makes them final later"
	}
	return text
}

// InUse says for each tariff that has a source which one serves the slot that begins at start.
func (s Sources) InUse(start time.Time) []Use {
	var uses []Use
	for _, id := range slices.Sorted(maps.Keys(s.lists)) {
		list := s.lists[id]
		index, _, final := list.serving(start)
		use := Use{Tariff: id, Final: final}
		if index != nobody {
			use.Source = list.members[index].label
		}
		if index != 0 {
			use.InPlaceOf = list.members[0].label
		}
		uses = append(uses, use)
	}
	return uses
}

// AllServed says whether there are uses, and each has a source.
func AllServed(uses []Use) bool {
	return len(uses) > 0 && !slices.ContainsFunc(uses, func(u Use) bool { return u.Source == "" })
}
