package importer

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

// These bound the memory.
const (
	maxRowKinds   = 20_000    // the households times the labels of a table
	maxValueKinds = 2_000_000 // those times its columns of values
)

// destinationsOf returns the destination for each value of a row.
// Rows of whole days get their own channels, since some portals mix them in as totals.
func (t *tableReader) destinationsOf(row sheet.Row, wholeDays bool) ([]destination, error) {
	key := t.rowKey(row, wholeDays)
	if destinations, known := t.destinationsByKey[string(key)]; known {
		return destinations, nil
	}
	if role := t.fileRole(); role != noRole && role.flow() == unknownFlow {
		return nil, fmt.Errorf("--column: a whole file cannot be %q; give it import, export, load or generation", role)
	}
	household, err := t.householdOf(row)
	if err != nil {
		return nil, err
	}
	if mostKinds := min(maxRowKinds, maxValueKinds/len(t.values)); len(t.destinationsByKey) == mostKinds {
		const remedy = "leave the column at fault out with --column NAME=ignore"
		return nil, fmt.Errorf("the rows have over %d different households and labels; %s", mostKinds, remedy)
	}
	labels, labelMeaning := t.labelsOf(row)
	if wholeDays {
		labels = append(labels, "whole days")
	}
	// Rows whose label cells differ may still have the same labels.
	labelKey := fmt.Sprintf("%q %q %q", household, t.blockHeadings, fold(strings.Join(labels, "\x00")))
	if destinations, known := t.destinationsByLabels[labelKey]; known {
		t.destinationsByKey[string(key)] = destinations
		return destinations, nil
	}
	destinations := make([]destination, len(t.values))
	t.destinationsByLabels[labelKey] = destinations
	type ownedHeading struct{ owner, name string }
	headingsSeen := map[ownedHeading]bool{}
	for i, v := range t.values {
		heading := ownedHeading{v.owner, v.name}
		owner := cmp.Or(v.owner, household)
		err := t.src.CheckName(owner)
		if err != nil && owner != t.src.household {
			return nil, fmt.Errorf("%w, or pass --encoding", err)
		}
		name := v.channelName(labels)
		destinations[i] = t.destinationFor(t.src, channelSpec{
			household:    owner,
			name:         name,
			meaning:      t.meaningOfValues(v, labels, labelMeaning),
			timesAreEnds: t.timesAreEnds,
			separate:     !v.isDaySlot() && headingsSeen[heading],
		})
		headingsSeen[heading] = true
	}
	t.destinationsByKey[string(key)] = destinations
	return destinations, nil
}

// meaningOfValues is what a column's values are in the rows with some labels. The user's word on a
// label goes before that on the column, and that before the user's word on the file.
func (t *tableReader) meaningOfValues(v valueColumn, labels []string, labelMeaning meaning) meaning {
	m := v.withLabel(labelMeaning).withPreamble(v.fromPreamble)
	if t.hasKindCode {
		m.traits |= hasUnknownCode
	}
	labelRole := t.assignedRole(slices.Concat(labels, []string{v.channelName(labels)})...)
	role := cmp.Or(labelRole, v.role)
	if t.fileRole() != noRole && t.takesFlowOfFile(m) {
		m.flow = t.flowFor(t.fileRole())
	}
	isAssignedByColumn := len(labels) > 0 && role.flow() != unknownFlow && labelRole == noRole
	if isAssignedByColumn && !t.wantsPrices {
		m.assignedColumn = v.index + 1
		m.labelFlow = labelMeaning.flow
		if slices.ContainsFunc(labels, namesOtherQuantity) {
			role = RoleIgnore
		}
	}
	return t.applyOptions(m, role)
}

// fileRole is the role that the user gave the table's file, or noRole.
func (t *tableReader) fileRole() Role { return t.assignedRole(t.src.Name, filepath.Base(t.src.Name)) }

// takesFlowOfFile reports whether values follow the direction that the user gave their file. Portals
// head either direction as consumption. A column of other numbers beside the energy has no direction.
func (t *tableReader) takesFlowOfFile(m meaning) bool {
	if m.flow != unknownFlow && m.flow != consumed {
		return false
	}
	return m.suggestsEnergy() || !slices.ContainsFunc(t.values, valueColumn.suggestsEnergy)
}

// rowKey joins all that decides a row's channels. The next call overwrites the key.
func (t *tableReader) rowKey(row sheet.Row, wholeDays bool) []byte {
	key := strconv.AppendBool(t.keyBuffer[:0], wholeDays)
	key = append(key, row.Cell(t.householdColumn)...)
	key = append(key, 0)
	key = append(key, t.blockHeadings...)
	for _, column := range t.labelColumns {
		key = append(key, 0)
		key = append(key, row.Cell(column)...)
	}
	t.keyBuffer = key
	return key
}

func (t *tableReader) householdOf(row sheet.Row) (string, error) {
	if t.householdColumn == absent || t.src.namedByUser {
		return t.src.household, nil
	}
	household := row.Cell(t.householdColumn)
	if household == "" {
		return "", fmt.Errorf("%s: the cell is empty; name the household, or pass --household", t.columnName(t.householdColumn))
	}
	return household, nil
}

// labelsOf returns a row's labels, and what they mean together.
func (t *tableReader) labelsOf(row sheet.Row) (labels []string, combined meaning) {
	for _, column := range t.labelColumns {
		label := strings.Clone(row.Cell(column))
		isSame := func(other string) bool { return fold(other) == fold(label) }
		if parse.IsMissing(label) || slices.ContainsFunc(labels, isSame) {
			continue
		}
		m, known := t.labelMeanings[label]
		if !known {
			m = meaningOfLabel(label, t.fullHeading(column))
			t.labelMeanings[label] = m
		}
		labels = append(labels, label)
		combined = combined.withLabel(m)
	}
	return labels, combined
}

func meaningOfLabel(label, heading string) meaning {
	m := meaningOf(label)
	if m.flow == unknownFlow && electricityWords.match(label) {
		m.traits &^= isEnergy // it may as well be power
	}
	if meaningOf(heading).has(isEnergy) {
		m.traits |= isEnergy
	}
	if parse.IsNumber(label) || partWords.match(heading) {
		m.traits |= isPart
	}
	return m
}

// channelName is what messages call the column's values in rows with some labels.
func (v valueColumn) channelName(labels []string) string {
	joined := strings.Join(labels, ", ")
	switch {
	case v.isDaySlot():
		return cmp.Or(joined, "the day's values")
	case len(labels) == 0:
		return v.name
	}
	return v.name + ": " + joined
}
