package pdf

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

const samplePayload = "BCD\n002\n1\nSCT\n\nEigentümer Ελλάδα\nDE36000000000000000000\nEUR41.27\n\n\nInvoice 2025-0001"

// sample is an ordinary month.
func sample() Document {
	numbers := func(headings ...string) []Column {
		columns := []Column{{}}
		for _, heading := range headings {
			columns = append(columns, Column{Heading: heading, Align: AlignDecimal})
		}
		return columns
	}
	return Document{
		Language:    "en",
		Created:     time.Date(2025, 5, 2, 9, 0, 0, 0, time.FixedZone("", 7200)),
		DecimalMark: ".",
		Issuer:      Party{Name: "The owners' association", Address: []string{"Example Street 1", "00000 Example Town"}, Contact: []string{"treasurer@example.org"}},
		Recipient:   Party{Name: "Flat 1", Address: []string{"Example Street 1, first floor", "00000 Example Town"}},
		Details:     []Field{{"Number", "2025-0001"}, {"Date", "2 May 2025"}, {"Period", "1 to 30 April 2025"}, {"Account", "flat1"}, {"Meter", "0001"}},
		Title:       "Invoice 2025-0001",
		Intro:       []string{"This is your electricity for April 2025."},
		Tables: []Table{
			{Heading: "Meter", Columns: numbers("Start", "End", "Difference"), Rows: []Row{
				{Cells: []string{"Drawn", "12,034.10", "12,301.55", "267.45 kWh"}},
				{Cells: []string{"Fed in", "980.00", "1,010.20", "30.20 kWh"}},
			}},
			{Columns: []Column{{Heading: "Use"}, {"kWh", AlignRight}}, Rows: []Row{
				{Cells: []string{"Grid", "167.45"}},
				{Cells: []string{"Neighbours", "40.00"}},
				{Cells: []string{"Battery", "60.00"}},
				{Cells: []string{"of that, bought", "60.00"}, Indented: true},
				{Cells: []string{"Total use", "267.45"}, Bold: true},
			}},
			{Columns: []Column{{Heading: "Surplus"}, {"kWh", AlignRight}}, Rows: []Row{{Cells: []string{"Sold", "30.20"}}}},
			{Heading: "Charges", Columns: numbers("Quantity", "Price", "Amount"), Rows: []Row{
				{Cells: []string{"From the grid, by day", "120.25 kWh", "0.3200", "38.48"}},
				{Cells: []string{"From the grid, by night", "47.20 kWh", "0.21", "9.91"}},
				{Cells: []string{"From the neighbours", "40.00 kWh", "0.2000", "8.00"}},
				{Cells: []string{"From the battery", "60.00 kWh", "0.2000", "12.00"}},
				{Cells: []string{"Sold to the neighbours", "30.20 kWh", "0.1000", "−3.02"}},
				{Cells: []string{"Common use", "9.00 kWh", "0.3000", "2.70"}},
				{Cells: []string{"Standing charge", "30 days", "0.4000", "12.00"}},
				{Cells: []string{"Fixed cost of the battery", "", "", "5.03"}},
			}},
		},
		Totals: []Field{{"Sum", "85.10"}, {"VAT at 19%", "16.17"}, {"Advance for April", "−60.00"}},
		Due:    Field{"To pay", "41.27 EUR"},
		Payment: Payment{
			Text:      []string{"Please pay by 16 May 2025."},
			Fields:    []Field{{"Payee", "The owners' association"}, {"IBAN", "DE36 0000 0000 0000 0000 00"}, {"Reference", "Invoice 2025-0001"}},
			QRCode:    samplePayload,
			QRCaption: "Scan to pay",
		},
		Remarks:   []string{"The price of energy from the battery varies, and is shown as its mean.", "Two hours are estimated."},
		Hashes:    []Field{{"Ledger hash:", strings.Repeat("0123abcd", 8)}},
		Footer:    []string{"The owners' association · VAT id DE000000000"},
		PageLabel: "Page {page} of {pages}",
	}
}

// longSample is a draft with many lines.
func longSample() Document {
	doc := sample()
	doc.Draft = "Draft: not issued"
	for i := range 90 {
		label := fmt.Sprintf("Correction %d.%s", i, strings.Repeat(" of a price that was entered late", i%4))
		doc.Tables[3].Rows = append(doc.Tables[3].Rows, Row{Cells: []string{label, "1.00 kWh", "0.1000", "0.10"}})
	}
	return doc
}

func bytesOf(t *testing.T, doc Document) []byte {
	t.Helper()
	var file bytes.Buffer
	testbed.Must(t, Write(&file, doc))
	return file.Bytes()
}

