package importer

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"essd/internal/data/series"
	"essd/internal/sim/testbed"
)

// layoutCase is a made-up file with one trait of real downloads, and what it must give in Vienna.
type layoutCase struct {
	name, text string
	// firstTime is that of the first row, and rows are all of them as [result.brief] writes them.
	firstTime, rows string
	note            string
}

const noonOn20May = "2024-05-20T12:00:00+02:00"

func lines(all ...string) string { return strings.Join(all, "\n") + "\n" }

// utf16LE encodes Latin text without a byte-order mark.
func utf16LE(text string) string {
	var encoded []byte
	for _, letter := range text {
		encoded = append(encoded, byte(letter), 0)
	}
	return string(encoded)
}

var readingLayouts = []layoutCase{
	{
		name: "a counter beside consumption that has holes",
		text: lines(
			"Ablesezeit;Zählerstand 1.8.0;Verbrauch 1.8.0;Status 1.8.0;Zählerstand 1.8.1;Verbrauch 1.8.1",
			"2024-05-20T12:15:00.000+02:00;7000,5;0,5;ok;;",
			"2024-05-20T12:30:00.000+02:00;7000,75;;;;",
			"2024-05-20T12:45:00.000+02:00;7001,75;1,0;ok;;"),
		firstTime: noonOn20May,
		rows:      "12:00 0.5/0, 12:15 /0, 12:30 1/0",
		note:      `left out "Zählerstand 1.8.0", since another column is used in its place`,
	},
	{
		name: "Latin-1, with dates in the preamble",
		text: lines(
			"Name;M\xfcller", "Von;01.05.2024", "Bis;31.05.2024", "",
			"Datum;Zeit;kWh;Qualit\xe4t", "20.05.2024;12:00:00;0,5;gut", "20.05.2024;12:15:00;0,25;gut"),
		firstTime: noonOn20May,
		rows:      "12:00 0.5/0, 12:15 0.25/0",
		note:      "read as Windows-1252",
	},
	{
		name: "UTF-16 without a mark",
		text: utf16LE(lines(
			"Konto;17", "", "Beginn;Ende;Wert in kWh",
			"20.05.2024 12:00;20.05.2024 12:15;0,5", "20.05.2024 12:15;20.05.2024 12:30;0,25")),
		firstTime: noonOn20May,
		rows:      "12:00 0.5/0, 12:15 0.25/0",
		note:      `"Beginn" is the start of each interval, and "Ende" its end`,
	},
	{
		name:      "times of reading across the skipped hour, with a separator at each line's end",
		text:      lines("\uFEFFMesszeitpunkt;Bezug (kWh);", "31.03.2024 01:45;0,5;", "31.03.2024 03:00;0,25;", "31.03.2024 03:15;1;"),
		firstTime: "2024-03-31T01:30:00+01:00",
		rows:      "01:30 0.5/0, 01:45 0.25/0, 03:00 1/0",
		note:      "since it is the moment of reading",
	},
	{
		name: "quarter-hours and days side by side, ending at the last second",
		text: lines(
			"kWh;;;kWh;;", "von;bis;Wert;von2;bis2;Wert2",
			"20.05.2024 12:00:00;20.05.2024 12:14:59;0,5;20.05.2024 00:00:00;20.05.2024 23:59:59;9,5",
			"20.05.2024 12:15:00;20.05.2024 12:29:59;0,25;;;"),
		firstTime: noonOn20May,
		rows:      "12:00 0.5/0, 12:15 0.25/0",
		note:      "columns 4 to 6 are a table with other times",
	},
	{
		name: "an interval from 02:30 to 02:00",
		text: lines(
			"Tag;von;bis;Zähler 42 - Verbrauch [kWh];;",
			"27.10.2024;01:30;02:00;4;;", "27.10.2024;02:00;02:30;1;;", "27.10.2024;02:30;02:00;3;;",
			"27.10.2024;02:00;02:30;2;;", "27.10.2024;02:30;03:00;1;;", "27.10.2024;03:00;03:30;5;;"),
		firstTime: "2024-10-27T01:30:00+02:00",
		rows:      "01:30 4/0, 02:00 1/0, 02:30 3/0, 02:00 2/0, 02:30 1/0, 03:00 5/0",
		note:      "every 30m",
	},
	{
		name: "power whose unit is in the preamble",
		text: lines(
			"Compteur;Depuis;Sens;Unité", "42;01/05/2024;Consommation;W",
			"Horodate;Valeur", "2024-05-20T12:30:00+02:00;800", "2024-05-20T13:00:00+02:00;500", "2024-05-20T13:30:00+02:00;600"),
		firstTime: noonOn20May,
		rows:      "12:00 0.4/0, 12:30 0.25/0, 13:00 0.3/0",
		note:      "mean power in W",
	},
	{
		name:      "only generation, with the month first",
		text:      lines("Time,Produced (Wh)", "05/06/2024 23:00,20", "05/07/2024 00:00,0", "05/07/2024 01:00,10"),
		firstTime: "2024-05-06T23:00:00+02:00",
		rows:      "23:00 0/0.02, 00:00 0/0, 01:00 0/0.01",
		note:      "the dates are month first",
	},
	{
		name: "a row for each register, with a protected id and empty volumes",
		text: lines(
			"Van dag;Van tijd;Tot dag;Tot tijd;EAN;Meter;Register;Volume;Eenheid;Status",
			`20-05-2024;12:00;20-05-2024;12:15;="0042";X1;Afname dag;0,5;kWh;goed`,
			`20-05-2024;12:00;20-05-2024;12:15;="0042";X1;Injectie dag;0,25;kWh;goed`,
			`20-05-2024;12:15;20-05-2024;12:30;="0042";X1;Afname nacht;1;kWh;goed`,
			`20-05-2024;12:15;20-05-2024;12:30;="0042";X1;Injectie nacht;;kWh;leeg`),
		firstTime: noonOn20May,
		rows:      "12:00 0042/0.5/0.25, 12:15 0042/1/",
		note:      `"EAN" names the household`,
	},
	{
		name: "a sensor's counter at irregular times, with a gap",
		text: lines(
			"entity_id,state,last_changed",
			"sensor.roof_export,300,2024-05-20T10:00:00Z", "sensor.roof_export,303.61,2024-05-20T11:00:10Z",
			"sensor.roof_export,307.25,2024-05-20T12:00:50Z", "sensor.roof_export,318,2024-05-20T15:00:00Z"),
		firstTime: noonOn20May,
		rows:      "12:00 0/3.6, 13:00 0/3.6, 14:00 0/3.6, 15:00 0/3.6, 16:00 0/3.6",
		note:      "at irregular times: 4 values, 0 missing, 1 gap over which the advance is spread evenly",
	},
	{
		name: "counters of which one stands still near zero",
		text: on20May(
			"time,Import HT kWh,Import NT kWh,Export kWh",
			"12:00,5000,2,800", "12:15,5000.5,2,800.25", "12:30,5001.5,2,800.25"),
		firstTime: noonOn20May,
		rows:      "12:00 0.5/0.25, 12:15 1/0",
		note:      `"Import NT kWh" is import, written as load_kwh (--column); a running count`,
	},
	{
		name: "JSON, newest first, with an interval that ends before it starts",
		text: `{"count": 9, "results": [
			{"consumption": 0.5, "interval_start": "2024-05-20T12:00:00+0100", "interval_end": "2024-05-20T12:30:00+0100"},
			{"consumption": 1, "interval_start": "2024-05-20T11:30:00+0100", "interval_end": "2024-05-20T12:00:00+0100"},
			{"consumption": 0.25, "interval_start": "2024-05-20T11:00:00+0100", "interval_end": "2024-05-19T11:30:00+0100"}]}`,
		firstTime: noonOn20May,
		rows:      "12:00 0.25/0, 12:30 1/0, 13:00 0.5/0",
		note:      "every 30m",
	},
	{
		name: "Green Button with one type, no links, a comment and a multiplier in each reading",
		text: `<?xml version="1.0" encoding="ISO-8859-1"?><!-- made up --><feed>
			<entry><content><ReadingType><uom>72</uom></ReadingType></content></entry><entry><content><IntervalBlock>` +
			espiReading(1716199200, 3600, 1500) + espiReading(1716202800, 3600, 250) + "</IntervalBlock></content></entry></feed>",
		firstTime: noonOn20May,
		rows:      "12:00 1.5/0, 13:00 0.25/0",
		note:      "a multiplier within each reading is no part of the standard",
	},
	{
		name: "Green Button by days, with a negative export and a peak",
		text: "<feed>" +
			espiDay("in", "<flowDirection>1</flowDirection><uom>72</uom>", 9000) +
			espiDay("out", "<flowDirection>19</flowDirection><uom>72</uom>", -4000) +
			espiDay("peak", "<dataQualifier>8</dataQualifier><uom>38</uom>", 7000) + "</feed>",
		firstTime: "2024-05-20T00:00:00+02:00",
		rows:      "00:00 9/4",
		note:      "some rows are whole days or longer",
	},
	{
		name:      "Green Button in watts",
		text:      "<feed>" + espiDay("power", "<uom>38</uom>", 500) + "</feed>",
		firstTime: "2024-05-20T00:00:00+02:00",
		rows:      "00:00 12/0",
		note:      "mean power in W",
	},
	{
		name:      "an end at midnight under the date of its start, and CR LF",
		text:      "date,from,to,kW\r\n2024-05-20,23:30,00:00,2\r\n",
		firstTime: "2024-05-20T23:30:00+02:00",
		rows:      "23:30 1/0",
		note:      "mean power in kW",
	},
	{
		name:      "a label's heading that says the values are energy, and an id of eight digits",
		text:      on20May("Zeit,Nummer,Energieart,Wert", "12:00,99999999,Strom,0.5", "12:15,99999999,Strom,0.25"),
		firstTime: noonOn20May,
		rows:      "12:00 0.5/0, 12:15 0.25/0",
		note:      "kWh, which is assumed",
	},
}

