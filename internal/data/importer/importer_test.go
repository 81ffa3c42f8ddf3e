package importer

import (
	"bytes"
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"essd/internal/data/parse"
	"essd/internal/sim/testbed"
)

type conversion func(context.Context, io.Writer, []string, Options) error

func zone(tb testing.TB, name string) *time.Location {
	tb.Helper()
	z, err := parse.LoadZone(name)
	testbed.Must(tb, err)
	return z
}

// result is what a conversion wrote and said.
type result struct {
	// text has the released columns, and kinds what [splitKinds] took off them.
	text, kinds, notes string
	err                error
}

func convert(tb testing.TB, c conversion, o Options, files ...string) result {
	tb.Helper()
	var out bytes.Buffer
	var notes strings.Builder
	o.Notify = func(note string) { notes.WriteString(note + "\n") }
	err := c(tb.Context(), &out, files, o)
	text, kinds := splitKinds(out.String())
	return result{text: text, kinds: kinds, notes: notes.String(), err: err}
}

// inVienna converts a text that is saved as a.csv.
func inVienna(tb testing.TB, c conversion, o Options, text string) result {
	tb.Helper()
	o.Zone = zone(tb, "Europe/Vienna")
	return convert(tb, c, o, testbed.File(tb, "a.csv", text))
}

func (r result) rows(tb testing.TB) [][]string {
	tb.Helper()
	testbed.Must(tb, r.err)
	rows, err := csv.NewReader(strings.NewReader(r.text)).ReadAll()
	testbed.Must(tb, err)
	return rows[1:]
}

// brief writes each row as its time of day and its other cells, but for the household "a".
func (r result) brief(tb testing.TB) string {
	tb.Helper()
	var rows []string
	for _, row := range r.rows(tb) {
		rows = append(rows, row[0][11:16]+" "+strings.TrimPrefix(strings.Join(row[1:], "/"), "a/"))
	}
	return strings.Join(rows, ", ")
}

// sums adds up the last two columns, and counts their empty cells.
func (r result) sums(tb testing.TB) (sums [2]float64, empty int) {
	tb.Helper()
	for _, row := range r.rows(tb) {
		for i, cell := range row[len(row)-2:] {
			if cell == "" {
				empty++
				continue
			}
			value, err := strconv.ParseFloat(cell, 64)
			testbed.Must(tb, err)
			sums[i] += value
		}
	}
	return sums, empty
}

func near(a, b float64) bool { return math.Abs(a-b) < 1e-4 }

// wantRefusal checks that a conversion of a text wrote nothing, and that its error has a part.
func wantRefusal(t *testing.T, text string, got result, part string) {
	t.Helper()
	testbed.WantEqual(t, fmt.Sprintf("output for %q", text), got.text, "")
	if !strings.Contains(fmt.Sprint(got.err), part) {
		t.Errorf("%q: got error %v, want %q", text, got.err, part)
	}
}

func wantAll(t *testing.T, got string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			t.Errorf("%q is not in:\n%s", part, got)
		}
	}
}

// on20May puts a date before each line that starts with a time of day.
func on20May(lines ...string) string {
	for i, line := range lines {
		if len(line) > 2 && line[2] == ':' {
			lines[i] = "2024-05-20 " + line
		}
	}
	return strings.Join(lines, "\n") + "\n"
}

