package importer

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

// readJSON makes a table of each list that is to be read from a JSON document, and reads those.
func (j *job) readJSON(ctx context.Context, bundle *sheet.Bundle, src source) error {
	lists, err := src.Lists()
	if err != nil {
		return err
	}
	chosen, err := j.chooseLists(src, lists)
	if err != nil {
		return err
	}
	for _, list := range chosen {
		fields := list.Fields
		if slices.ContainsFunc(slices.Collect(maps.Keys(j.Columns)), isWhole) {
			fields = numberedFields(list, lists)
		}
		table := src
		table.Sheet, err = bundle.Tabulate(src.Sheet, list, slices.Concat(fields, j.fieldsBeside(list)))
		if err != nil {
			return err
		}
		if err := j.readSheet(ctx, bundle, table); err != nil {
			return err
		}
	}
	return nil
}

// numberedFields returns a list's fields in the order in which --column counts them: by the keys of a
// row, sorted. A key that holds an object or a list counts once, and the fields within it come last.
func numberedFields(list *sheet.List, all []*sheet.List) []*sheet.Field {
	byKey := map[string]*sheet.Field{}
	countOnce := func(path string) {
		key, _, _ := strings.Cut(strings.TrimPrefix(path, list.Path+"."), ".")
		byKey[key] = sheet.Constant(key, "")
	}
	for _, inner := range all {
		if inner.Parent == list {
			countOnce(inner.Path)
		}
	}
	var nested []*sheet.Field
	for _, f := range list.Fields {
		if f.Object == list.Path {
			byKey[f.Key] = f
			continue
		}
		countOnce(f.Object)
		nested = append(nested, f)
	}
	var fields []*sheet.Field
	for _, key := range slices.Sorted(maps.Keys(byKey)) {
		fields = append(fields, byKey[key])
	}
	return append(fields, nested...)
}

// chooseLists returns the lists that the user names, or else the one that has times and numbers,
// or one for each direction. It fails where another list could be meant.
func (j *job) chooseLists(src source, lists []*sheet.List) ([]*sheet.List, error) {
	lists = filter(lists, func(l *sheet.List) bool { return l.Rows > 1 || (l.Rows == 1 && l.Path != "") })
	if named := j.namedLists(lists); len(named) > 0 {
		return named, nil
	}
	series := filter(lists, isSeries)
	if len(series) == 0 { // a table may still find the time, as in a year, a month and a day
		series = filter(lists, func(l *sheet.List) bool { return len(l.Fields) > 1 && hasNumbers(l) })
	}
	if len(series) == 0 {
		return nil, noSeriesError(src, lists)
	}
	chosen := filter(series, func(outer *sheet.List) bool {
		return !slices.ContainsFunc(series, func(inner *sheet.List) bool { return divides(inner, outer, 2) })
	})
	chosen = prefer(chosen, func(l *sheet.List) bool { return l.Rows > 1 })
	if len(chosen) > 1 && !differInDirection(chosen) {
		return nil, fmt.Errorf("%s: several lists have times and numbers: %s; %s, or name several that continue each other, as in --sheet A,B",
			src.Name, describeLists(chosen), sheetAdvice(src, "NAME"))
	}
	for _, outer := range chosen {
		const fewestParts = 4 // more than there are phases
		i := slices.IndexFunc(lists, func(inner *sheet.List) bool { return divides(inner, outer, fewestParts) && hasNumbers(inner) })
		if i != absent {
			return nil, fmt.Errorf("%s: the numbers in %s have no times, and those beside them may be only their sum or average; "+
				"download CSV, or to read those beside them %s", src.Name, describeLists(lists[i:i+1]), sheetAdvice(src, listName(outer)))
		}
	}
	isLeftOut := func(l *sheet.List) bool { return hasNumbers(l) && !slices.Contains(chosen, l) }
	if others := filter(lists, isLeftOut); len(others) > 0 {
		j.note("%s: took the list %s, and left out %s (--sheet)", src.Name, describeLists(chosen), describeLists(others))
	}
	return chosen, nil
}

// noSeriesError says why a document has no list to read.
func noSeriesError(src source, lists []*sheet.List) error {
	i := slices.IndexFunc(lists, func(l *sheet.List) bool { return l.Rows > 1 && len(l.Fields) == 1 && holdsDates(l.Fields[0]) })
	if i == absent || src.Member != "" {
		return errNoTable
	}
	return fmt.Errorf("%s: the times are in a list of their own, %q, and not beside their values; download CSV or xlsx", src.Name, listName(lists[i]))
}

