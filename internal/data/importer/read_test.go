package importer

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"essd/internal/sim/testbed"
)

func nemDayOf(value, quality string) string {
	return "300,20240520," + strings.Repeat(value+",", 24) + quality + ",,,,\n"
}

var nemFile = "100,NEM12,202405210000,A,B\n" +
	"200,N1,E1B1Q1,1,E1,,M,Wh,60,\n" + nemDayOf("500", "V") + "400,1,2,N,,\n400,3,24,A,,\n" +
	"200,N1,E1B1Q1,2,B1,,M,kWh,60,\n" + nemDayOf("0.25", "A") +
	"200,N1,E1B1Q1,3,Q1,,M,kVArh,60,\n" + nemDayOf("9", "A") + "900\n"

func TestNEM12KeepsMarketTimeAndVoidsNullValues(t *testing.T) {
	got := inVienna(t, Readings, Options{}, nemFile)
	sums, empty := got.sums(t)
	testbed.WantEqual(t, "load and PV", sums, [2]float64{11, 6})
	testbed.WantEqual(t, "empty cells", empty, 2)
	wantAll(t, got.text, "\n2024-05-19T16:00:00+02:00,N1,,0.25\n")
	got = inVienna(t, Readings, Options{}, strings.Replace(nemFile, "500,", "", 1))
	wantAll(t, fmt.Sprint(got.err), "a.csv:3:")
}

func feedSeries(id string, direction, powerOfTen, value int) string {
	return fmt.Sprintf(`<entry><link rel="self" href="/p/MeterReading/%[1]s/IntervalBlock/1"/><content><IntervalBlock><IntervalReading>
<timePeriod><duration>900</duration><start>1716199200</start></timePeriod><value>%[4]d</value></IntervalReading></IntervalBlock></content></entry>
<entry><link rel="self" href="/p/MeterReading/%[1]s"/><link rel="related" href="/types/%[1]s"/><content><MeterReading/></content></entry>
<entry><link rel="self" href="/types/%[1]s"/><content><ReadingType><flowDirection>%[2]d</flowDirection>
<powerOfTenMultiplier>%[3]d</powerOfTenMultiplier><uom>72</uom></ReadingType></content></entry>`, id, direction, powerOfTen, value)
}

var feedFile = "<feed>" + feedSeries("x", espiReverse, -3, 250_000) + feedSeries("y", espiNet, 0, 750) + feedSeries("z", espiForward, 3, 1) + "</feed>"

func TestGreenButtonFollowsItsLinks(t *testing.T) {
	got := inVienna(t, Readings, Options{}, feedFile).brief(t)
	testbed.WantEqual(t, "rows", got, "12:00 1/0.25")
}

func TestAWorkbookIsReadAsStoredAndNotAsShown(t *testing.T) {
	book := excelize.NewFile()
	testbed.Must(t, book.SetCellValue("Sheet1", "A1", "Your download"))
	_, err := book.NewSheet("Data")
	testbed.Must(t, err)
	noon := time.Date(2024, 2, 1, 12, 0, 0, 0, time.UTC)
	for cell, row := range map[string][]any{"B2": {"Time", "Import\n(kWh)"}, "B3": {noon, 1.234}, "B5": {noon.Add(15 * time.Minute), 0.004}} {
		testbed.Must(t, book.SetSheetRow("Data", cell, &row))
	}
	whole, err := book.NewStyle(&excelize.Style{NumFmt: 1})
	testbed.Must(t, err)
	testbed.Must(t, book.SetCellStyle("Data", "C3", "C5", whole))
	path := filepath.Join(t.TempDir(), "a.xlsx")
	testbed.Must(t, book.SaveAs(path))
	got := convert(t, Readings, Options{Zone: time.UTC}, path)
	wantAll(t, got.text, "2024-02-01T12:00:00Z,a,1.234,0\n2024-02-01T12:15:00Z,a,0.004,0\n")
	wantAll(t, got.notes, "[Sheet1]: left out")
	wantAll(t, fmt.Sprint(convert(t, Readings, Options{Sheet: "x"}, path).err), "--sheet")
}

func TestEachMemberOfAnArchiveIsAHousehold(t *testing.T) {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for name, text := range map[string]string{"b.csv": on20May("time,kWh", "12:00,1"), "c.xml": feedFile, "readme.txt": "Hello"} {
		w, err := archive.Create(name)
		testbed.Must(t, err)
		_, err = io.WriteString(w, text)
		testbed.Must(t, err)
	}
	testbed.Must(t, archive.Close())
	got := inVienna(t, Readings, Options{}, packed.String()).brief(t)
	testbed.WantEqual(t, "rows", got, "12:00 b/1/0, 12:00 c/1/0.25")
}