func espiReading(start, seconds, value int) string {
	return fmt.Sprintf(`<IntervalReading><timePeriod><duration>%d</duration><start>%d</start></timePeriod>
		<powerOfTenMultiplier>3</powerOfTenMultiplier><value>%d</value></IntervalReading>`, seconds, start, value)
}

// espiDay is a meter reading with its type, and one value for 20 May.
func espiDay(id, readingType string, value int) string {
	return fmt.Sprintf(`<entry><link rel="self" href="/u/1"/><content><UsagePoint/></content></entry>
		<entry><link rel="self" href="/u/1/MeterReading/%[1]s"/><link rel="related" href="/t/%[1]s"/><content><MeterReading/></content></entry>
		<entry><link rel="self" href="/t/%[1]s"/><content><ReadingType>%[2]s</ReadingType></content></entry>
		<entry><link rel="up" href="/u/1/MeterReading/%[1]s/IntervalBlock"/><content>%[3]s</content></entry>`,
		id, readingType, espiReading(1716156000, 86400, value))
}

var priceLayouts = []layoutCase{
	{
		name: "ranges in a named zone, with a repeated hour and more headings than cells",
		text: lines(`"Period (CET/CEST)","Price [EUR/MWh]","Currency","Zone X"`,
			`"27.10.2024 01:00 - 27.10.2024 02:00","10.00","EUR"`, `"27.10.2024 02:00 - 27.10.2024 03:00","20.00","EUR"`,
			`"27.10.2024 02:00 - 27.10.2024 03:00","30.00","EUR"`, `"27.10.2024 03:00 - 27.10.2024 04:00","40.00","EUR"`),
		firstTime: "2024-10-27T01:00:00+02:00",
		rows:      "01:00 0.01/, 02:00 0.02/, 02:00 0.03/, 03:00 0.04/",
		note:      "the file gives its times in CET",
	},
	{
		name: "offsets only at the clock change, and an empty second price",
		text: lines("Period (CET/CEST),Area,Auction price (EUR/MWh),Other period,Other price (EUR/MWh)",
			"31/03/2024 00:00:00 - 31/03/2024 01:00:00,Hill,10,,",
			"31/03/2024 01:00:00 (CET) - 31/03/2024 03:00:00 (CEST),Hill,20,,",
			"31/03/2024 03:00:00 - 31/03/2024 04:00:00,Hill,30,,"),
		firstTime: "2024-03-31T00:00:00+01:00",
		rows:      "00:00 0.01/, 01:00 0.02/, 03:00 0.03/",
		note:      "gives the start and the end of each interval",
	},
	{
		name: "a column for each area, with dashes for no value",
		text: lines("\uFEFFvon;bis;Nord [€/MWh];Ost [€/MWh];Süd [€/MWh]",
			"20.05.2024 12:00;20.05.2024 13:00;1.250,50;-;7,00", "20.05.2024 13:00;20.05.2024 14:00;-2,50;-;8,00"),
		firstTime: noonOn20May,
		rows:      "12:00 1.2505/, 13:00 -0.0025/",
		note:      `left out ["Ost [€/MWh]" "Süd [€/MWh]"]`,
	},
	{
		name: "both directions in pence, with the repeated hour once only",
		text: lines("From,To,Import (p/kWh),Export (p/kWh)",
			"27/10/2024 00:00,27/10/2024 01:00,20,5", "27/10/2024 01:00,27/10/2024 02:00,21,6",
			"27/10/2024 02:00,27/10/2024 03:00,22,7", "27/10/2024 03:00,27/10/2024 04:00,23,8"),
		firstTime: "2024-10-27T00:00:00+02:00",
		rows:      "00:00 0.2/0.05, 01:00 0.21/0.06, 02:00 0.22/0.07, 03:00 0.23/0.08",
		note:      "is there once only, and taken for its first pass",
	},
	{
		name:      "lists of times and prices",
		text:      `{"unix_seconds": [1716199200, 1716200100, 1716201000], "price": [12.300000000000002, -4, 50], "unit": "EUR / MWh"}`,
		firstTime: noonOn20May,
		rows:      "12:00 0.0123/, 12:15 -0.004/, 12:30 0.05/",
		note:      "every 15m",
	},
	{
		name: "a market document that leaves out a repeated price",
		text: `<Publication_MarketDocument><type>A44</type><TimeSeries><currency_Unit.name>EUR</currency_Unit.name>
			<price_Measure_Unit.name>MWH</price_Measure_Unit.name><curveType>A03</curveType><Period>
			<timeInterval><start>2024-05-20T10:00Z</start><end>2024-05-20T13:00Z</end></timeInterval><resolution>PT60M</resolution>
			<Point><position>1</position><price.amount>70</price.amount></Point>
			<Point><position>3</position><price.amount>-5</price.amount></Point></Period></TimeSeries></Publication_MarketDocument>`,
		firstTime: noonOn20May,
		rows:      "12:00 0.07/, 13:00 0.07/, 14:00 -0.005/",
		note:      "in EUR per kWh",
	},
}

