package pdf

import (
	"bytes"
	"fmt"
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
// writes nothing, if one of the document's texts does not pass [Check].
func Write(w io.Writer, doc Document) error {
	if err := validate(doc); err != nil {
		return err
	}
	pages, err := layOut(doc)
	if err != nil {
		return err
	}
	file, err := newFile(doc)
	if err != nil {
		return err
	}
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

// newFile gives a PDF with a document's properties and the fonts, and with no page.
func newFile(doc Document) (*fpdf.Fpdf, error) {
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
		tag, err := language.Parse(doc.Language) // fpdf does not escape it
		if err != nil {
			return nil, fmt.Errorf("the document's language %q: %w", doc.Language, err)
		}
		file.SetLang(tag.String())
	}
	// fpdf pads a font's tables in place, so each file gets a copy.
	file.AddUTF8FontFromBytes(fontFamily, regularWeight, bytes.Clone(goregular.TTF))
	file.AddUTF8FontFromBytes(fontFamily, boldWeight, bytes.Clone(gobold.TTF))
	return file, file.Error()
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