func TestEveryLayoutGivesTheSameReadings(t *testing.T) {
	const want = `time,household,load_kwh,pv_kwh
2024-05-20T12:00:00+02:00,a,0.5,0.25
2024-05-20T12:15:00+02:00,a,0.25,1.5
`
	for name, text := range map[string]string{
		"essd's own":        want,
		"German":            "Zeit;Bezug [kWh];Einspeisung [kWh]\n20.05.2024 12:00;0,5;0,25\n20.05.2024 12:15;0,25;1,5\n",
		"capitals and tabs": "TIME\tIMPORT KWH\tEXPORT KWH\n20 MAY 2024 12:00\t.5\t.25\n20 MAY 2024 12:15\t.25\t1.5\n",
		"title and totals":  "Data export\nExported: 2024-06-01\n\n" + on20May("time,Import kWh,Export kWh", "12:00,0.5,0.25", ",,", "12:15,0.25,1.5", "Total,0.75,1.75"),
		"newest first":      on20May("time,Import kWh,Export kWh", "12:15,0.25,1.5", "12:00,0.5,0.25", "12:00,0.5,0.25"),
		"row of units":      on20May("time,From grid,To grid", "[local],[Wh],[Wh]", "12:00,500,250", `12:15,250,"1,500"`),
		"units in cells":    on20May("time,bought,sold", "12:00,500 Wh,0.25 kWh", "12:15,0.25 kWh,1.5 kWh"),
		"power at the end":  on20May("Fin;Soutirage (kW);Injection (W)", "12:15;2;1000", "12:30;1;6000"),
		"counters":          on20May("time,1.8.0 kWh,2.8.0 kWh", "12:00,9000,700", "12:15,9000.5,700.25", "12:30,9000.75,701.75"),
		"tariff registers":  on20May("tijd,Afname dag kWh,Afname nacht kWh,Teruglevering kWh", "12:00,0.25,0.25,0.25", "12:15,0,0.25,1.5"),
		"taking turns":      on20May("Zeit,Bezug HT kWh,Bezug NT kWh,Einspeisung kWh", "12:00,0.5,,0.25", "12:15,,0.25,1.5"),
		"total and parts":   on20May("time,Import T1 kWh,Import total kWh,Export kWh,Import kvarh", "12:00,0.1,0.5,0.25,7", "12:15,0.1,0.25,1.5,7"),
		"substitute values": on20May("Zeit,Verbrauch kWh,Ersatzwert,Einspeisung kWh", "12:00,0.5,,0.25", "12:15,,0.25,1.5"),
		"negative export":   on20May("time,Delivered kWh,Received kWh", "12:00,0.5,-0.25", "12:15,0.25,-1.5"),
		"inverter portal":   on20May("time,Produced Wh,Consumed Wh,Exported Wh,Imported Wh", "12:00,250,500,0,250", "12:15,1500,250,1250,0"),
		"a label per row":   on20May("time,order number,value,unit,direction", "12:00,77,500,Wh,A+", "12:00,77,0.25,kWh,A-", "12:15,77,250,Wh,A+", "12:15,77,1.5,kWh,A-"),
		"daily totals too":  "from,to,Import kWh,Export kWh\n2024-05-20 00:00,2024-05-21 00:00,9,9\n" + on20May("12:00,2024-05-20 12:15,0.5,0.25", "12:15,2024-05-20 12:30,0.25,1.5"),
		"American":          "Date,Start time,End time,Import (kWh),Export (kWh),Cost\n5/20/24,12:00 PM,12:14 PM,0.5,0.25,$0.10\n5/20/24,12:15 PM,12:29 PM,0.25,1.5,$0.05\n",
		"span in a cell":    "Periodo;Prelievo kWh;Immissione kWh\n20/05/2024 12:00 - 12:15;0,5;0,25\n20/05/2024 12:15 - 12:30;0,25;1,5\n",
		"date in parts":     "year,month,day,hour,minute,Import kWh,Export kWh\n2024,5,20,12,0,0.5,0.25\n2024,5,20,12,15,0.25,1.5\n",
		"date given once":   "Date,Time,Import kWh,Export kWh\n20/05/2024,12:00,0.5,0.25\n,12:15,0.25,1.5\n,12:15,0.25,1.5\n,12:15,0.25,1.5\n",
		"zone in heading":   on20May("Time (UTC),Import kWh,Export kWh", "10:00,0.5,0.25", "10:15,0.25,1.5"),
		"zone in a column":  on20May("time,zone,Import kWh,Export kWh", "11:00,CET,0.5,0.25", "12:15,CEST,0.25,1.5"),
		"Unix milliseconds": "ts,import_wh,export_wh\n1716199200000,500,250\n1716200100000,250,1500\n",
		"serial dates":      "Date,Time,Import kWh,Export kWh\n45432,0.5,0.5,0.25\n45432,0.510416667,0.25,1.5\n",
		"JSON":              `{"n": 2, "data": [{"start": "2024-05-20T10:00Z", "import_kwh": 0.5, "export_kwh": 0.25}, {"start": "2024-05-20T10:15Z", "import_kwh": "0.25", "export_kwh": 1.5}]}`,
	} {
		if got := inVienna(t, Readings, Options{}, text); got.text != want {
			t.Errorf("%s gives %v\n%s%s", name, got.err, got.text, got.notes)
		}
	}
}

