package sheet

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"essd/internal/data/textfile"
	"essd/internal/sim/testbed"
)

// readAll reads all that a file has, and returns the rows and the first error.
func readAll(t *testing.T, content string) (rows string, err error) {
	t.Helper()
	bundle, err := Open(t.Context(), testbed.File(t, "f", content), nil)
	if err != nil {
		return "", err
	}
	defer func() { testbed.Must(t, bundle.Close()) }()
	for _, s := range bundle.Sheets {
		if s.Format == JSON {
			lists, err := s.Lists()
			if err != nil || len(lists) == 0 {
				return "", err
			}
			last := lists[len(lists)-1]
			s, err = bundle.Tabulate(s, last, last.Fields)
			if err != nil {
				return "", err
			}
		}
		for row, err := range s.Rows() {
			if err != nil {
				return "", err
			}
			rows += fmt.Sprintf("%d%q", row.Line, row.Cells)
		}
	}
	return rows, nil
}

// zipOf packs members. Those in statedBytes claim that size, which spares a test from making it.
func zipOf(t *testing.T, members map[string]string, statedBytes map[string]uint64) string {
	t.Helper()
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for name, text := range members {
		header := &zip.FileHeader{Name: name}
		create := archive.CreateHeader
		if statedBytes[name] > 0 {
			header.UncompressedSize64 = statedBytes[name]
			create = archive.CreateRaw
		}
		w, err := create(header)
		testbed.Must(t, err)
		_, err = io.WriteString(w, text)
		testbed.Must(t, err)
	}
	testbed.Must(t, archive.Close())
	return packed.String()
}

func workbookParts(rows, sharedStrings string) map[string]string {
	return map[string]string{
		"[Content_Types].xml": "<Types/>",
		"_rels/.rels":         `<Relationships><Relationship Id="a" Type="x/officeDocument" Target="xl/book.xml"/></Relationships>`,
		"xl/book.xml":         `<workbook><sheets><sheet name="Data" r:id="b"/></sheets></workbook>`,
		"xl/_rels/book.xml.rels": `<Relationships><Relationship Id="b" Type="x/worksheet" Target="/xl/data.xml"/>` +
			`<Relationship Id="c" Type="x/sharedStrings" Target="text.xml"/></Relationships>`,
		"xl/data.xml":   "<worksheet><sheetData>" + rows + "</sheetData></worksheet>",
		"xl/text.xml":   "<sst>" + sharedStrings + "</sst>",
		"xl/styles.xml": "<styleSheet/>",
	}
}

func TestAFileBeyondALimitIsRefusedAndLeavesNothing(t *testing.T) {
	long := strings.Repeat("a", maxTokenBytes+sniffBytes)
	const huge = 500 << 20
	book := func(rows, sharedStrings string) string { return zipOf(t, workbookParts(rows, sharedStrings), nil) }
	hugePart := func(name string) string { return zipOf(t, workbookParts("", ""), map[string]uint64{name: huge}) }
	for name, c := range map[string]struct {
		content string
		want    error
	}{
		"line":              {"a,b\n" + long, errLongLine},
		"cell":              {"a," + long[:maxCellBytes+1], errLongCell},
		"columns":           {strings.Repeat("a,", maxColumns+1), errManyColumns},
		"JSON string":       {`{"a": "` + long + `"}`, errLongToken},
		"JSON nesting":      {`{"a": ` + strings.Repeat("[", maxDepth), errDeep},
		"JSON fields":       {"[[" + strings.Repeat("1,", maxColumns) + "1]]", errManyColumns},
		"XML text":          {"<a>" + long + "</a>", errLongToken},
		"XML attribute":     {`<a b="` + long + `"/>`, errLongToken},
		"XML nesting":       {strings.Repeat("<a>", maxDepth+1), errDeep},
		"member":            {zipOf(t, map[string]string{"a.csv": "a"}, map[string]uint64{"a.csv": huge}), textfile.ErrUnpacksTooFar},
		"XML in a member":   {zipOf(t, map[string]string{"a.xml": "<a>" + long}, nil), errLongToken},
		"shared strings":    {hugePart("xl/text.xml"), errSharedStrings},
		"worksheet":         {hugePart("xl/data.xml"), textfile.ErrUnpacksTooFar},
		"unread styles":     {hugePart("xl/styles.xml"), nil},
		"worksheet's rows":  {book(`<row r="2000000"/>`, ""), errManyRows},
		"worksheet's width": {book(`<row><c r="ZZZZZZZZZZZZZZZZ1"/></row>`, ""), errManyColumns},
		"one text often":    {book("<row>"+strings.Repeat(`<c t="s"><v>0</v></c>`, 40), "<si><t>"+long[:maxCellBytes]+"</t></si>"), errLongLine},
	} {
		t.Run(name, func(t *testing.T) {
			scratch := t.TempDir()
			t.Setenv("TMPDIR", scratch)
			if _, err := readAll(t, c.content); !errors.Is(err, c.want) {
				t.Errorf("got %v, want %v", err, c.want)
			}
			left, err := os.ReadDir(scratch)
			testbed.Must(t, err)
			testbed.WantEqual(t, "temporary files", len(left), 0)
		})
	}
}

