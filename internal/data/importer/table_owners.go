package importer

import (
	"cmp"
	"slices"
	"strings"

	"essd/internal/data/parse"
)

// measurand is what a column measures, whoever owns it.
type measurand struct {
	flow    flow
	unit    parse.Unit
	counter bool
}

// findOwners recognises a table in which each household has its own columns: several say the same
// but for a name. It then gives each value column its owner, or marks it as irrelevant.
func (j *job) findOwners(src source, l *layout) {
	owners := map[int]string{} // by index in l.values
	ownersByMeasurand := map[measurand][]string{}
	mostOwners := 0 // of any one measurand
	for i, v := range l.values {
		m := j.applyOptions(v.meaning, v.role)
		if !j.mayHaveOwner(v, m) {
			continue
		}
		owner := cmp.Or(nameInHeading(v.name), l.groupHeading(v.index))
		owners[i] = owner
		what := measurand{flow: m.flow, unit: m.unit, counter: m.has(isCounter)}
		ownersByMeasurand[what] = append(ownersByMeasurand[what], owner)
		mayBeAnything := what == measurand{} && !v.fromPreamble.unit.IsStated() && !j.Unit.IsStated()
		if !mayBeAnything {
			mostOwners = max(mostOwners, len(ownersByMeasurand[what]))
		}
	}
	if !j.HouseholdColumns && !areHouseholds(ownersByMeasurand, mostOwners) {
		return
	}
	for i := range l.values {
		v := &l.values[i]
		owner, hasOwner := owners[i]
		if hasOwner {
			v.owner = cmp.Or(owner, v.name)
			v.traits &^= isIrrelevant
		} else {
			v.traits |= isIrrelevant
		}
	}
	j.note("%s: each household has its own columns, and is named by their headings (--column)", src.Name)
}

// mayHaveOwner reports whether a column with a meaning could be one household's.
func (j *job) mayHaveOwner(v valueColumn, m meaning) bool {
	if v.role == noRole && m.has(isTotal) {
		return false
	}
	if j.HouseholdColumns {
		return true
	}
	isRegister := m.has(isPart) && !numberedHouseholdWords.match(v.heading)
	return !isRegister && !m.has(isIrrelevant|isTotal|isSubstitute|isExtra|isAssigned)
}

// areHouseholds reports whether every column has an owner, and the owners of the commonest
// measurands are several households.
func areHouseholds(ownersByMeasurand map[measurand][]string, mostOwners int) bool {
	if mostOwners < 2 {
		return false
	}
	for _, owners := range ownersByMeasurand {
		if slices.Contains(owners, "") {
			return false
		}
		if len(owners) == mostOwners && !areHouseholdNames(owners) {
			return false
		}
	}
	return true
}

// areHouseholdNames reports whether words can pass for households. Two unknown words are more
// likely a direction each, in a language that is not known here.
func areHouseholdNames(names []string) bool {
	if len(distinct(names)) < len(names) {
		return false
	}
	isUnknownWord := func(name string) bool { return len(name) > 1 && !hasDigit(name) && !householdWords.match(name) }
	return len(names) > 2 || !slices.ContainsFunc(names, isUnknownWord)
}

// nameInHeading is a heading without the words that say what its values are.
func nameInHeading(heading string) string {
	words := strings.FieldsFunc(heading, func(r rune) bool { return strings.ContainsRune(" _()[]:,", r) })
	words = slices.DeleteFunc(words, func(word string) bool {
		return word == "-" || word == "in" || meaningOf(word).suggestsEnergy()
	})
	return strings.Join(words, " ")
}