// run runs an outside reader, which must not complain.
func run(t *testing.T, input []byte, program string, args ...string) string {
	t.Helper()
	testbed.NeedsProgram(t, program)
	var complaints strings.Builder
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Stdin = bytes.NewReader(input)
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	testbed.Must(t, err)
	testbed.WantEqual(t, program+"'s complaints", complaints.String(), "")
	return string(out)
}

// pagesRead gives the text of each page as Poppler reads it, with single spaces between the words.
func pagesRead(t *testing.T, doc Document) []string {
	t.Helper()
	text := run(t, bytesOf(t, doc), "pdftotext", "-layout", "-", "-")
	var pages []string
	for page := range strings.SplitSeq(strings.TrimSuffix(text, "\f"), "\f") {
		pages = append(pages, strings.Join(strings.Fields(page), " "))
	}
	return pages
}

func wantContains(t *testing.T, text, want string) {
	t.Helper()
	if !strings.Contains(text, want) {
		t.Errorf("got %q, want it to contain %q", text, want)
	}
}

func TestAnOrdinaryMonthIsOnePageThatAReaderReadsBack(t *testing.T) {
	doc := sample()
	pages := pagesRead(t, doc)
	testbed.WantEqual(t, "pages", len(pages), 1)
	doc.PageLabel = "Page 1 of 1"
	for _, text := range printedTexts(doc) {
		wantContains(t, pages[0], text)
	}
	wantContains(t, pages[0], "Use kWh Surplus kWh")
	wantContains(t, pages[0], "Standing charge 30 days 0.4000 12.00")
}

func TestTheEnvelopesWindowShowsTheAddressesAndNothingElse(t *testing.T) {
	long := sample()
	long.Draft = "Draft"
	long.Issuer.Name = strings.Repeat("The association of the owners ", 7)
	long.Recipient = Party{Name: strings.Repeat("The tenants of Flat 1 ", 4) + "together", Address: []string{"c/o The landlord", "Back house", "Example Street 1", "00000 Example Town", "Germany"}}
	for name, doc := range map[string]Document{"ordinary": sample(), "long": long} {
		// At 254 dots to the inch, a dot is a tenth of a millimetre.
		shown := run(t, bytesOf(t, doc), "pdftotext", "-l", "1", "-r", "254", "-x", "200", "-y", "450", "-W", "900", "-H", "450", "-", "-")
		want := strings.Join(nameAndAddress(doc.Recipient), " ")
		if name == "ordinary" {
			want = oneLine(nameAndAddress(doc.Issuer)) + " " + want
		}
		testbed.WantEqual(t, name, strings.Join(strings.Fields(shown), " "), want)
	}
}

func TestLaterPagesRepeatTheHeadingsAndAreCounted(t *testing.T) {
	pages := pagesRead(t, longSample())
	if len(pages) < 3 {
		t.Fatalf("got %d pages, want at least 3", len(pages))
	}
	for i, page := range pages {
		wantContains(t, page, "Draft: not issued")
		wantContains(t, page, "Invoice 2025-0001")
		wantContains(t, page, fmt.Sprintf("Page %d of %d", i+1, len(pages)))
		if strings.Contains(page, "Correction") {
			wantContains(t, page, "Charges Quantity Price Amount")
		}
	}
	wantContains(t, pages[0], "To pay 41.27 EUR")
	for i := range 90 {
		label := fmt.Sprintf("Correction %d.", i)
		testbed.WantEqual(t, label, strings.Count(strings.Join(pages, " "), label), 1)
	}
}

func TestAScannerReadsThePaymentCodeBack(t *testing.T) {
	largest := samplePayload + strings.Repeat("x", 331-len(samplePayload))
	for _, payload := range []string{samplePayload, largest} {
		doc := sample()
		doc.Tables = nil
		doc.Payment.QRCode = payload
		picture := filepath.Join(t.TempDir(), "page")
		run(t, bytesOf(t, doc), "pdftoppm", "-r", "150", "-gray", "-singlefile", "-", picture)
		got := run(t, nil, "zbarimg", "--quiet", "--nodbus", "--oneshot", "--raw", "-Sdisable", "-Sqrcode.enable", "-Sbinary", picture+".pgm")
		testbed.WantEqual(t, "payload", got, payload)
	}
}