// check converts the file, and returns the path of the output.
func (c layoutCase) check(t *testing.T, convert conversion) (path string) {
	t.Helper()
	got := inVienna(t, convert, Options{}, c.text)
	testbed.WantEqual(t, "rows", got.brief(t), c.rows)
	testbed.WantEqual(t, "first time", got.rows(t)[0][0], c.firstTime)
	wantAll(t, got.notes, c.note)
	return testbed.File(t, "out.csv", got.text)
}

func TestEachLayoutOfReadingsGivesItsRowsAndCanBeSimulated(t *testing.T) {
	for _, c := range readingLayouts {
		t.Run(c.name, func(t *testing.T) {
			_, err := series.LoadReadings(c.check(t, Readings), time.Hour, time.UTC)
			testbed.Must(t, err)
		})
	}
}

func TestEachLayoutOfPricesGivesItsRows(t *testing.T) {
	for _, c := range priceLayouts {
		t.Run(c.name, func(t *testing.T) { c.check(t, Prices) })
	}
}

func TestARowForEachDayCustomerAndCategoryAddsTheControlledLoad(t *testing.T) {
	text := "Made-up homes\nCustomer,Capacity,Postcode,Category,date"
	for end := 1; end <= 48; end++ {
		text += fmt.Sprintf(",%d:%02d", end/2%24, end%2*30)
	}
	for category, kWh := range map[string]string{"GC": "0.5", "CL": "0.25", "GG": "1"} {
		text += "\n7,2.5,1000," + category + ",20/05/2024" + strings.Repeat(","+kWh, 48)
	}
	got := inVienna(t, Readings, Options{}, text)
	sums, _ := got.sums(t)
	testbed.WantEqual(t, "load and PV", sums, [2]float64{36, 48})
	wantAll(t, got.text, "pv_kwh\n2024-05-20T00:00:00+02:00,7,0.75,1\n")
}

