package importer

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"time"

	"essd/internal/data/parse"
)

// sharesAssignmentWith reports whether two channels are labels of one column, to which the user
// gave a direction as a whole.
func (c *channel) sharesAssignmentWith(other *channel) bool {
	return c.assignedColumn != 0 && c.assignedColumn == other.assignedColumn && c.file == other.file
}

// restoreLabelFlows lets the labels decide in a column that holds both directions, though the user
// gave it one. Otherwise the export would be added to the import.
func (j *job) restoreLabelFlows(channels []*channel) {
	isContradicted := func(c *channel) bool {
		return c.labelFlow != unknownFlow && c.labelFlow.isOutward() != c.flow.isOutward()
	}
	restored := filter(channels, func(c *channel) bool {
		return isContradicted(c) && slices.ContainsFunc(channels, func(other *channel) bool {
			return c.sharesAssignmentWith(other) && !isContradicted(other)
		})
	})
	for _, c := range restored {
		j.note("%s is %s by its label, whatever the direction of its column (--column)", c, c.labelFlow)
		c.flow = c.labelFlow
	}
}

// resolveAmbiguousFlows takes a word that may mean either direction for the import, where the file
// has another word for the export and none for the import.
func resolveAmbiguousFlows(channels []*channel) {
	fileHas := func(file string, flows ...flow) bool {
		return slices.ContainsFunc(channels, func(c *channel) bool {
			return c.file == file && slices.Contains(flows, c.flow) && !eitherDirectionWords.match(c.name)
		})
	}
	for _, c := range channels {
		isAmbiguous := c.flow == exported && eitherDirectionWords.match(c.name) && !c.isAssigned()
		if isAmbiguous && fileHas(c.file, exported) && !fileHas(c.file, imported, consumed, netted, unknownFlow) {
			c.flow = imported
		}
	}
}

// checkDirection refuses a load that may well be an export. Many portals write both directions
// alike, with no word for either or with "consumption" for both.
func (j *job) checkDirection(h household) error {
	for _, c := range h.load {
		sign := j.signOfExport(h, c)
		if sign == "" {
			continue
		}
		inFile := filter(j.channels, func(other *channel) bool { return other.file == c.file })
		hasNamesakes := slices.ContainsFunc(inFile, func(other *channel) bool { return other.name == c.name && other.household != c.household })
		if hasNamesakes { // no flag could tell the households apart
			j.note("%s of the household %q %s; if it is an export, import it from a file of its own", c, h.id, sign)
			continue
		}
		name := c.file
		differs := func(other *channel) bool { return other.household != c.household || other.flow != c.flow }
		if c.has(isPerInterval) || slices.ContainsFunc(inFile, differs) { // only a table takes a direction as a whole
			name = c.name
		}
		return fmt.Errorf("%s %s, so it may be the import or the export; pass --column %q with import, export or generation", c, sign, name+"=")
	}
	return nil
}

// signOfExport says what speaks against a channel being the load, or returns "".
func (j *job) signOfExport(h household, c *channel) string {
	isOpen := c.flow == unknownFlow || (c.flow == consumed && len(h.pv) == 0)
	if !isOpen || !c.hasValues() || c.isSigned() || c.has(isAssigned|isNative|isSubstitute|isPart|isExtra) {
		return ""
	}
	// Panels give next to nothing at night, and a home is never so still.
	const nightShareOfNoon = 0.03
	nightKW, noonKW := c.nightAndNoonKW(j.outputZone())
	switch {
	case nightKW < nightShareOfNoon*noonKW:
		return "follows the sun"
	case c.flow == unknownFlow && fileNameFlow(c.file).isOutward():
		return "is in a file that is named as " + fileNameFlow(c.file).String()
	case nightKW > 0:
		return ""
	case c.flow == unknownFlow && c.has(hasUnknownCode):
		return "has only a code to say what it is"
	}
	return ""
}

// fileNameFlow is the direction that a file's name gives, without the words that may speak of the file itself.
func fileNameFlow(file string) flow {
	name := fold(parse.SplitCamelCase(filepath.Base(file)))
	return flowOf(titleWords.pattern().ReplaceAllString(name, ""))
}

// nightAndNoonKW returns a channel's mean power from 23:00 to 04:00 and from 10:00 to 15:00. Each is
// NaN unless the rows cover two hours of it.
func (c *channel) nightAndNoonKW(zone *time.Location) (nightKW, noonKW float64) {
	var night, noon meanPower
	for s := range c.energy(&counterEvents{}) {
		if math.IsNaN(s.value) || s.seconds() > 2*hourSeconds {
			continue
		}
		switch hour := time.Unix(s.from, 0).In(zone).Hour(); {
		case hour >= 23 || hour < 4:
			night.add(s)
		case hour >= 10 && hour < 15:
			noon.add(s)
		}
	}
	return night.kW(), noon.kW()
}

// meanPower averages segments of energy.
type meanPower struct {
	kWh     float64
	seconds int64
}

func (m *meanPower) add(s segment) {
	m.kWh += s.value
	m.seconds += s.seconds()
}

// kW is NaN for less than two hours, which say too little.
func (m *meanPower) kW() float64 {
	if m.seconds < 2*hourSeconds {
		return math.NaN()
	}
	return m.kWh * hourSeconds / float64(m.seconds)
}
