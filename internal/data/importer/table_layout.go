package importer

import (
	"slices"
	"strings"

	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

// layout says where a table keeps what.
type layout struct {
	header
	timeLayout
	firstLine       int // of the data
	householdColumn int // or absent
	labelColumns    []int
	values          []valueColumn
	// isWide says that a row is a day, and each value column a part of it.
	isWide bool
	// hasKindCode says that a column gives the kind of the values by a code.
	hasKindCode bool
}

// valueColumn is a column of energy, power or prices.
type valueColumn struct {
	*column
	meaning
	fromPreamble meaning
	// owner is the household, where each has its own columns.
	owner string
	// slot is the part of the day, in a wide table.
	slot daySlot
}

func (v valueColumn) isDaySlot() bool { return v.slot.seconds != 0 }

// findLayout recognises a table from its head. It fails with errNoTable if that has no times or no values.
func (j *job) findLayout(src source, head []sheet.Row) (layout, error) {
	h, data, err := splitHead(head)
	if err != nil {
		return layout{}, err
	}
	// Each step takes the columns that it recognises out of those that are left.
	columns := j.classifyColumns(h, data)
	columns = j.withoutSecondTable(src, columns)
	columns = slices.DeleteFunc(columns, func(c *column) bool { return c.role == RoleIgnore })

	times, err := findTimeLayout(columns)
	if err != nil {
		return layout{}, err
	}
	l := layout{header: h, timeLayout: times, firstLine: data[0].Line, householdColumn: absent}
	columns = slices.DeleteFunc(columns, func(c *column) bool { return c.kind.tellsTime() || c == l.zoneColumn })

	if l.start.isDateOnly() {
		l.values = j.findDaySlots(h, columns)
		l.isWide = len(l.values) > 0
		columns = slices.DeleteFunc(columns, l.isValueColumn)
	}
	if !j.wantsPrices && !j.HouseholdColumns {
		if c := findHouseholdColumn(columns); c != nil {
			l.householdColumn = c.index
			j.note("%s: %q names the household (--column, --household)", src.Name, c.name)
		}
	}
	for _, c := range columns {
		if c.index == l.householdColumn {
			continue
		}
		if holdsKindCodes(c) {
			l.hasKindCode = true
		}
		if j.holdsLabels(c) {
			l.labelColumns = append(l.labelColumns, c.index)
		} else if !l.isWide && holdsValues(c) {
			l.values = append(l.values, valueColumn{column: c, meaning: meaningOfColumn(c), fromPreamble: h.preambleMeaning(c.index)})
		}
	}
	if len(l.values) == 0 {
		return layout{}, errNoTable
	}
	for _, row := range h.subheadings {
		if allAreNumbers(cellsOverNumbers(row, data[0], l.start.date.index)) {
			j.note("%s:%d: the row has numbers but no time, so it is taken for part of the headings", src.Name, row.Line)
		}
	}
	if l.isWide {
		return l, nil
	}
	l.values = j.withoutIdentifiers(src, l.values)
	if !j.wantsPrices && l.householdColumn == absent {
		j.findOwners(src, &l)
	}
	return l, nil
}

func (l layout) isValueColumn(c *column) bool {
	return slices.ContainsFunc(l.values, func(v valueColumn) bool { return v.column == c })
}

// withoutSecondTable drops one of two tables that stand side by side with different times. The
// longer one stays, unless the user names the other's time column.
func (j *job) withoutSecondTable(src source, columns []*column) []*column {
	first := slices.IndexFunc(columns, (*column).hasDate)
	if first == absent {
		return columns
	}
	left := columns[first]
	for i := first + 1; i < len(columns); i++ {
		right := columns[i]
		sameHeading := strings.Trim(left.heading, decimalDigits) == strings.Trim(right.heading, decimalDigits)
		valuesBetween := slices.ContainsFunc(columns[first:i], func(c *column) bool { return c.kind == kindNumber })
		startsTable := right.hasDate() && sameHeading && valuesBetween
		if !startsTable || slices.Equal(left.cells, right.cells) {
			continue
		}
		kept := columns[:i]
		dropped := columns[i:]
		rightIsLonger := len(right.cells) > len(left.cells)
		if right.role == RoleTime || (rightIsLonger && left.role != RoleTime) {
			kept, dropped = dropped, kept
		}
		from := dropped[0].index + 1
		to := dropped[len(dropped)-1].index + 1
		j.note("%s: columns %d to %d are a table with other times, and left out (--column %d=time)", src.Name, from, to, from)
		return kept
	}
	return columns
}

// withoutIdentifiers drops numbers that are no measurements. A label would lend them its meaning.
func (j *job) withoutIdentifiers(src source, all []valueColumn) []valueColumn {
	values := prefer(all, func(v valueColumn) bool { return j.isNamedAsValues(v) || !v.looksLikeIdentifier() })
	if j.wantsPrices {
		values = prefer(values, valueColumn.mayBePrice)
	}
	if slices.ContainsFunc(values, j.isNamedAsValues) {
		values = filter(values, func(v valueColumn) bool { return j.isNamedAsValues(v) || !v.isConstant() })
	}
	isKept := map[*column]bool{}
	for _, v := range values {
		isKept[v.column] = true
	}
	for _, v := range all {
		if !isKept[v.column] {
			j.note("%s: left out %q (--column)", src.Name, v.name)
		}
	}
	return values
}

// isNamedAsValues reports whether the user or the heading says that a column holds values.
func (j *job) isNamedAsValues(v valueColumn) bool {
	if v.role != noRole || j.HouseholdColumns {
		return true
	}
	return isHeadedAsValues(v.heading, v.meaning)
}

func (v valueColumn) looksLikeIdentifier() bool {
	return v.every(isWhole) && (idWords.match(v.heading) || hourWords.match(v.heading))
}

func (v valueColumn) mayBePrice() bool {
	return v.role != noRole || v.has(isPrice) || v.flow != unknownFlow || v.unit.IsMonetary()
}

// findHouseholdColumn returns the column that names each row's household, or nil.
func findHouseholdColumn(columns []*column) *column {
	for _, c := range columns {
		if c.role == RoleHousehold {
			return c
		}
	}
	for _, words := range householdColumnWords {
		for _, c := range columns {
			if c.role != noRole || !words.match(c.heading) {
				continue
			}
			namesSomethingElse := meaningOf(c.heading).suggestsEnergy() || labelWords.match(c.heading)
			if mayHoldIDs(c) && !namesSomethingElse {
				return c
			}
		}
	}
	return nil
}

func mayHoldIDs(c *column) bool {
	if c.kind == kindText || fold(c.name) == "household" {
		return true
	}
	if c.kind != kindNumber || hasDigit(c.heading) { // "Flat 1" heads one household's values
		return false
	}
	return c.every(isWhole) || c.isConstant()
}

// maxNumberedLabels tells the numbers of registers from their readings.
const maxNumberedLabels = 4

// holdsLabels reports whether a column tells what the value in its row is.
func (j *job) holdsLabels(c *column) bool {
	switch {
	case c.role != noRole:
		return c.role == RoleLabel
	case c.kind == kindBlank, statusWords.match(c.heading):
		return false
	case c.kind == kindNumber && j.suggestsWantedValues(meaningOf(c.heading)):
		return false
	case labelWords.match(c.heading), j.wantsPrices && areaWords.match(c.heading):
		isFewNumbers := c.every(isWhole) && len(distinct(c.cells)) <= maxNumberedLabels
		return c.kind == kindText || isFewNumbers
	case c.kind != kindText:
		return false
	}
	return slices.ContainsFunc(distinct(c.cells), func(cell string) bool { return j.isLabel(cell, c.heading) })
}

// holdsKindCodes reports whether a column gives the kind of each value by a code, such as A02, that
// is no tariff's name.
func holdsKindCodes(c *column) bool {
	namesKind := kindWords.match(c.heading) || labelWords.match(c.heading)
	if c.kind != kindText || !namesKind || statusWords.match(c.heading) {
		return false
	}
	return slices.ContainsFunc(distinct(c.cells), func(cell string) bool { return shortCode().MatchString(cell) && !partWords.match(cell) })
}

func (j *job) suggestsWantedValues(m meaning) bool {
	if j.wantsPrices {
		return m.suggestsPrice()
	}
	return m.suggestsEnergy()
}

// isLabel reports whether a cell under a heading says something about a value.
func (j *job) isLabel(cell, heading string) bool {
	m := meaningOf(cell)
	namesRegister := m.has(isPart) && partWords.match(heading)
	if m.flow != unknownFlow || m.unit.IsStated() || namesRegister {
		return true
	}
	if j.assignedRole(cell) != noRole {
		return true
	}
	return otherUtilityWords.match(cell) || electricityWords.match(cell)
}

func holdsValues(c *column) bool {
	switch {
	case c.role.flow() != unknownFlow:
		return true
	case statusWords.match(c.heading):
		return false
	case c.kind == kindNumber:
		return true
	}
	// A column may be empty at first, or have damaged cells that must not pass unseen.
	m := meaningOf(c.heading)
	if !m.suggestsEnergy() && !m.has(isPrice) {
		return false
	}
	return c.kind == kindBlank || c.some(parse.IsNumber) || m.unit.IsStated()
}

// meaningOfColumn reads a column's heading. If that has no unit, the first cell may.
func meaningOfColumn(c *column) meaning {
	m := meaningOf(c.heading)
	if meaningOf(c.name).has(isNative) {
		m.traits |= isNative
	}
	if len(c.cells) > 0 && c.kind == kindNumber && !m.unit.IsStated() {
		var numbers parse.NumberReader
		_, m.unit, _ = numbers.Parse(c.cells[0], parse.Position{})
	}
	return m
}
