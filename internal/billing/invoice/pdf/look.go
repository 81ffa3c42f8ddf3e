package pdf

// The colours stay apart when they are printed in black and white.
var (
	black     = color{0, 0, 0}
	gray      = color{90, 96, 104}
	lightGray = color{200, 205, 212}
	navy      = color{24, 58, 92}
	paleBlue  = color{232, 239, 246}
	red       = color{160, 30, 30}
	paleRed   = color{252, 234, 232}
)

var (
	issuerStyle  = style{sizePt: 14, bold: true, color: navy}
	titleStyle   = style{sizePt: 14, bold: true, color: black}
	dueStyle     = style{sizePt: 11, bold: true, color: navy}
	addressStyle = style{sizePt: 10, color: black}
	headingStyle = style{sizePt: 9, bold: true, color: navy}
	draftStyle   = style{sizePt: 9, bold: true, color: red}
	bodyStyle    = style{sizePt: 9, color: black}
	boldStyle    = style{sizePt: 9, bold: true, color: black}
	labelStyle   = style{sizePt: 9, color: gray}
	columnStyle  = style{sizePt: 8, color: gray}
	smallStyle   = style{sizePt: 7.5, color: gray}
	captionStyle = style{sizePt: 6.5, color: gray}
	returnStyle  = style{sizePt: 6.5, color: gray}
)

const (
	// gutter is the space between two columns.
	gutter = 4.0
	// sectionGap is the space above each part of the letter.
	sectionGap = 4.0
	// bandPadding is the space to the left and right of the text on a coloured band.
	bandPadding = 2.0
	// rowPadding is the space above and below the text of a table's row.
	rowPadding = 0.25

	hairline  = 0.15
	heavyLine = 0.35
)
