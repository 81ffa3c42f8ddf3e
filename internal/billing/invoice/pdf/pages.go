package pdf

import (
	"errors"
	"slices"
	"strconv"
	"strings"
)

// The paper is A4. The left margin leaves room for holes.
const (
	paperWidth   = 210.0
	paperHeight  = 297.0
	marginLeft   = 25.0
	marginRight  = 20.0
	marginTop    = 9.0
	marginBottom = 10.0
	textWidth    = paperWidth - marginLeft - marginRight

	// minHeaderHeight is the same with and without the mark of a draft, so that the pages break alike.
	minHeaderHeight = 8.0
	// minBodyHeight is the room that header and footer must leave. No box of the body is higher.
	minBodyHeight = 100.0

	pageLabelWidth = 30.0
	// foldY is where a sheet is folded so that the address shows in the window of a DL envelope.
	foldY = 105.0
)

var fullWidth = column{marginLeft, textWidth}

// layOut validates a document, and gives each of its pages as a box.
func layOut(doc Document) ([]box, error) {
	if err := validate(doc); err != nil {
		return nil, err
	}
	pages, err := paginate(doc, Field{})
	if err != nil || len(pages) == 1 {
		return pages, err
	}
	return paginate(doc, doc.Due) // nobody should have to turn a page to learn the amount
}

// paginate fills pages with a document. The summary, which may be empty, stands out below the details.
func paginate(doc Document, summary Field) ([]box, error) {
	const manyPages = 99999 // the widest label needs the most room
	p := pager{
		laterHeader: header(doc, doc.Title),
		bottom:      paperHeight - marginBottom - footer(doc, manyPages, manyPages).height,
	}
	if p.bottom-p.laterHeader.height < minBodyHeight {
		return nil, errors.New("the title and the footer leave no room on a page; shorten them")
	}
	p.startPage(header(doc, ""))
	p.page().fill(rect{5, foldY, 4, hairline}, gray)
	body, err := letter(doc, summary, p.page().height)
	if err != nil {
		return nil, err
	}
	for len(body) > 0 {
		count := 1
		for count < len(body) && body[count-1].keepWithNext {
			count++
		}
		p.placeTogether(body[:count])
		body = body[count:]
	}
	for i := range p.pages {
		p.pages[i].overlay(footer(doc, i+1, len(p.pages)), p.bottom)
	}
	return p.pages, nil
}

// pager fills pages with boxes.
type pager struct {
	pages       []box
	laterHeader box
	// bottom is where the body ends and the footer starts.
	bottom float64
}

func (p *pager) page() *box { return &p.pages[len(p.pages)-1] }

func (p *pager) fits(height float64) bool { return p.page().height+height <= p.bottom }

func (p *pager) startPage(header box) {
	p.pages = append(p.pages, box{})
	p.page().overlay(header, 0)
}

// placeTogether places boxes on one page, unless they are so high that any page may have to break them.
func (p *pager) placeTogether(boxes []box) {
	if heightOf(boxes) <= minBodyHeight {
		joined := stack(boxes)
		joined.heading = boxes[0].heading
		p.place(joined)
		return
	}
	for _, b := range boxes {
		p.place(b)
	}
}

// place puts a box below the last one, or else on a new page. Space that does not fit only ends the page.
func (p *pager) place(b box) {
	if !p.fits(b.height) {
		if b.isBlank() {
			p.page().height = p.bottom
			return
		}
		p.startPage(p.laterHeader)
		if b.heading != nil && p.fits(b.heading.height+b.height) {
			p.page().overlay(*b.heading, p.page().height)
		}
	}
	p.page().overlay(b, p.page().height)
}

// header gives the top of a page, from the paper's edge: the mark of a draft, and a title if there is one.
func header(doc Document, title string) box {
	var draft []box
	if lines := paragraph(doc.Draft, draftStyle, fullWidth.inset(), AlignLeft); len(lines) > 0 {
		draft = tinted(lines, fullWidth, 0.7, paleRed)
	}
	boxes := slices.Concat(space(marginTop), padTo(minHeaderHeight, draft))
	if lines := paragraph(title, labelStyle, fullWidth, AlignLeft); len(lines) > 0 {
		boxes = slices.Concat(boxes, lines, space(1), rule(fullWidth, hairline, lightGray), space(6))
	}
	return stack(boxes)
}

// footer gives the foot of a page.
func footer(doc Document, page, pages int) box {
	label := strings.NewReplacer("{page}", strconv.Itoa(page), "{pages}", strconv.Itoa(pages)).Replace(doc.PageLabel)
	left, right := fullWidth.split(pageLabelWidth)
	lines := zip(paragraphs(doc.Footer, smallStyle, left, AlignLeft), paragraph(label, smallStyle, right, AlignRight))
	if len(lines) == 0 {
		return box{}
	}
	return stack(slices.Concat(space(3), rule(fullWidth, hairline, lightGray), space(1.5), lines))
}
