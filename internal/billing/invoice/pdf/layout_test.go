package pdf

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode"

	"essd/internal/billing/invoice/epc"
	"essd/internal/sim/testbed"
)

func TestLinesBreakAtSpacesThenHyphensThenAnywhere(t *testing.T) {
	width := bodyStyle.width("00000000")
	for text, want := range map[string]string{
		"":                   "",
		"00000000":           "00000000",
		" 000 000 000 ":      "000 000|000",
		"00000000 0":         "00000000|0",
		"000 00\u00a0000":    "000|00\u00a0000",
		"00000-00000":        "00000-|00000",
		"000000000000000000": "00000000|00000000|00",
	} {
		testbed.WantEqual(t, text, strings.Join(wrap(text, bodyStyle, width), "|"), want)
	}
}

func TestNumbersLineUpAtTheDecimalMarkAndAtTheUnit(t *testing.T) {
	numbers := Table{Columns: []Column{{}, {Align: AlignDecimal}}}
	for _, cell := range []string{"1.234,5 kWh", "−0,125 kWh", "1\u202f000 Tage"} {
		numbers.Rows = append(numbers.Rows, Row{Cells: []string{"", cell}})
	}
	marks := stack(table(numbers, ",", fullWidth)).texts
	testbed.WantEqual(t, "marks", len(marks), 6)
	markX := marks[0].x + bodyStyle.width("1.234")
	for i, whole := range []string{"1.234", "−0", "1\u00a0000"} {
		testbed.WantEqual(t, "micrometres by which "+whole+" is off", math.Round(1000*(marks[2*i].x+bodyStyle.width(whole)-markX)), 0)
		testbed.WantEqual(t, "place of the unit after "+whole, marks[2*i+1].x, marks[1].x)
	}
}

func TestTheSumsNeverStandAloneOnAPage(t *testing.T) {
	doc := sample()
	for range 60 {
		doc.Tables[3].Rows = append(doc.Tables[3].Rows, Row{Cells: []string{"A line", "", "", "0.10"}})
		pages, err := layOut(doc)
		testbed.Must(t, err)
		for _, page := range pages {
			has := func(text string) bool {
				return slices.ContainsFunc(page.texts, func(m textMark) bool { return m.text == text })
			}
			hasNeighbours := has("A line") && has("To pay")
			if has("Sum") && !hasNeighbours {
				t.Fatalf("with %d rows, the sum is parted from the last row or from the amount due", len(doc.Tables[3].Rows))
			}
		}
	}
}

func TestShortTablesPairUpWhereTheyFit(t *testing.T) {
	short := func(name string, values ...string) Table {
		columns := append([]Column{{Heading: name}}, make([]Column, len(values))...)
		return Table{Columns: columns, Rows: []Row{{Cells: append([]string{""}, values...)}}}
	}
	for want, list := range map[string][]Table{
		"A B":   {short("A", "1", "2"), short("B", "1")},
		"A|B C": {short("A", "1", "2"), short("B", "1"), short("C", "1")},
		"A|B":   {short("A", strings.Repeat("1", 40)), short("B", "1")},
	} {
		var got strings.Builder
		for _, mark := range stack(tables(list, ".")).texts {
			if mark.style == headingStyle && mark.x == marginLeft {
				got.WriteString("|" + mark.text)
			} else if mark.style == headingStyle {
				got.WriteString(" " + mark.text)
			}
		}
		testbed.WantEqual(t, "rows of tables", got.String(), "|"+want)
	}
}

func TestATablesSumNeverStartsAPage(t *testing.T) {
	sum := Row{Cells: []string{"Sum", "1"}, Bold: true}
	var rows []Row
	for range 45 {
		rows = append(rows, Row{Cells: []string{"A line", "1"}})
		pages, err := layOut(Document{Tables: []Table{{Columns: make([]Column, 2), Rows: append(slices.Clone(rows), sum)}}})
		testbed.Must(t, err)
		testbed.WantEqual(t, "the first text on the last page", pages[len(pages)-1].texts[0].text, "A line")
	}
}

func FuzzLayout(f *testing.F) {
	for seed, text := range []string{"", "W", "Flat 1 ", "1,234.50 kWh", "Щ-/\u00a0", "e\u0301 (", "a few short words, ", "9.9"} {
		for i := range 5 {
			f.Add(text, uint64(5*seed+i))
		}
	}
	f.Fuzz(func(t *testing.T, text string, seed uint64) {
		if len(text) > 40 {
			t.Skip()
		}
		testbed.Must(t, Check(Spell(text)))
		doc := documentOf(Spell(text), rand.New(rand.NewPCG(seed, 1)))
		pages, err := layOut(doc)
		if err != nil {
			wantContains(t, err.Error(), "leave no room")
			return
		}
		for _, page := range pages {
			wantNothingOverlapsOrIsCut(t, page)
		}
		wantEveryCharacter(t, doc, pages)
	})
}

