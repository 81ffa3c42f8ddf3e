package pdf

import (
	"slices"
	"strings"
)

const (
	// maxColumns leaves each column room for a few characters.
	maxColumns = 8
	// minFirstColumnWidth is what the other columns must leave to the labels.
	minFirstColumnWidth = 45.0
	// maxRepeatedHeight is the height of the highest heading that later pages repeat.
	maxRepeatedHeight = 30.0
)

// tableColumn is a [Column] with its place on the page.
type tableColumn struct {
	Column
	column
	// numbers has the widths of the parts of the column's numbers, under [AlignDecimal].
	numbers numberWidths
}

// tables sets tables one below the other, or two side by side where both are short and there is room.
func tables(list []Table, decimalMark string) []box {
	var boxes []box
	for len(list) > 0 {
		var next []box
		left, right, isPair := pairAreas(list, decimalMark)
		if isPair {
			next = beside(table(list[0], decimalMark, left), table(list[1], decimalMark, right))
			list = list[2:]
		} else {
			next = table(list[0], decimalMark, fullWidth)
			list = list[1:]
		}
		boxes = append(boxes, spaceAbove(sectionGap, next)...)
	}
	return boxes
}

// pairAreas gives the areas of the first two tables of a list, if they are to stand side by side.
// The first stays alone where the second and the third are the better match.
func pairAreas(list []Table, decimalMark string) (left, right column, isPair bool) {
	const gap = 2 * gutter
	if len(list) < 2 || !isShort(list[0]) || !isShort(list[1]) {
		return column{}, column{}, false
	}
	matchesSecond := func(t Table) bool { return isShort(t) && len(t.Columns) == len(list[1].Columns) }
	if len(list) > 2 && matchesSecond(list[2]) && !matchesSecond(list[0]) {
		return column{}, column{}, false
	}
	leftWidth := neededWidth(list[0], decimalMark)
	rightWidth := neededWidth(list[1], decimalMark)
	spare := textWidth - gap - leftWidth - rightWidth
	left = column{marginLeft, leftWidth + spare/2}
	right = column{left.right() + gap, rightWidth + spare/2}
	return left, right, spare >= 0
}

// isShort says whether a table is a few labels with one or two values each, and has no heading above its columns.
func isShort(t Table) bool {
	const maxRows = 10
	hasFewValues := len(t.Columns) == 2 || len(t.Columns) == 3
	return hasFewValues && len(t.Rows) <= maxRows && t.Heading == ""
}

// neededWidth gives the least width of a table at which only its labels wrap.
func neededWidth(t Table, decimalMark string) float64 {
	width := minFirstColumnWidth
	for i := 1; i < len(t.Columns); i++ {
		width += gutter + measureColumn(t, i, decimalMark).width
	}
	return width
}

// table sets a table in an area. Each row stays whole, and a page that starts with one repeats the heading.
func table(t Table, decimalMark string, area column) []box {
	columns := placeColumns(t, decimalMark, area)
	head := tableHead(t.Heading, columns, area)
	var rows []box
	for i, row := range t.Rows {
		lines := rowLines(row, columns, decimalMark, area)
		lines = slices.Concat(space(rowPadding), lines, space(rowPadding), rule(area, hairline, lightGray))
		if i+1 < len(t.Rows) && belongTogether(row, t.Rows[i+1]) {
			rows = append(rows, withNext(lines)...)
		} else {
			rows = append(rows, together(lines)...)
		}
	}
	if repeated := stack(head); repeated.height <= maxRepeatedHeight {
		for i := range rows {
			rows[i].heading = &repeated
		}
	}
	return append(withNext(head), rows...)
}

// belongTogether says that no page should end between two rows: after a subheading, or before a sum or a part.
func belongTogether(above, below Row) bool {
	isSubheading := above.Bold && len(above.Cells) == 1
	isSum := below.Bold && len(below.Cells) > 1
	return isSubheading || isSum || below.Indented
}

