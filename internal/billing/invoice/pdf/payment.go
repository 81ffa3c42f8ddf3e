package pdf

import (
	"slices"

	"essd/internal/billing/invoice/epc"
)

const (
	// moduleSize is the side of one square of a QR code: seven dots of a printer with 300 to the inch.
	moduleSize = 7 * 25.4 / 300
	// totalsWidth leaves room to its left for the largest QR code.
	totalsWidth = 115.0
)

// totalsAndPayment sets the sums, the amount due and how to pay it, with the QR code to the left of them.
func totalsAndPayment(doc Document) ([]box, error) {
	_, c := fullWidth.split(totalsWidth)
	p := doc.Payment
	text := slices.Concat(
		totals(doc.Totals, doc.Due, c),
		spaceAbove(1, prose(p.Text, bodyStyle, c)),
		spaceAbove(1, fields(p.Fields, labelStyle, bodyStyle, c)),
	)
	if p.QRCode == "" {
		return together(text), nil
	}
	modules, err := epc.Modules(p.QRCode)
	if err != nil {
		return nil, err
	}
	const quietZone = epc.QuietZone * moduleSize
	side := float64(len(modules))*moduleSize + 2*quietZone
	codeColumn := column{marginLeft - quietZone, side} // the blank margin serves as the quiet zone
	code := append([]box{qrCode(modules, codeColumn.x)}, centered(p.QRCaption, captionStyle, codeColumn)...)
	if heightOf(text) <= minBodyHeight {
		code = spaceAbove(max(0, heightOf(text)-heightOf(code)), code) // level with the payment's details
	}
	return beside(text, code), nil
}

// totals sets the sums below the last table's amounts, and the amount due on a band below those.
func totals(sums []Field, due Field, c column) []box {
	var lines []box
	for _, sum := range sums {
		lines = append(lines, spaceAbove(rowPadding, amountLine(sum, bodyStyle, c))...)
	}
	if dueLines := amountLine(due, dueStyle, c); len(dueLines) > 0 {
		band := column{c.x - bandPadding, c.width + 2*bandPadding}
		lines = append(lines, spaceAbove(1.2, tinted(dueLines, band, 1.3, paleBlue))...)
	}
	return spaceAbove(1, lines)
}

// amountLine sets a label at the left of a column, and its amount at the right.
func amountLine(f Field, s style, c column) []box {
	label, amount := c.split(min(naturalWidth(f.Value, s), c.width/2))
	return zip(paragraph(f.Label, s, label, AlignLeft), paragraph(f.Value, s, amount, AlignRight))
}

// qrCode draws a code whose quiet zone starts at x.
func qrCode(modules [][]bool, x float64) box {
	dark := shape{color: black}
	for row, line := range modules {
		for i, isDark := range line {
			if isDark {
				left := x + float64(epc.QuietZone+i)*moduleSize
				top := float64(epc.QuietZone+row) * moduleSize
				dark.rects = append(dark.rects, rect{left, top, moduleSize, moduleSize})
			}
		}
	}
	return box{height: float64(len(modules)+2*epc.QuietZone) * moduleSize, shapes: []shape{dark}}
}

// centered gives a box for each line of a text, in the middle of a column.
func centered(text string, s style, c column) []box {
	var lines []box
	for _, line := range wrap(text, s, c.width) {
		lines = append(lines, textLine(line, s, c.x+(c.width-s.width(line))/2))
	}
	return lines
}
