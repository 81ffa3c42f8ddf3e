package importer

import (
	"slices"

	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

// dateInText matches a date within a sentence, with any time of day that follows it.
var dateInText = parse.Pattern(`(\d{4}-\d\d-\d\d|\d\d?[./-]\d\d?[./-]\d{4}|\d\d?\.? \pL{3,}\.? \d{4}|\pL{3,} \d\d?, \d{4})(\W+\d\d?:\d\d)?`)

// titleDate is a table of one day, whose date stands above the headings only.
type titleDate struct {
	date        string
	headingLine int
	column      int // that is added for the date, after all others so that they keep their numbers
}

func findTitleDate(head []sheet.Row) (title titleDate, found bool) {
	for i, headings := range head[:min(len(head), longestPreamble)] {
		data := head[i+1:]
		if i == 0 || len(data) == 0 || !headsOneDay(headings, data) {
			continue
		}
		haveOwnDates := 2*len(filter(data, rowHasDate)) >= len(data)
		title = titleDate{date: onlyDateIn(head[:i]), headingLine: headings.Line, column: headings.Width()}
		return title, title.date != "" && !haveOwnDates
	}
	return titleDate{}, false
}

// headsOneDay reports whether a row heads a column for each interval of a day, or a column that runs
// through a day once.
func headsOneDay(headings sheet.Row, data []sheet.Row) bool {
	intervals := 0
	for column, heading := range headings.Cells {
		if _, ok := placeInDay(heading); ok {
			intervals++
		} else if (timeWords.match(heading) || hourWords.match(heading)) && runsThroughOneDay(data, column) {
			return true
		}
	}
	return intervals >= fewestSlots
}

// placeInDay returns a figure by which a time of day, a range or an interval's number sorts.
func placeInDay(cell string) (place int, ok bool) {
	if number, ok := numberOfHeading(cell); ok {
		return number, true
	}
	clock, ok := clockOfHeading(cell)
	return clock.ClockSeconds, ok && !clock.HasDate && !parse.IsNumber(cell)
}

// runsThroughOneDay reports whether most cells of a column are times of day that do not pass midnight.
func runsThroughOneDay(data []sheet.Row, column int) bool {
	var places []int
	for _, row := range data {
		if place, ok := placeInDay(row.Cell(column)); ok {
			places = append(places, place)
		}
	}
	if 2*len(places) <= len(data) {
		return false
	}
	// A midnight at either end may close the day.
	for i := 2; i < len(places)-1; i++ {
		step := places[i] - places[i-1]
		if max(step, -step) > parse.DaySeconds/2 {
			return false
		}
	}
	return true
}

// onlyDateIn returns the one day that some rows name, or "" if they name none or several. It passes
// over the time at which the file was made, and takes a cell of its own before a date in a sentence.
func onlyDateIn(rows []sheet.Row) string {
	var alone, inSentences []string
	for _, row := range rows {
		for i, cell := range row.Cells {
			match := dateInText().FindStringSubmatch(cell)
			if match == nil || match[2] != "" || !isWrittenDate(match[1]) {
				continue
			}
			key := row.Cell(max(i-1, 0))
			switch {
			case madeAtWords.match(cell), madeAtWords.match(key) && !hasDigit(key):
			case match[1] == cell:
				alone = append(alone, cell)
			default:
				for _, each := range dateInText().FindAllStringSubmatch(cell, -1) {
					inSentences = append(inSentences, each[1])
				}
			}
		}
	}
	if len(alone) > 0 {
		return commonValue(alone)
	}
	return commonValue(inSentences)
}

// addDate gives each row of data the title's date, which it takes out of the title.
func (t titleDate) addDate(row sheet.Row) []string {
	cells := row.Cells
	if row.Line < t.headingLine {
		for i, cell := range cells {
			if isWrittenDate(cell) {
				cells[i] = ""
			}
		}
		return cells
	}
	added := t.date
	switch {
	case row.Line == t.headingLine:
		added = "date in the title"
	case row.IsSummary(), row.Width() < 2, !row.HasDigits():
		return cells
	}
	for len(cells) < t.column {
		cells = append(cells, "")
	}
	return slices.Insert(cells, t.column, added)
}