func TestAWorksheetKeepsItsCellsInTheirPlaces(t *testing.T) {
	const rows = `<row r="2"><c r="B2" t="s"><v>1</v></c><c t="inlineStr"><is><t>a_x000A_b</t></is></c></row>` +
		`<row><c><f>1+1</f><v>2</v></c><c s="3"/><c t="s"><v>0</v></c></row>`
	const shared = `<si><t>x &amp; y</t></si><si><r><t>k</t></r><r><t>Wh</t></r><rPh><t>guide</t></rPh></si>`
	got, err := readAll(t, zipOf(t, workbookParts(rows, shared), nil))
	testbed.Must(t, err)
	testbed.WantEqual(t, "rows", got, `2["" "kWh" "a b"]3["2" "" "x & y"]`)
}

func TestADamagedWorksheetIsRefusedAndNotCutShort(t *testing.T) {
	for _, rows := range []string{`<row><c t="s"><v>7</v></c></row>`, `<row><c><v>1</v></c></row><row><c><v>2`, `<row><c r=A1/></row>`} {
		if _, err := readAll(t, zipOf(t, workbookParts(rows, ""), nil)); !strings.Contains(fmt.Sprint(err), "save it again") {
			t.Errorf("%s gives %v, want the advice to save it again", rows, err)
		}
	}
}

func TestAMistakeInJSONIsNamedByItsLine(t *testing.T) {
	manyRows := strings.Repeat("{\"a\": 1},\n", 1000)
	for text, want := range map[string]string{
		"[{\"a\": 1},\n\n{\"a\" 1}\n]\n":                 "f:3: this is not valid JSON",
		"[{\"a\":\n\n tru}\n]\n":                         "f:3: this is not valid JSON",
		"[" + manyRows + "{\"a\": 1,},\n" + manyRows[1:]: "f:1001: this is not valid JSON",
		"[{\"a\": 1},\n{\"a\": 2}":                       "f:2: the JSON is cut short",
	} {
		if _, err := readAll(t, text); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%.40q gives %v, want %q", text, err, want)
		}
	}
}

func TestAnInterruptEndsTheReadingOfASheet(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	bundle, err := Open(ctx, testbed.File(t, "f", `[{"a": 1}]`), nil)
	testbed.Must(t, err)
	cancel()
	if _, err := bundle.Sheets[0].Lists(); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want %v", err, context.Canceled)
	}
	testbed.Must(t, bundle.Close())
}

func FuzzJSONAndWorksheets(f *testing.F) {
	f.Add(`{"a": [{"2024-01-01": {"b": [[1, {"c": null}]]}}]}`)
	f.Add(`<row r="3"><c r="C3" t="s"><v>0</v></c></row>`)
	f.Fuzz(func(t *testing.T, text string) {
		for _, content := range []string{text, zipOf(t, workbookParts(text, "<si><t>a</t></si>"), nil)} {
			if _, err := readAll(t, content); err != nil && !strings.Contains(err.Error(), "/f") {
				t.Errorf("got %v, want an error that names the file", err)
			}
		}
	})
}

func TestACellWithBothAValueAndAnInlineTextIsReadOnce(t *testing.T) {
	parts := workbookParts(`<row><c t="inlineStr"><v>2</v><is><t>2</t></is></c><c><v>3</v></c></row>`, "")
	parts["xl/_rels/book.xml.rels"] = strings.Replace(parts["xl/_rels/book.xml.rels"], "/xl/data.xml", "/xl/./data.xml", 1)
	got, err := readAll(t, zipOf(t, parts, nil))
	testbed.Must(t, err)
	testbed.WantEqual(t, "rows", got, `1["2" "3"]`)
}