// documentOf makes a document in which each text is a few or many repeats of one.
func documentOf(text string, random *rand.Rand) Document {
	one := func() string {
		most := []int{2, 2, 2, 2, 5, 5, 5, 20, 20, 150}[random.IntN(10)]
		return strings.Repeat(text, random.IntN(most))
	}
	texts := func(count int) []string {
		list := make([]string, count)
		for i := range list {
			list[i] = one()
		}
		return list
	}
	some := func() []string { return texts(random.IntN(4)) }
	someFields := func() (list []Field) {
		for _, label := range some() {
			list = append(list, Field{label, one()})
		}
		return list
	}
	doc := Document{
		DecimalMark: ".", Draft: one(), Title: one(), PageLabel: "{page}/{pages}",
		Issuer: Party{one(), some(), some()}, Recipient: Party{Name: one(), Address: some()},
		Details: someFields(), Totals: someFields(), Due: Field{one(), one()}, Hashes: someFields(),
		Intro: some(), Remarks: some(), Footer: some(),
		Payment: Payment{some(), someFields(), strings.Repeat("x", random.IntN(2)*random.IntN(332)), one()},
	}
	for _, heading := range some() {
		t := Table{Heading: heading}
		for _, columnHeading := range texts(random.IntN(maxColumns + 1)) {
			t.Columns = append(t.Columns, Column{columnHeading, []Align{AlignLeft, AlignRight, AlignDecimal}[random.IntN(3)]})
		}
		for range random.IntN(8) {
			t.Rows = append(t.Rows, Row{texts(random.IntN(len(t.Columns) + 1)), random.IntN(4) == 0, random.IntN(4) == 0})
		}
		doc.Tables = append(doc.Tables, t)
	}
	for range random.IntN(3) {
		narrow := Table{Columns: []Column{{Heading: one()}, {one(), AlignDecimal}}, Rows: []Row{{Cells: texts(2)}, {Cells: texts(2)}}}
		doc.Tables = append(doc.Tables, narrow)
	}
	return doc
}

func wantNothingOverlapsOrIsCut(t *testing.T, page box) {
	t.Helper()
	const tolerance = 1e-3
	var taken []rect
	for _, s := range page.shapes {
		switch s.color {
		case black:
			taken = append(taken, withQuietZone(s))
		case navy, lightGray: // rules
			taken = append(taken, s.rects...)
		}
	}
	for _, mark := range page.texts {
		taken = append(taken, mark.rect)
	}
	for i, a := range taken {
		fitsAcross := a.x > marginLeft-epc.QuietZone*moduleSize-tolerance && a.x+a.width < paperWidth-marginRight+tolerance
		fitsDown := a.y > marginTop-tolerance && a.y+a.height < paperHeight-marginBottom+tolerance
		if !fitsAcross || !fitsDown {
			t.Fatalf("%+v is outside the margins", a)
		}
		for _, b := range taken[:i] {
			across := min(a.x+a.width, b.x+b.width) - max(a.x, b.x)
			down := min(a.y+a.height, b.y+b.height) - max(a.y, b.y)
			if across > tolerance && down > tolerance {
				t.Fatalf("%+v overlaps %+v", a, b)
			}
		}
	}
}

// withQuietZone gives the square that a QR code needs. Its first module is at the top left, and its last in the bottom row.
func withQuietZone(code shape) rect {
	const zone = epc.QuietZone * moduleSize
	first := code.rects[0]
	side := code.rects[len(code.rects)-1].y + moduleSize - first.y + 2*zone
	return rect{first.x - zone, first.y - zone, side, side}
}

// wantEveryCharacter fails if the pages have a character less often than the document.
func wantEveryCharacter(t *testing.T, doc Document, pages []box) {
	t.Helper()
	doc.PageLabel = ""
	missing := map[rune]int{}
	for _, text := range printedTexts(doc) {
		for _, r := range normalize(text) {
			missing[r]++
		}
	}
	for _, page := range pages {
		for _, mark := range page.texts {
			for _, r := range mark.text {
				missing[r]--
			}
		}
	}
	for r, count := range missing {
		if count > 0 && !unicode.IsSpace(r) {
			t.Errorf("%q is missing %d times", r, count)
		}
	}
}
