package importer

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

// layout says where a table keeps what.
type layout struct {
	header
	firstLine int
	timing
	household int
	labels    []int
	values    []valueColumn
}

// valueColumn is a column of energy, power or prices.
type valueColumn struct {
	*column
	meaning
	context meaning
	// owner is the household, where each has its own columns.
	owner string
	slot  daySlot
}

func (j *job) recognise(from origin, head []sheet.Row) (l layout, err error) {
	h, data, err := splitHead(head)
	if err != nil {
		return l, err
	}
	l = layout{header: h, firstLine: data[0].Line, household: absent}
	columns := j.withoutSecondTable(from, j.columnsOf(h, data))
	columns = slices.DeleteFunc(columns, func(c *column) bool { return c.role == RoleIgnore })
	if l.timing, err = findTiming(columns); err != nil {
		return l, err
	}
	columns = slices.DeleteFunc(columns, func(c *column) bool { return c.kind.tellsTime() || c == l.zone })
	if l.start.clock == nil && l.start.date.kind == date {
		l.values = j.slotColumns(h, columns)
		columns = slices.DeleteFunc(columns, func(c *column) bool {
			return slices.ContainsFunc(l.values, func(v valueColumn) bool { return v.column == c })
		})
	}
	l.wide = len(l.values) > 0
	if c := findHousehold(columns); c != nil && !j.prices && !j.HouseholdColumns {
		l.household = c.index
		j.note("%s: %q names the household (--column, --household)", from.Name, c.name)
	}
	for _, c := range columns {
		switch {
		case c.index == l.household:
		case j.isLabel(c):
			l.labels = append(l.labels, c.index)
		case !l.wide && holdsValues(c):
			l.values = append(l.values, valueColumn{column: c, meaning: describeColumn(c), context: h.context(c.index)})
		}
	}
	if len(l.values) == 0 {
		return l, errNoTable
	}
	if !l.wide {
		l.values = j.withoutIdentifiers(l.values)
	}
	if !j.prices && !l.wide && l.household == absent {
		j.findOwners(from, l)
	}
	return l, nil
}

// withoutSecondTable drops a table that stands beside the first, with other times.
func (j *job) withoutSecondTable(from origin, columns []*column) []*column {
	first := slices.IndexFunc(columns, func(c *column) bool { return c.kind.hasDate() })
	if first < 0 {
		return columns
	}
	for i := first + 1; i < len(columns); i++ {
		a, b := columns[first], columns[i]
		const digits = "0123456789"
		twins := strings.Trim(a.heading, digits) == strings.Trim(b.heading, digits)
		if !b.kind.hasDate() || !twins || slices.Equal(a.cells, b.cells) ||
			!slices.ContainsFunc(columns[first:i], func(c *column) bool { return c.kind == number }) {
			continue
		}
		kept, dropped := columns[:i], columns[i:]
		if b.role == RoleTime || a.role != RoleTime && len(b.cells) > len(a.cells) {
			kept, dropped = dropped, kept
		}
		j.note("%s: columns %d to %d are a table with other times, and left out (--column %d=time)",
			from.Name, dropped[0].index+1, dropped[len(dropped)-1].index+1, dropped[0].index+1)
		return kept
	}
	return columns
}

// withoutIdentifiers drops numbers that are no measurements. A label would lend them its meaning.
func (j *job) withoutIdentifiers(values []valueColumn) []valueColumn {
	speaks := func(v valueColumn) bool {
		return v.role != "" || v.telling(false) || v.is(isPrice) || valueWords.in(v.heading) || j.HouseholdColumns
	}
	values = preferring(values, func(v valueColumn) bool {
		return speaks(v) || v.count(isWhole) < len(v.cells) || !idWords.in(v.heading) && !hourWords.in(v.heading)
	})
	if j.prices {
		values = preferring(values, func(v valueColumn) bool {
			return v.role != "" || v.is(isPrice) || v.flow != unlabelled || v.unit.Quantity == parse.Price || v.unit.Quantity == parse.Money
		})
	}
	if slices.ContainsFunc(values, speaks) {
		values = slices.DeleteFunc(values, func(v valueColumn) bool { return !speaks(v) && v.constant() })
	}
	return values
}

func findHousehold(columns []*column) *column {
	if i := slices.IndexFunc(columns, func(c *column) bool { return c.role == RoleHousehold }); i >= 0 {
		return columns[i]
	}
	for _, words := range householdWords {
		for _, c := range columns {
			holdsIDs := c.kind == text || fold(c.name) == "household" ||
				c.kind == number && !strings.ContainsAny(c.heading, "0123456789") && (c.count(isWhole) == len(c.cells) || c.constant())
			if holdsIDs && c.role == "" && words.in(c.heading) && !describe(c.heading).telling(false) && !labelWords.in(c.heading) {
				return c
			}
		}
	}
	return nil
}

