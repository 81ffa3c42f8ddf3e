package pdf

import (
	"bytes"
	"io"
	"time"

	"codeberg.org/go-pdf/fpdf"
	"golang.org/x/image/font/gofont/gobold"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/text/language"
)

// These are fpdf's names for the font and its weights.
const (
	fontFamily    = "Go"
	regularWeight = ""
	boldWeight    = "B"
)

// Write prints a document as a PDF. The same document always gives the same bytes. Write fails, and
// writes nothing, if the document does not pass [CheckDocument].
func Write(w io.Writer, doc Document) error {
	pages, err := layOut(doc)
	if err != nil {
		return err
	}
	file := newFile(doc)
	for _, page := range pages {
		file.AddPage()
		for _, s := range page.shapes {
			drawShape(file, s)
		}
		for _, t := range page.texts {
			drawText(file, t)
		}
	}
	return file.Output(w)
}

// CheckDocument gives the error that [Write] would, in a small part of the time. The error names each
// text that does not pass [Check].
func CheckDocument(doc Document) error {
	_, err := layOut(doc)
	return err
}

// newFile gives a PDF with a document's properties and the fonts, and with no page.
func newFile(doc Document) *fpdf.Fpdf {
	file := fpdf.New(fpdf.OrientationPortrait, fpdf.UnitMillimeter, fpdf.PageSizeA4, "")
	file.SetAutoPageBreak(false, 0)
	file.SetCatalogSort(true)
	created := doc.Created
	if created.IsZero() {
		created = time.Unix(0, 0) // fpdf would read the clock
	}
	file.SetCreationDate(created.UTC())
	file.SetModificationDate(created.UTC())
	file.SetTitle(normalize(doc.Title), true)
	file.SetAuthor(normalize(doc.Issuer.Name), true)
	file.SetCreator("essd", true)
	if doc.Language != "" {
		file.SetLang(language.Make(doc.Language).String())
	}
	// fpdf pads a font's tables in place, so each file gets a copy.
	file.AddUTF8FontFromBytes(fontFamily, regularWeight, bytes.Clone(goregular.TTF))
	file.AddUTF8FontFromBytes(fontFamily, boldWeight, bytes.Clone(gobold.TTF))
	return file
}

func drawShape(file *fpdf.Fpdf, s shape) {
	file.SetFillColor(s.color.r, s.color.g, s.color.b)
	for _, r := range s.rects {
		file.MoveTo(r.x, r.y)
		file.LineTo(r.x+r.width, r.y)
		file.LineTo(r.x+r.width, r.y+r.height)
		file.LineTo(r.x, r.y+r.height)
		file.ClosePath()
	}
	file.DrawPath("F")
}

func drawText(file *fpdf.Fpdf, t textMark) {
	weight := regularWeight
	if t.style.bold {
		weight = boldWeight
	}
	file.SetFont(fontFamily, weight, t.style.sizePt)
	file.SetTextColor(t.style.color.r, t.style.color.g, t.style.color.b)
	file.Text(t.x, t.y+baseline*t.style.sizeMM(), t.text)
}
