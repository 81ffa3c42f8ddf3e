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

// table sets a table. Each row stays whole, and a page that starts with one repeats the heading.
func table(t Table, decimalMark string) []box {
	columns := placeColumns(t, decimalMark)
	head := tableHead(t.Heading, columns)
	var rows []box
	for i, row := range t.Rows {
		lines := slices.Concat(space(rowPadding), rowLines(row, columns, decimalMark), space(rowPadding), rule(fullWidth, hairline, lightGray))
		isSubheading := row.Bold && len(row.Cells) == 1 && i < len(t.Rows)-1
		if isSubheading {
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

// tableHead sets a table's heading and those of its columns. The former stands in for that of the first column, if it has none.
func tableHead(heading string, columns []tableColumn) []box {
	var above []box
	cells := make([][]box, len(columns))
	for i, c := range columns {
		cells[i] = paragraph(c.Heading, columnStyle, c.column, c.Align)
	}
	if len(columns) > 0 && len(cells[0]) == 0 {
		cells[0] = paragraph(heading, headingStyle, columns[0].column, AlignLeft)
	} else {
		above = paragraph(heading, headingStyle, fullWidth, AlignLeft)
	}
	return slices.Concat(above, onOneBaseline(cells), space(rowPadding), rule(fullWidth, heavyLine, navy))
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
	if row.Bold {
		return boldStyle
	}
	return bodyStyle
}

func rowLines(row Row, columns []tableColumn, decimalMark string) []box {
	s := rowStyle(row)
	if len(row.Cells) == 1 {
		return paragraph(row.Cells[0], s, fullWidth, AlignLeft)
	}
	cells := make([][]box, len(row.Cells))
	for i, text := range row.Cells {
		c := columns[i]
		n, isNumber := splitNumber(text, decimalMark)
		if c.Align == AlignDecimal && isNumber && c.numbers.total() <= c.width+slack {
			cells[i] = []box{c.numbers.line(n, s, c.right())}
		} else {
			cells[i] = paragraph(text, s, c.column, c.Align)
		}
	}
	return zip(cells...)
}

// placeColumns gives each column but the first the width that it needs, and the first the rest. If the
// page is too narrow for that, the widest columns give way, and their cells wrap.
func placeColumns(t Table, decimalMark string) []tableColumn {
	if len(t.Columns) == 0 {
		return nil
	}
	columns := make([]tableColumn, len(t.Columns))
	for i := range columns {
		columns[i] = measureColumn(t, i, decimalMark)
	}
	others := columns[1:]
	room := textWidth - minFirstColumnWidth - gutter*float64(len(others))
	limit := widthLimit(others, room)
	rest := fullWidth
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