// namedLists returns the lists that --sheet names, by their paths or the ends of those. It returns
// none unless each name is a list's.
func (j *job) namedLists(lists []*sheet.List) (named []*sheet.List) {
	for name := range strings.SplitSeq(strings.ToLower(j.Sheet), ",") {
		matches := filter(lists, func(l *sheet.List) bool { return strings.HasSuffix("."+strings.ToLower(listName(l)), "."+name) })
		matches = prefer(matches, func(l *sheet.List) bool { return strings.EqualFold(listName(l), name) })
		if name == "" || len(matches) != 1 {
			return nil
		}
		named = append(named, matches[0])
	}
	return named
}

func sheetAdvice(src source, name string) string {
	if src.Member != "" { // --sheet picks the member
		return "unpack the file and pass --sheet " + name
	}
	return "pass --sheet " + name
}

func listName(l *sheet.List) string {
	if l.Path == "" {
		return "top"
	}
	return strings.TrimSuffix(l.Path, ".*")
}

func describeLists(lists []*sheet.List) string {
	const mostShown = 12
	var names []string
	for _, l := range lists[:min(len(lists), mostShown)] {
		names = append(names, fmt.Sprintf("%q (%s)", listName(l), plural(l.Rows, "row")))
	}
	if len(lists) > mostShown {
		names = append(names, fmt.Sprintf("and %d more", len(lists)-mostShown))
	}
	return strings.Join(names, ", ")
}

// divides reports whether a list has at least some rows within each row of another, as a day has hours.
func divides(inner, outer *sheet.List, parts int) bool {
	return inner.IsWithin(outer) && inner.Rows >= parts*outer.Rows
}

// isSeries reports whether a list's rows have a time and a number.
func isSeries(l *sheet.List) bool {
	hasTime := slices.ContainsFunc(l.Fields, holdsDates) || dateBeside(l) != nil
	return hasTime && hasNumbers(l)
}

func hasNumbers(l *sheet.List) bool {
	return slices.ContainsFunc(l.Fields, func(f *sheet.Field) bool {
		isBlank := f.Sample == "" // as the values of a day that has only begun
		isNumeric := parse.IsNumber(f.Sample) || parse.IsNumber(f.Last)
		return isBlank || (isNumeric && !holdsDates(f))
	})
}

// holdsDates reports whether a field has dates, other than those on which the rows were written.
func holdsDates(f *sheet.Field) bool {
	if editTimeWords.match(f.Column) {
		return false
	}
	// One damaged value must not hide a list, whose table will refuse it.
	return slices.ContainsFunc([]string{f.Sample, f.Last}, func(value string) bool {
		isUnixTime := len(value) >= len("1000000000") && isWhole(value)
		mayBeTime := timeWords.match(f.Column) || (isUnixTime && !idWords.match(f.Column))
		return isWrittenDate(value) || (mayBeTime && isNumericDate(value))
	})
}

// dateBeside returns the nearest date outside a list whose rows have only a time of day, or else nil.
func dateBeside(l *sheet.List) *sheet.Field {
	holdsClock := func(f *sheet.Field) bool {
		return f.Varies && (isTimestamp(f.Sample) || isTimeRange(f.Sample) || hourWords.match(f.Column))
	}
	if slices.ContainsFunc(l.Fields, holdsDates) || !slices.ContainsFunc(l.Fields, holdsClock) {
		return nil
	}
	dates := filter(outerFields(l), holdsDates)
	if len(dates) == 0 {
		return nil
	}
	return dates[0]
}

// outerFields returns the fields of the objects that a list is in, the nearest first.
func outerFields(l *sheet.List) (fields []*sheet.Field) {
	for outer := l.Parent; outer != nil; outer = outer.Parent {
		fields = append(fields, outer.Fields...)
	}
	encloses := func(object string) bool { return object == "" || strings.HasPrefix(l.Path, object+".") }
	fields = filter(fields, func(f *sheet.Field) bool {
		dot := strings.LastIndex(f.Object, ".")
		describesEnclosing := aboutKeyWords.match(f.Object[dot+1:]) && encloses(f.Object[:max(dot, 0)])
		return encloses(f.Object) || describesEnclosing
	})
	slices.SortStableFunc(fields, func(a, b *sheet.Field) int { return len(b.Object) - len(a.Object) })
	return fields
}