func TestWithoutAZoneTheOutputIsInUTC(t *testing.T) {
	got := convert(t, Readings, Options{}, testbed.File(t, "a.csv", lines("time,kWh", noonOn20May+",1")))
	testbed.WantEqual(t, "first time", got.rows(t)[0][0], "2024-05-20T10:00:00Z")
}

// The file is longer than its head, than the prescan and than a block of the spool.
func TestALongFileOfTwoCountersIsReadToItsEnd(t *testing.T) {
	const hours = 40 * 24
	text := "time,Import T1 kWh,Import T2 kWh\n"
	for hour := range hours + 1 {
		at := time.Date(2024, 1, 1, hour, 0, 0, 0, time.UTC)
		text += fmt.Sprintf("%s,%.2f,%.2f\n", at.Format("02/01/2006 15:04"), 5000+0.5*float64(hour), 700+0.25*float64(hour))
	}
	got := inVienna(t, Readings, Options{}, text)
	sums, _ := got.sums(t)
	testbed.WantEqual(t, "load and PV", sums, [2]float64{0.75 * hours, 0})
	wantAll(t, got.notes, "the dates are day first")
}

func TestNEM12AddsItsImportChannelsAndLeavesOutOneWithoutAUnit(t *testing.T) {
	got := inVienna(t, Readings, Options{}, "100,NEM12,202405210000,A,B\n"+
		"200,N1,E1E2V1,1,E1,,M,kWh,60,\n"+nemDayOf("1", "V")+"400,1,20,A,,\n400,21,24,S14,,\n"+
		"200,N1,E1E2V1,2,E2,,M,kWh,30,\n300,20240520,"+strings.Repeat(".25,", 48)+"A,,,,\n"+
		"200,N1,E1E2V1,3,V1,,M,,10,\n300,20240520,"+strings.Repeat("230,", 144)+"A,,,,\n900\n")
	sums, _ := got.sums(t)
	testbed.WantEqual(t, "load and PV", sums, [2]float64{24 + 12, 0})
	testbed.WantEqual(t, "rows", len(got.rows(t)), 24)
	wantAll(t, got.notes, `left out "V1"`, "the meter provider's estimates", "summed into intervals of 1h")
}

func TestRatesThatLastForDaysAreRepeatedUpToAnOpenEnd(t *testing.T) {
	const rates = `{"count": 2, "results": [
		{"value_exc_vat": 20, "value_inc_vat": 21, "valid_from": "2024-05-22T10:00:00Z", "valid_to": null},
		{"value_exc_vat": 10, "value_inc_vat": 10.5, "valid_from": "2024-05-20T10:00:00Z", "valid_to": "2024-05-22T10:00:00Z"}]}`
	for wantHours, until := range map[int]time.Time{48 + 24: {}, 48 + 3: time.Date(2024, 5, 22, 13, 0, 0, 0, time.UTC)} {
		got := inVienna(t, Prices, Options{Until: until}, rates)
		testbed.WantEqual(t, "rows", len(got.rows(t)), wantHours)
		wantAll(t, got.text, "2024-05-22T11:00:00+02:00,0.105,\n2024-05-22T12:00:00+02:00,0.21,\n")
		wantAll(t, got.notes, "the last price has no end", "repeated every 1h")
		_, err := series.LoadTariff(testbed.File(t, "out.csv", got.text), time.Hour, time.UTC)
		testbed.Must(t, err)
	}
}