// tableHead sets a table's heading and those of its columns. The former stands in for that of the first column, if it has none.
func tableHead(heading string, columns []tableColumn, area column) []box {
	var above []box
	cells := make([][]box, len(columns))
	for i, c := range columns {
		s := columnStyle
		if i == 0 {
			s = headingStyle
		}
		cells[i] = paragraph(c.Heading, s, c.column, c.Align)
	}
	if len(columns) > 0 && len(cells[0]) == 0 {
		cells[0] = paragraph(heading, headingStyle, columns[0].column, AlignLeft)
	} else {
		above = paragraph(heading, boldStyle, area, AlignLeft)
	}
	return slices.Concat(above, onOneBaseline(cells), space(rowPadding), rule(area, heavyLine, navy))
}

// onOneBaseline is [zip] for the headings of columns: it lines their last lines up, whatever their sizes.
func onOneBaseline(cells [][]box) []box {
	for _, cell := range cells {
		slices.Reverse(cell)
	}
	lines := zip(cells...)
	slices.Reverse(lines)
	for _, line := range lines {
		for i := range line.texts {
			mark := &line.texts[i]
			mark.y = (line.height - mark.height) * baseline / leading
		}
	}
	return lines
}

func rowStyle(row Row) style {
	switch {
	case row.Bold:
		return boldStyle
	case row.Indented:
		return labelStyle
	default:
		return bodyStyle
	}
}

func rowLines(row Row, columns []tableColumn, decimalMark string, area column) []box {
	s := rowStyle(row)
	if len(row.Cells) == 1 {
		return paragraph(row.Cells[0], s, indented(row, area), AlignLeft)
	}
	cells := make([][]box, len(row.Cells))
	for i, text := range row.Cells {
		c := columns[i]
		if i == 0 {
			c.column = indented(row, c.column)
		}
		n, isNumber := splitNumber(text, decimalMark)
		if c.Align == AlignDecimal && isNumber && c.numbers.total() <= c.width+slack {
			cells[i] = []box{c.numbers.line(n, s, c.right())}
		} else {
			cells[i] = paragraph(text, s, c.column, c.Align)
		}
	}
	return zip(cells...)
}

// indented gives the part of a column that a row's first cell may use.
func indented(row Row, c column) column {
	if !row.Indented {
		return c
	}
	return column{c.x + gutter, c.width - gutter}
}

// placeColumns gives each column but the first the width that it needs, and the first the rest. If the
// area is too narrow for that, the widest columns give way, and their cells wrap.
func placeColumns(t Table, decimalMark string, area column) []tableColumn {
	if len(t.Columns) == 0 {
		return nil
	}
	columns := make([]tableColumn, len(t.Columns))
	for i := range columns {
		columns[i] = measureColumn(t, i, decimalMark)
	}
	others := columns[1:]
	room := area.width - minFirstColumnWidth - gutter*float64(len(others))
	limit := widthLimit(others, room)
	rest := area
	for i := range slices.Backward(others) {
		rest, others[i].column = rest.split(min(others[i].width, limit))
	}
	columns[0].column = rest
	return columns
}

// measureColumn gives a table's column with the width at which no cell wraps. A long heading may.
func measureColumn(t Table, index int, decimalMark string) tableColumn {
	const minWidth, maxHeadingWidth = 14.0, 28.0
	c := tableColumn{Column: t.Columns[index]}
	c.width = max(minWidth, min(naturalWidth(c.Heading, columnStyle), maxHeadingWidth))
	for word := range strings.SplitSeq(c.Heading, " ") {
		c.width = max(c.width, naturalWidth(word, columnStyle))
	}
	for _, row := range t.Rows {
		if len(row.Cells) == 1 || index >= len(row.Cells) {
			continue
		}
		text := row.Cells[index]
		c.width = max(c.width, naturalWidth(text, rowStyle(row)))
		n, isNumber := splitNumber(text, decimalMark)
		if c.Align == AlignDecimal && isNumber {
			c.numbers.include(n, rowStyle(row))
		}
	}
	c.width = max(c.width, c.numbers.total())
	return c
}

// widthLimit gives the width to which the widest columns must be cut for all to fit the room.
func widthLimit(columns []tableColumn, room float64) float64 {
	var widths []float64
	for _, c := range columns {
		widths = append(widths, c.width)
	}
	slices.Sort(widths)
	for i, width := range widths {
		evenShare := room / float64(len(widths)-i)
		if width > evenShare {
			return evenShare
		}
		room -= width
	}
	return textWidth
}