func TestWhatWasAssumedIsSaid(t *testing.T) {
	for _, c := range []struct{ text, want, says string }{
		{on20May("time,kWh", "12:00,1", "12:15,2"), "12:00 1/0, 12:15 2/0", "is import, since nothing gives its direction"},
		{on20May("time,PV kWh", "12:00,1", "12:15,2"), "12:00 0/1, 12:15 0/2", "so load_kwh is 0"},
		{on20May("time,usage", "12:00,1", "12:15,2"), "12:00 1/0, 12:15 2/0", "kWh, which is assumed"},
		{on20May("Richtung;Einspeisung", "Zeit;kWh", "12:00;1", "12:15;2"), "12:00 0/1, 12:15 0/2", "by the text above the table"},
		{on20May("Vertrag;17", "Produkt;Solar plus", "Zeit;kWh", "12:00;1", "12:15;2"), "12:00 1/0, 12:15 2/0", "is import"},
		{on20May("time,Net kWh", "12:00,1", "12:15,-2", "12:30,"), "12:00 1/0, 12:15 0/2, 12:30 /", "negative values as the other direction"},
		{on20May("time,kWh", "12:00,n/a", "12:15,2", "12:45,-"), "12:00 /0, 12:15 2/0, 12:45 /0", "1 value, 2 missing"},
		{on20May("time,kWh", "12:00,1", "12:15,2", "13:00,1"), "12:00 1/0, 12:15 2/0, 13:00 1/0", "1 gap of 30m"},
		{on20May("time,Import T1 kWh,Import T2 kWh", "12:00,2,1", "12:15,1,"), "12:00 3/0, 12:15 /0", "1 cell left empty"},
		{on20May("time,kWh", "23:00,1", "24:00,2"), "22:00 1/0, 23:00 2/0", "since it reaches 24:00"},
		{on20May("time,kWh", "08:00,1", "16:00,2", "2024-05-21 00:00,1"), "00:00 1/0, 08:00 2/0, 16:00 1/0", "one interval after midnight"},
		{"Heure;W\n20/05/2024\n00:00;3000\n23:00;2000\n22:00;1000\n", "21:00 1/0, 22:00 2/0, 23:00 3/0", "since 00:00 has the date of the evening before it"},
		{on20May("time,Consumption kWh,Feed-in kWh,PV kWh", "12:00,0,2,3", "12:15,0,1,2"), "12:00 0/2, 12:15 0/1", "so it is taken for import"},
		{on20May("time,Demand kW,kWh", "12:00,9,2", "12:15,8,1"), "12:00 2/0, 12:15 1/0", `left out "Demand kW"`},
		{on20May("time,household,load_kwh", "12:00,1.5,2", "12:00,NA,1"), "12:00 1.5/2/0, 12:00 NA/1/0", "names the household"},
		{on20May("End,kWh", "22:00,1", "23:00,2", "00:00,1"), "21:00 1/0, 22:00 2/0, 23:00 1/0", "by its heading"},
		{on20May("time,Flat 1 kWh,Flat 2 kWh", "12:00,1,2"), "12:00 Flat 1/1/0, 12:00 Flat 2/2/0", "its own columns"},
		{on20May("time,h1 load kWh,h1 PV kWh,h2 load kWh,h2 PV kWh", "12:00,1,2,3,4"), "12:00 h1/1/2, 12:00 h2/3/4", "its own columns"},
		{on20May("time,customer,kWh", "12:00,=1+1,1", "12:00,b/c,2", "12:00,b#c,3"), "12:00 _=1_1/1/0, 12:00 b_c/2/0, 12:00 b_c-2/3/0", `"b/c" is written "b_c"`},
		{"date,kWh,date,kWh\n" + on20May("12:00,1,2024-05-20,3", "12:15,2,,"), "12:00 1/0, 12:15 2/0", "a table with other times"},
	} {
		got := inVienna(t, Readings, Options{}, c.text)
		if brief := got.brief(t); brief != c.want {
			t.Errorf("%q gives %s, want %s", c.text, brief, c.want)
		}
		wantAll(t, got.notes, c.says)
	}
}

