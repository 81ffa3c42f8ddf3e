package pdf

import (
	"slices"
	"strings"
)

// The window of a DL envelope shows the paper from 20 to 110 mm across, and from 45 to 90 mm down
// (DIN 5008, form B). The address keeps clear of its edges, since a letter slides in its envelope.
const (
	windowTop     = 48.0
	windowBottom  = 90.0
	addressWidth  = 80.0
	addressHeight = 30.0

	detailsWidth = 75.0
	contactWidth = 60.0
	// minAddressSizePt is as far as a long name or address shrinks to stay in its place.
	minAddressSizePt = 7.0
)

// letter gives the body of a document, which starts at top on the first page. The summary stands below the details.
func letter(doc Document, summary Field, top float64) ([]box, error) {
	ending, err := totalsAndPayment(doc)
	if err != nil {
		return nil, err
	}
	_, detailsColumn := fullWidth.split(detailsWidth)
	details := slices.Concat(fields(doc.Details, labelStyle, bodyStyle, detailsColumn), totals(nil, summary, detailsColumn))
	body := slices.Concat(
		padTo(windowTop-top, letterhead(doc.Issuer, windowTop-top-sectionGap)),
		padTo(windowBottom-windowTop-sectionGap, beside(addressField(doc.Issuer, doc.Recipient), details)),
		spaceAbove(sectionGap, withNext(paragraph(doc.Title, titleStyle, fullWidth, AlignLeft))),
		prose(doc.Intro, bodyStyle, fullWidth),
		tables(doc.Tables, doc.DecimalMark),
	)
	if len(ending) > 0 {
		body[len(body)-1].keepWithNext = true // a page does not start with sums of nothing
	}
	return slices.Concat(
		body,
		ending,
		spaceAbove(sectionGap/2, prose(doc.Remarks, smallStyle, fullWidth)),
		spaceAbove(sectionGap, fields(doc.Hashes, smallStyle, smallStyle, fullWidth)),
	), nil
}

// letterhead gives the issuer's name, address and contact, if possible within a height.
func letterhead(issuer Party, height float64) []box {
	left, right := fullWidth.split(contactWidth)
	if len(issuer.Contact) == 0 {
		left = fullWidth
	}
	address := paragraph(oneLine(issuer.Address), columnStyle, left, AlignLeft)
	name := shrunk([]string{issuer.Name}, issuerStyle, left, height-heightOf(address))
	contact := paragraphs(issuer.Contact, columnStyle, right, AlignRight)
	return beside(append(name, address...), spaceAbove(1.5, contact))
}

// addressField gives what the envelope's window shows: the sender in small print, and the recipient.
func addressField(issuer, recipient Party) []box {
	const maxSenderLines = 2
	window := column{marginLeft, addressWidth}
	sender := paragraph(oneLine(nameAndAddress(issuer)), returnStyle, window, AlignLeft)
	if len(sender) > maxSenderLines {
		sender = nil // the letterhead says the same
	}
	if len(sender) > 0 {
		sender = slices.Concat(sender, space(0.4), rule(window, hairline, lightGray), space(2))
	}
	return append(sender, shrunk(nameAndAddress(recipient), addressStyle, window, addressHeight)...)
}

func nameAndAddress(p Party) []string { return append([]string{p.Name}, p.Address...) }

// oneLine joins the lines of an address that are not empty.
func oneLine(lines []string) string {
	isEmpty := func(line string) bool { return line == "" }
	return strings.Join(slices.DeleteFunc(slices.Clone(lines), isEmpty), " · ")
}

// shrunk sets texts in the largest size, up to that of the style, at which they fit a height. If none does, they overrun it.
func shrunk(texts []string, s style, c column, height float64) []box {
	lines := paragraphs(texts, s, c, AlignLeft)
	for heightOf(lines) > height && s.sizePt > minAddressSizePt {
		s.sizePt--
		lines = paragraphs(texts, s, c, AlignLeft)
	}
	return lines
}

// prose sets paragraphs, each with a little space above it.
func prose(texts []string, s style, c column) []box {
	var lines []box
	for _, text := range texts {
		lines = append(lines, together(spaceAbove(s.lineHeight()/4, paragraph(text, s, c, AlignLeft)))...)
	}
	return lines
}

// fields sets labels, with their values lined up to the right of them. The labels get at most half the width.
func fields(list []Field, label, value style, c column) []box {
	var labelWidth float64
	for _, f := range list {
		labelWidth = max(labelWidth, naturalWidth(f.Label, label))
	}
	labels, values := c.split(c.width - gutter - min(labelWidth, c.width/2))
	var lines []box
	for _, f := range list {
		lines = append(lines, together(zip(paragraph(f.Label, label, labels, AlignLeft), paragraph(f.Value, value, values, AlignLeft)))...)
	}
	return lines
}
