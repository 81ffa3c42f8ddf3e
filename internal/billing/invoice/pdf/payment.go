package pdf

import (
	"slices"

	"essd/internal/billing/invoice/epc"
)

// moduleSize is the side of one square of a QR code: seven dots of a printer with 300 to the inch.
const moduleSize = 7 * 25.4 / 300

// payment sets how to pay, with the QR code to the right of it.
func payment(p Payment) ([]box, error) {
	textColumn := fullWidth
	var code []box
	if p.QRCode != "" {
		modules, err := epc.Modules(p.QRCode)
		if err != nil {
			return nil, err
		}
		var codeColumn column
		textColumn, codeColumn = fullWidth.split(float64(len(modules)+2*epc.QuietZone) * moduleSize)
		codeColumn.x += epc.QuietZone * moduleSize // the margin is blank, and serves as the quiet zone
		code = append([]box{qrCode(modules, codeColumn.x)}, centered(p.QRCaption, smallStyle, codeColumn)...)
	}
	text := slices.Concat(prose(p.Text, bodyStyle, textColumn), spaceAbove(1.5, fields(p.Fields, labelStyle, bodyStyle, textColumn)))
	return beside(text, code), nil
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