func TestAnAmbiguityNamesTheOptionThatDecidesIt(t *testing.T) {
	for _, c := range []struct {
		text, says string
		options    Options
		want       string
	}{
		{"time,kWh\n01/02/2024 12:00,1\n", "a.csv:2: \"01/02/2024 12:00\": the day or the month may come first, and the rows do not tell which; pass --date-order", Options{DateOrder: parse.MonthFirst}, "12:00 1/0"},
		{on20May("time,value", "12:00,2", "12:15,1"), "kW or energy in kWh; pass --unit", Options{Unit: parse.FindUnit("kW")}, "12:00 0.5/0, 12:15 0.25/0"},
		{on20May("time,usage", "12:00,500", "12:15,250"), "mean of 1500 kW; pass --unit", Options{Unit: parse.FindUnit("Wh")}, "12:00 0.5/0, 12:15 0.25/0"},
		{on20May("time,kW", "12:00,2"), "pass --interval", Options{Interval: 30 * time.Minute}, "12:00 1/0"},
		{on20May("time|Wh", "12:00|1,250"), "decimals or thousands; pass --decimal", Options{Decimal: parse.Point}, "12:00 1.25/0"},
		{on20May("time,foo kWh,bar kWh", "12:00,1,2"), "--column NAME=import", Options{Columns: map[string]Role{"FOO kWh": RoleExport, "3": RoleImport}}, "12:00 2/1"},
		{on20May("time,Kim kWh,Lee kWh", "12:00,1,2"), "--household-columns", Options{HouseholdColumns: true}, "12:00 Kim/1/0, 12:00 Lee/2/0"},
		{on20May("time,Import kWh,foo kWh", "12:00,1,2"), "may be the other direction", Options{Columns: map[string]Role{"foo kWh": RoleIgnore}}, "12:00 1/0"},
		{on20May("time,Import kWh,Import T2 kWh", "12:00,1,2"), "could each be the import", Options{Columns: map[string]Role{"2": RoleImport, "3": RoleImport}}, "12:00 3/0"},
		{on20May("time;Wh", "12:00;1.250"), "decimals or thousands; pass --decimal", Options{Decimal: parse.Comma}, "12:00 1.25/0"},
		{on20May("time,who,kWh", "12:00,b,1", "12:00,c,2"), "NAME=household", Options{Columns: map[string]Role{"who": RoleHousehold}}, "12:00 b/1/0, 12:00 c/2/0"},
	} {
		wantRefusal(t, c.text, inVienna(t, Readings, Options{}, c.text), c.says)
		if got := inVienna(t, Readings, c.options, c.text).brief(t); got != c.want {
			t.Errorf("%q gives %s, want %s", c.text, got, c.want)
		}
	}
	got := convert(t, Readings, Options{}, testbed.File(t, "a.csv", on20May("time,kWh", "12:00,1")))
	wantAll(t, fmt.Sprint(got.err), "a.csv:2:", "pass --timezone")
}

func TestOptionsOverruleWhatWasRecognised(t *testing.T) {
	text := on20May("Start (UTC),Import kWh", "12:00,1", "12:15,3")
	for want, o := range map[string]Options{
		"14:00 1/0, 14:15 3/0":     {},
		"12:00 1/0, 12:15 3/0":     {OverrideZone: true},
		"13:45 1/0, 14:00 3/0":     {Stamps: Ends},
		"14:00 2/0":                {Values: Counter},
		"14:00 0/1, 14:15 0/3":     {Columns: map[string]Role{"2": RoleExport}},
		"14:00 b/1/0, 14:15 b/3/0": {Households: []string{"b"}},
	} {
		if got := inVienna(t, Readings, o, text).brief(t); got != want {
			t.Errorf("%+v gives %s, want %s", o, got, want)
		}
	}
}

func TestABadFileIsRefusedWithItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"":           "a.csv: found no rows",
		"time,kWh\n": "a.csv: found no rows",
		on20May("time,kWh", "12:00,1", "12:15,about 2", "12:30,1"):         `a.csv:3: kWh: "about 2" is not a number`,
		on20May("time,kWh", "12:00,1", "12:75,2", "12:30,1"):               "a.csv:3: \"time\": \"2024-05-20 12:75\" is not a time",
		on20May("time,kWh", "12:75,2", "12:15,1", "12:30,1"):               "a.csv:2: \"time\": \"2024-05-20 12:75\" is not a time",
		on20May("time,kWh", "12:00,1", ",2", "12:30,1"):                    "on line 3, has values but no time",
		on20May("time,kWh", "12:00,1", "12:00,2"):                          "a.csv:3: \"kWh\" has another value",
		on20May("time,kWh", "12:00,1,5"):                                   "a.csv:2: the row has more cells",
		on20May("time,kWh", `12:00,"1`, "12:15,2"):                         "a.csv:2: a quote is not closed",
		on20May("time;kWh", "12:00;0.5", "12:15;0,5"):                      "conflicts with the point",
		on20May("time,Import kWh", "12:00,1", "time,Export Wh", "12:15,1"): "on line 3, has words for values",
		on20May("time,EUR/kWh", "12:00,1"):                                 "use `essd import prices`",
		"time,kWh\n2024-03-31 02:30,1\n":                                   "a.csv:2: the clocks skip this time",
		"time,kWh\n9024-03-31 02:30,1\n":                                   "no date from 1970 to 2100",
	} {
		wantRefusal(t, text, inVienna(t, Readings, Options{}, text), want)
	}
}

func TestFilesMergeIntoOneCommunity(t *testing.T) {
	files := []string{
		testbed.File(t, "north.csv", on20May("time,Import kWh", "12:00,2", "12:30,1")),
		testbed.File(t, "roof.csv", on20May("time,Export kW", "12:00,4", "12:15,2", "12:30,2", "12:45,2")),
		testbed.File(t, "later.csv", on20May("time,Import kWh", "12:30,1", "13:00,3")),
	}
	o := Options{Zone: time.UTC}
	if got := convert(t, Readings, o, files[0], files[2]).brief(t); got != "12:30 later/1/0, 13:00 later/3/0, 12:00 north/2/0, 12:30 north/1/0" {
		t.Errorf("apart, they give %s", got)
	}
	o.Households = []string{"a"}
	if got := convert(t, Readings, o, files...).brief(t); got != "12:00 2/1.5, 12:30 1/1, 13:00 3/" {
		t.Errorf("as one household, they give %s", got)
	}
}

func TestCountersLoseNoEnergy(t *testing.T) {
	for _, c := range []struct {
		counts     []string
		want, says string
	}{
		{[]string{"12:00,100", "13:00,101", "14:00,", "15:00,105"}, "12:00 1/0, 13:00 2/0, 14:00 2/0", "1 gap over which"},
		{[]string{"12:00,100", "13:00,101", "14:00,0", "15:00,103", "16:00,104", "17:00,105", "18:00,106"}, "12:00 1/0, 13:00 1/0, 14:00 1/0, 15:00 1/0, 16:00 1/0, 17:00 1/0", "1 stray reading"},
		{[]string{"12:00,100", "13:00,101", "14:00,900", "15:00,103", "16:00,104", "17:00,105"}, "12:00 1/0, 13:00 1/0, 14:00 1/0, 15:00 1/0, 16:00 1/0", "1 stray reading"},
		{[]string{"12:00,100", "13:00,101", "14:00,102", "15:00,2", "16:00,3", "17:00,4"}, "12:00 1/0, 13:00 1/0, 14:00 2/0, 15:00 1/0, 16:00 1/0", "1 reset"},
		{[]string{"12:00,900", "13:00,901", "14:00,902", "15:00,300", "16:00,301", "17:00,302"}, "12:00 1/0, 13:00 1/0, 14:00 /0, 15:00 1/0, 16:00 1/0", "1 cell left empty"},
		{[]string{"12:10,100", "13:20,107", "14:10,112"}, "12:00 5/0, 13:00 6/0, 14:00 1/0", "irregular times"},
	} {
		got := inVienna(t, Readings, Options{}, on20May(append([]string{"time,Meter reading"}, c.counts...)...))
		if brief := got.brief(t); brief != c.want {
			t.Errorf("%q gives %s, want %s", c.counts, brief, c.want)
		}
		wantAll(t, got.notes, c.says)
	}
}

