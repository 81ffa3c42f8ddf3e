package ledger

import (
	"cmp"
	"slices"
	"time"
)

// Official is a run of slots in which one direction of a meter has been trued up from official readings.
// Whatever the site's own meter says of those slots later must not be booked.
type Official struct {
	// Meter is the id of a household, or the name of another meter.
	Meter       string
	Direction   Direction
	From, Until time.Time
}

// Official lists the slots that have been trued up, by meter, direction and time. Runs that meet are joined.
func (b *Book) Official() []Official { return slices.Clone(b.official) }

// IsOfficial says whether all of a run of slots has been trued up.
func (b *Book) IsOfficial(o Official) bool {
	at, found := slices.BinarySearchFunc(b.official, o, compareOfficial)
	if !found {
		at--
	}
	return at >= 0 && b.official[at].reaches(o) && !b.official[at].Until.Before(o.Until)
}

// MakeOfficial records that some slots are trued up. It gives the entry to store, or none if they were before.
func (b *Book) MakeOfficial(runs []Official) []Entry {
	runs = slices.DeleteFunc(joinOfficial(nil, runs), b.IsOfficial)
	if len(runs) == 0 {
		return nil
	}
	e := Entry{kind: noteKind, start: b.settledUntil, end: b.settledUntil, official: runs}
	b.add(&e)
	return []Entry{e}
}

func compareOfficial(a, b Official) int {
	return cmp.Or(cmp.Compare(a.Meter, b.Meter), cmp.Compare(a.Direction, b.Direction), a.From.Compare(b.From))
}

// reaches says whether a run that begins no earlier is of the same counter, and leaves no slot between the two.
func (o Official) reaches(next Official) bool {
	return o.Meter == next.Meter && o.Direction == next.Direction && !o.Until.Before(next.From)
}

// joinOfficial adds runs to a sorted list, which it does not change.
func joinOfficial(sorted, more []Official) (joined []Official) {
	if len(more) == 0 {
		return sorted
	}
	all := slices.Concat(sorted, more)
	slices.SortFunc(all, compareOfficial)
	for _, o := range all {
		last := len(joined) - 1
		switch {
		case last < 0 || !joined[last].reaches(o):
			joined = append(joined, o)
		case o.Until.After(joined[last].Until):
			joined[last].Until = o.Until
		}
	}
	return joined
}