func TestNamesStayText(t *testing.T) {
	names := []struct{ typed, want string }{
		{`Flat (1)) \ \051 (`, `Flat (1)) \ \051 (`},
		{"{nb} {page} {pages} %s", "{nb} {page} {pages} %s"},
		{") Tj ET endstream", ") Tj ET endstream"},
		{"ĨĩŜčЊ", "ĨĩŜčЊ"}, // in UTF-16 these end in the bytes of ( ) \ and of line breaks
		{"Größe Łódź Őr Șțară İı Þð Œ", "Größe Łódź Őr Șțară İı Þð Œ"},
		{"Διαμέρισμα ΐ Квартира Їґ", "Διαμέρισμα ΐ Квартира Їґ"},
		{"Tu\u0308r e\u0301 и\u0306 α\u0301", "Tür é й ά"},
		{"1\u202f234 1\u00a0234 1\u2009234 1’234 1\u02bc234 −5 €", "1 234 1 234 1 234 1’234 1’234 −5 €"},
		{"Vorder\u00adhaus A\u20111", "Vorderhaus A-1"},
	}
	doc := sample()
	for _, name := range names {
		doc.Intro = append(doc.Intro, name.typed)
		doc.Tables[0].Rows = append(doc.Tables[0].Rows, Row{Cells: []string{name.typed}, Bold: true})
	}
	doc.Issuer.Name = names[0].typed
	text := strings.Join(pagesRead(t, doc), " ")
	for _, name := range names[1:] {
		testbed.WantEqual(t, "times that "+name.want+" is read", strings.Count(text, name.want), 2)
	}
	wantContains(t, text, names[0].want)
	wantContains(t, run(t, bytesOf(t, doc), "pdfinfo", "-"), names[0].want)
}

func TestWhatCannotBePrintedIsRefusedByName(t *testing.T) {
	for text, want := range map[string]string{
		"Flat 一":      "the font lacks U+4E00 '一' (Han script)",
		"ห้อง":        "U+0E2B 'ห' (Thai script)",
		"Căn hộ":      "U+1ED9 'ộ' (Latin script)",
		"דירה":        "U+05D3 'ד' (Hebrew script) is written from right to left",
		"شقة":         "U+0634 'ش' (Arabic script) is written from right to left",
		"Flat 🔋":      "U+1F50B '🔋' (a symbol)",
		"q\u0308":     "(a combining mark)",
		"Flat\n1":     "U+000A is a control character",
		"Flat\x001":   "U+0000 is a control character",
		"Flat\u202e1": "U+202E is a control character",
		"Flat\u20281": "U+2028 is a control character",
		"Flat \uf800": "U+F800 (no script)",
		"T\ufffdr":    "U+FFFD",
		"T\xfcr":      "it is not UTF-8",
	} {
		doc := sample()
		doc.Recipient.Name = text
		var file bytes.Buffer
		wantContains(t, fmt.Sprint(Write(&file, doc)), want)
		testbed.WantEqual(t, "bytes written", file.Len(), 0)
		testbed.Must(t, Check(Spell(text)))
	}
}

func TestSpellKeepsWhatItCanAndCodesTheRest(t *testing.T) {
	testbed.WantEqual(t, "spelled", Spell("Tu\u0308r\n一 🔋"), "Tür [U+4E00] [U+1F50B]")
}

func TestADocumentOutOfShapeIsRefused(t *testing.T) {
	for want, spoil := range map[string]func(*Document){
		"has 5 cells for 4 columns": func(d *Document) { d.Tables[0].Rows[0].Cells = make([]string, 5) },
		"has 9 columns":             func(d *Document) { d.Tables[0].Columns = make([]Column, 9) },
		"leave no room":             func(d *Document) { d.Footer = slices.Repeat([]string{"line"}, 60) },
		"holds 331 bytes":           func(d *Document) { d.Payment.QRCode = strings.Repeat("x", 332) },
		"the document's language":   func(d *Document) { d.Language = "en) /OpenAction (" },
	} {
		doc := sample()
		spoil(&doc)
		wantContains(t, fmt.Sprint(Write(&bytes.Buffer{}, doc)), want)
		wantContains(t, fmt.Sprint(CheckDocument(doc)), want)
	}
}

func TestAStoredDocumentGivesTheSameBytes(t *testing.T) {
	first := bytesOf(t, longSample())
	stored, err := json.Marshal(longSample())
	testbed.Must(t, err)
	for range 4 {
		undated := bytesOf(t, Document{Title: "Другой"})
		testbed.WantEqual(t, "an undated file has a fixed date", bytes.Contains(undated, []byte("D:19700101")), true)
		var doc Document
		testbed.Must(t, json.Unmarshal(stored, &doc))
		testbed.WantEqual(t, "the bytes are the same", bytes.Equal(bytesOf(t, doc), first), true)
	}
}

func TestTheLayoutMeasuresEachCharacterAsTheFileDoes(t *testing.T) {
	file := newFile(Document{})
	for weight, widths := range map[string]map[rune]float64{regularWeight: regularWidths(), boldWeight: boldWidths()} {
		file.SetFont(fontFamily, weight, 10)
		for r, ems := range widths {
			if faultOf(r) == "" {
				testbed.WantEqual(t, fmt.Sprintf("width of %#U", r), float64(file.GetStringSymbolWidth(string(r)))/1000, ems)
			}
		}
	}
}