func TestPowerFollowsAChangeOfInterval(t *testing.T) {
	text := "End,Consumption W\n"
	for minute := 60; minute <= 12*60; {
		text += fmt.Sprintf("2024-05-20 %d:%02d,1000\n", minute/60, minute%60)
		if minute < 8*60 {
			minute += 60
		} else {
			minute += 15
		}
	}
	rows := inVienna(t, Readings, Options{}, text).rows(t)
	testbed.WantEqual(t, "rows", len(rows), 12)
	for _, row := range rows {
		testbed.WantEqual(t, "load at "+row[0], row[2], "1")
	}
}

func TestEveryLayoutGivesTheSamePrices(t *testing.T) {
	const want = "time,import_price,export_price\n2024-05-20T12:00:00+02:00,0.25,\n2024-05-20T13:00:00+02:00,-0.05,\n"
	for _, text := range []string{
		want,
		on20May("time,price", "12:00,0.25", "13:00,-0.05"),
		on20May("Zeit;Preis in ct/kWh", "12:00;25", "13:00;5-"),
		on20May("time,Price (p/kWh) exc VAT,Price (p/kWh) inc VAT", "12:00,20,25", "13:00,-4,(5)"),
		on20May("time,North [€/MWh],South [€/MWh]", "12:00,250,1", "13:00,−50,1"),
		on20May("time,area,Price (EUR),Volume MWh", "12:00,N,250,9", "12:00,S,1,9", "13:00,N,-50,9", "13:00,S,1,9"),
		"Data;Ora;öre/kWh\n20240520;13;25\n20240520;14;-5\n",
		"SETTLEMENTDATE,TOTALDEMAND,RRP\n2024/05/20 21:00:00,8000,250\n2024/05/20 22:00:00,8100,-50\n",
		`{"object": "list", "data": [{"start_timestamp": 1716199200000, "end_timestamp": 1716202800000, "marketprice": 250, "unit": "Eur/MWh"},
		 {"start_timestamp": 1716202800000, "end_timestamp": 1716206400000, "marketprice": -50, "unit": "Eur/MWh"}]}`,
	} {
		if got := inVienna(t, Prices, Options{}, text); got.text != want {
			t.Errorf("%q gives %v\n%s%s", text, got.err, got.text, got.notes)
		}
	}
	got := inVienna(t, Prices, Options{}, on20May("time,price", "12:00,25"))
	wantAll(t, fmt.Sprint(got.err), "pass --unit")
}

func TestPricesOfDifferentLengthsShareOneInterval(t *testing.T) {
	buy := testbed.File(t, "buy.csv", on20May("time,buy EUR/kWh", "12:00,0.3", "12:30,0.4", "13:00,0.5", "13:30,0.6"))
	sell := testbed.File(t, "sell.csv", on20May("time,sell EUR/kWh", "12:00,0.1", "13:00,0.2"))
	got := convert(t, Prices, Options{Zone: time.UTC}, buy, sell).brief(t)
	testbed.WantEqual(t, "rows", got, "12:00 0.3/0.1, 12:30 0.4/0.1, 13:00 0.5/0.2, 13:30 0.6/0.2")
}