// directionKey returns the last key on the way to a list that names a direction, or "".
func directionKey(l *sheet.List) string {
	for _, key := range slices.Backward(strings.Split(l.Path, ".")) {
		if flowOf(key) != unknownFlow {
			return key
		}
	}
	return ""
}

// differInDirection reports whether the paths of some lists all name different directions.
func differInDirection(lists []*sheet.List) bool {
	seen := map[flow]bool{unknownFlow: true}
	for _, l := range lists {
		direction := flowOf(directionKey(l))
		if seen[direction] {
			return false
		}
		seen[direction] = true
	}
	return true
}

// fieldsBeside returns what a list's rows lack and the objects around them have: the date, the
// unit, the zone, the direction, and what tells one such object from the next. It never returns
// their numbers, which are sums and averages.
func (j *job) fieldsBeside(l *sheet.List) (beside []*sheet.Field) {
	outer := outerFields(l)
	if date := dateBeside(l); date != nil {
		beside = append(beside, date)
	}
	if unit := j.unitBeside(outer); unit != nil {
		beside = append(beside, unit)
	}
	hasDirection := slices.ContainsFunc(l.Fields, func(f *sheet.Field) bool { return flowOf(f.Column) != unknownFlow })
	arePeriods := slices.ContainsFunc(outer, func(f *sheet.Field) bool { return f.Varies && holdsDates(f) })
	for _, f := range outer {
		isZone := zoneWords.match(f.Key) && parse.FindZone(f.Sample) != nil
		isWanted := isZone || tellsListsApart(f, arePeriods)
		if isWanted && !slices.Contains(beside, f) {
			beside = append(beside, f)
		}
	}
	if direction := directionBeside(l, outer); direction != "" && !hasDirection {
		beside = append(beside, sheet.Constant("direction", direction))
	}
	return beside
}

// directionBeside returns the key or the short text that gives all of a list one direction, or
// that calls it gas or water. It returns "" if there is none.
func directionBeside(l *sheet.List, outer []*sheet.Field) string {
	const mostWords = 3 // a longer text may speak of the file's export
	for _, f := range outer {
		saysWhatFlows := flowOf(f.Sample) != unknownFlow || otherUtilityWords.match(f.Sample)
		namesDirection := saysWhatFlows && kindKeyWords.match(f.Key) && len(parse.Words(f.Sample)) <= mostWords
		if namesDirection && f.Varies { // it is a column already
			return ""
		}
		if namesDirection {
			return f.Sample
		}
	}
	return directionKey(l)
}

// tellsListsApart reports whether an outer field is a name or a label that differs from one object
// to the next. The id of an object that is a period, such as a day, names no household.
func tellsListsApart(f *sheet.Field, arePeriods bool) bool {
	if !f.Varies || isWrittenDate(f.Sample) || (arePeriods && meterWords.match(f.Column)) {
		return false
	}
	if !parse.IsNumber(f.Sample) {
		return true
	}
	namesHousehold := slices.ContainsFunc(householdColumnWords, func(words stems) bool { return words.match(f.Column) })
	return namesHousehold && isWhole(f.Sample) && !meaningOf(f.Column).suggestsEnergy()
}

// unitBeside returns the nearest outer field that gives a unit of what is wanted. It returns nil if
// there is none, or if its object has two different ones.
func (j *job) unitBeside(outer []*sheet.Field) *sheet.Field {
	units := filter(outer, func(f *sheet.Field) bool {
		unit := parse.FindUnit(f.Sample)
		fits := unit.IsEnergyOrPower() || otherUtilityWords.match(f.Sample)
		if j.wantsPrices {
			fits = unit.AsPrice().IsStated()
		}
		return fits && unitKeyWords.match(f.Column)
	})
	units = prefer(units, func(f *sheet.Field) bool { return parse.FindUnit(f.Sample).IsMonetary() })
	units = filter(units, func(f *sheet.Field) bool { return f.Object == units[0].Object })
	units = prefer(units, func(f *sheet.Field) bool { return len(parse.Words(parse.SplitCamelCase(f.Key))) == 1 })
	if len(units) == 0 || slices.ContainsFunc(units, func(f *sheet.Field) bool { return f.Sample != units[0].Sample }) {
		return nil
	}
	return units[0]
}
