package pdf

import "slices"

// color is red, green and blue, each from 0 to 255.
type color struct{ r, g, b int }

// rect is a rectangle. All lengths in this package are in mm, with x from the paper's left edge and y downwards.
type rect struct{ x, y, width, height float64 }

// textMark is a piece of text on one line. Its rectangle is as high as the line.
type textMark struct {
	rect
	text  string
	style style
}

// shape is some rectangles that are filled as one, so that no seam shows between them.
type shape struct {
	rects []rect
	color color
}

// box is a strip across the page that is never broken, such as a line of text. The y of what it holds
// counts from its top. A whole page is a box too.
type box struct {
	height float64
	texts  []textMark
	// shapes lie behind the texts.
	shapes []shape
	// keepWithNext asks that no page ends after this box.
	keepWithNext bool
	// heading is repeated above this box if a page starts with it. It may be nil.
	heading *box
}

// column is the horizontal extent of a text.
type column struct{ x, width float64 }

func (c column) right() float64 { return c.x + c.width }

// split cuts a column of the given width off the right of c, with a gutter between the two.
func (c column) split(rightWidth float64) (left, right column) {
	return column{c.x, c.width - rightWidth - gutter}, column{c.right() - rightWidth, rightWidth}
}

// inset gives the room for text on a band that is as wide as c.
func (c column) inset() column { return column{c.x + bandPadding, c.width - 2*bandPadding} }

// overlay draws another box into b, starting y below the top, and makes b high enough to hold it.
func (b *box) overlay(other box, y float64) {
	for _, t := range other.texts {
		t.y += y
		b.texts = append(b.texts, t)
	}
	for _, s := range other.shapes {
		s.rects = slices.Clone(s.rects)
		for i := range s.rects {
			s.rects[i].y += y
		}
		b.shapes = append(b.shapes, s)
	}
	b.height = max(b.height, y+other.height)
}

// fill adds a coloured rectangle.
func (b *box) fill(r rect, c color) { b.shapes = append(b.shapes, shape{[]rect{r}, c}) }

func (b *box) isBlank() bool { return len(b.texts) == 0 && len(b.shapes) == 0 }

// textLine gives a box with a text that is normalized and known to fit.
func textLine(text string, s style, x float64) box {
	mark := textMark{rect{x, 0, s.width(text), s.lineHeight()}, text, s}
	return box{height: mark.height, texts: []textMark{mark}}
}

// paragraph gives a box for each line of a text.
func paragraph(text string, s style, c column, align Align) []box {
	var lines []box
	for _, line := range wrap(text, s, c.width) {
		x := c.x
		if align != AlignLeft {
			x = c.right() - s.width(line)
		}
		lines = append(lines, textLine(line, s, x))
	}
	return lines
}

// paragraphs sets texts one below the other, with no space between them.
func paragraphs(texts []string, s style, c column, align Align) []box {
	var lines []box
	for _, text := range texts {
		lines = append(lines, paragraph(text, s, c, align)...)
	}
	return lines
}

// space gives an empty box.
func space(height float64) []box { return []box{{height: height}} }

// spaceAbove puts space above some boxes, unless there are none.
func spaceAbove(height float64, boxes []box) []box {
	if len(boxes) == 0 {
		return nil
	}
	return append(space(height), boxes...)
}

// padTo adds space below some boxes, if they are lower than height.
func padTo(height float64, boxes []box) []box {
	return append(boxes, space(max(0, height-heightOf(boxes)))...)
}

// rule gives a horizontal line.
func rule(c column, thickness float64, ink color) []box {
	b := box{height: thickness}
	b.fill(rect{c.x, 0, c.width, thickness}, ink)
	return []box{b}
}

func heightOf(boxes []box) float64 {
	var sum float64
	for _, b := range boxes {
		sum += b.height
	}
	return sum
}

// stack joins boxes into one, each below the one before.
func stack(boxes []box) box {
	var all box
	for _, b := range boxes {
		all.overlay(b, all.height)
	}
	return all
}

// zip joins the lines of cells that stand side by side: all first lines, then all second lines, and so on.
func zip(cells ...[]box) []box {
	var lines []box
	for _, cell := range cells {
		for i, line := range cell {
			if i == len(lines) {
				lines = append(lines, box{})
			}
			lines[i].overlay(line, 0)
		}
	}
	return lines
}

// beside joins two columns into one box. If that would be too high for a page, the right one follows the left.
func beside(left, right []box) []box {
	if max(heightOf(left), heightOf(right)) > minBodyHeight {
		return slices.Concat(left, right)
	}
	if len(left)+len(right) == 0 {
		return nil
	}
	both := stack(left)
	both.overlay(stack(right), 0)
	return []box{both}
}

// together asks that some boxes stay on one page.
func together(boxes []box) []box {
	for i := range boxes {
		boxes[i].keepWithNext = i < len(boxes)-1
	}
	return boxes
}

// withNext asks that some boxes stay on one page with the box that follows them.
func withNext(boxes []box) []box {
	for i := range boxes {
		boxes[i].keepWithNext = true
	}
	return boxes
}

// tinted puts lines on a coloured band, with some padding above and below them.
func tinted(lines []box, band column, padding float64, tint color) []box {
	boxes := slices.Concat(space(padding), lines, space(padding))
	if heightOf(boxes) <= minBodyHeight {
		boxes = []box{stack(boxes)} // one rectangle has no seams
	}
	for i := range boxes {
		boxes[i].fill(rect{band.x, 0, band.width, boxes[i].height}, tint)
	}
	return boxes
}