// isLabel says whether a column tells what the value in its row is.
func (j *job) isLabel(c *column) bool {
	switch {
	case c.role != "":
		return c.role == RoleLabel
	case c.kind == blank, statusWords.in(c.heading), c.kind == number && describe(c.heading).telling(j.prices):
		return false
	case j.prices && areaWords.in(c.heading), labelWords.in(c.heading):
		return c.kind == text || c.count(isWhole) == len(c.cells) && len(c.distinct()) <= maxNumberedLabels
	}
	return c.kind == text && slices.ContainsFunc(c.distinct(), func(cell string) bool {
		m := describe(cell)
		return m.flow != unlabelled || m.unit.Quantity != parse.Unstated || m.is(isPart) && partWords.in(c.heading) || j.role(cell) != "" ||
			foreignWords.in(cell) || electricityWords.in(cell)
	})
}

// maxNumberedLabels tells the numbers of registers from their readings.
const maxNumberedLabels = 4

func holdsValues(c *column) bool {
	switch {
	case c.role == RoleImport || c.role == RoleExport:
		return true
	case statusWords.in(c.heading):
		return false
	case c.kind == number:
		return true
	}
	// A column may be empty at first, or have damaged cells that must not pass unseen.
	m := describe(c.heading)
	return (m.telling(false) || m.is(isPrice)) && (c.kind == blank || c.count(parse.IsNumber) > 0 || m.unit.Quantity != parse.Unstated)
}

func describeColumn(c *column) meaning {
	m := describe(c.heading)
	if describe(c.name).is(isOwn) {
		m.traits |= isOwn
	}
	if len(c.cells) > 0 && c.kind == number && m.unit.Quantity == parse.Unstated {
		_, m.unit, _ = new(parse.NumberReader).Parse(c.cells[0], parse.Position{})
	}
	return m
}

// findOwners recognises a table in which each household has its own columns: several say the same
// but for a name.
func (j *job) findOwners(from origin, l layout) {
	type sense struct {
		flow    flow
		unit    parse.Unit
		counter bool
	}
	owners, senses, most := map[int]string{}, map[sense][]string{}, 0
	for i, v := range l.values {
		m := j.assign(v.meaning, v.role)
		if !j.HouseholdColumns && (m.is(isOther|isTotal|isSubstitute|isExtra|isAssigned) || m.is(isPart) && !numberedName.in(v.heading)) || v.role == "" && m.is(isTotal) {
			continue
		}
		owners[i] = cmp.Or(nameIn(v.name), l.group(v.index))
		s := sense{m.flow, m.unit, m.is(isCounter)}
		senses[s] = append(senses[s], owners[i])
		if s == (sense{}) && v.context.unit.Quantity == parse.Unstated && j.Unit.Quantity == parse.Unstated {
			continue // these may be anything
		}
		most = max(most, len(senses[s]))
	}
	if !j.HouseholdColumns {
		if slices.Contains(slices.Collect(maps.Values(owners)), "") {
			return
		}
		for _, names := range senses {
			if len(names) == most && (most < 2 || !areNames(names)) {
				return
			}
		}
		if most < 2 {
			return
		}
	}
	for i, name := range owners {
		l.values[i].owner = cmp.Or(name, l.values[i].name)
		l.values[i].traits &^= isOther
	}
	for i := range l.values {
		if l.values[i].owner == "" {
			l.values[i].traits |= isOther
		}
	}
	j.note("%s: each household has its own columns, and is named by their headings (--column)", from.Name)
}

// numberedName tells a household h1 from the tariffs and phases t1, p1, f1 and l1.
var numberedName = stemsOf(`^[a-eg-km-oq-su-z]\d+> <(household|house|home|hh|flat|haus|top|wohnung)\d`)

// areNames says whether words can pass for households. Two unknown words are more likely a
// direction each, in a language that is not known here.
func areNames(names []string) bool {
	if slices.Contains(names, "") || len(slices.Compact(slices.Sorted(slices.Values(names)))) < len(names) {
		return false
	}
	return len(names) > 2 || !slices.ContainsFunc(names, func(name string) bool {
		return len(name) > 1 && !strings.ContainsAny(name, "0123456789") && !householdWords[0].in(name)
	})
}

// nameIn is a heading without the words that say what its values are.
func nameIn(heading string) string {
	words := strings.FieldsFunc(heading, func(r rune) bool { return strings.ContainsRune(" _()[]:,", r) })
	return strings.Join(slices.DeleteFunc(words, func(word string) bool {
		return word == "-" || word == "in" || describe(word).telling(false)
	}), " ")
}

func (v valueColumn) fullName(labels []string) string {
	if v.slot.seconds != 0 {
		return cmp.Or(strings.Join(labels, ", "), "the day's values")
	}
	if len(labels) == 0 {
		return v.name
	}
	return fmt.Sprintf("%s: %s", v.name, strings.Join(labels, ", "))
}
