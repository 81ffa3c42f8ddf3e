package importer

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"essd/internal/sim/testbed"
)

// reportCase is some files with their rows as result.brief gives them, or else a part of their error.
type reportCase struct {
	name          string
	files         []string
	options       Options
	rows, refusal string
	notes         []string
}

// runReportCases tries each case with its files in both orders.
func runReportCases(t *testing.T, cases []reportCase) {
	t.Helper()
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			var paths []string
			for i, text := range c.files {
				paths = append(paths, testbed.File(t, fmt.Sprint("file", i), text))
			}
			c.options.Zone = zone(t, "Europe/Vienna")
			for range min(len(paths), 2) {
				got := convert(t, Readings, c.options, paths...)
				slices.Reverse(paths)
				if c.refusal != "" {
					wantRefusal(t, c.name, got, c.refusal)
					continue
				}
				testbed.WantEqual(t, "the rows", got.brief(t), c.rows)
				wantAll(t, got.notes, c.notes...)
			}
		})
	}
}

const edaNewReport = `MeteringPointId;AT1;MM;AT1;MM;AT1;MM;AT2;MM;AT2;MM;TOTAL;MM
Energydirection;CONSUMPTION;;CONSUMPTION;;CONSUMPTION;;GENERATION;;GENERATION;;CONSUMPTION;
Report Filter Start;15.01.2025 00:00:00;;;;;;15.01.2025 00:00:00
Metering Point active start;;;01.01.2024;;;;15.01.2025 12:15:00
Data Period End;;;15.01.2025 12:30:00;;;;15.01.2025
MeterCode;Verbrauch lt. Messung entsprechend dem Teilnahmefaktor je ZP [kWh];;Gesamtverbrauch lt. Messung (bei Teilnahme gem. Erzeugung) [kWh];;` +
	`Anteil gemeinschaftliche Erzeugung [kWh];;Gesamte gemeinschaftliche Erzeugung [kWh];;Restüberschuss bei EG und je ZP [kWh];;Gesamtverbrauch lt. Messung [kWh];
Spaltensumme / minimale Qualität;9;L3;9;L3;9;L3;9;L3;9;L3;9;L3
15.01.2025 12:00;0,05;L1;0,125;L1;7;L1;0;;0;;9;L1
15.01.2025 12:15;0,1;L2;0,2;L2;7;L1;2;L3;1;L3;9;L3
15.01.2025 12:30;;;;;;;0;L3;0;L3;9;L3
15.01.2025 12:45;;;;;;;3;L1;1;L1;9;L1
`

const edaNewRows = "12:00 AT1/0.125/0, 12:15 AT1/0.2/0, 12:30 AT1//0, 12:15 AT2/0/2, 12:30 AT2/0/, 12:45 AT2/0/3"

const edaOverview = `Zeitraum von;Zählpunkt;Energierichtung;Gesamtverbrauch lt. Messung [kWh];Gesamte gemeinschaftliche Erzeugung [kWh]
01.01.2025 00:00;AT1;CONSUMPTION;300;
01.01.2025 00:00;AT2;GENERATION;;500
`

// edaReport has one consumer, and rows of a time, a value and a flag.
func edaReport(rows ...string) string {
	return "MeteringpointID;a;a\nEnergy direction;CONSUMPTION;CONSUMPTION\nMetercode;Gesamtverbrauch lt. Messung [KWH];MM\n" + strings.Join(rows, "\n")
}

func TestEDAReportsGiveEachPointsTotalOnce(t *testing.T) {
	share := "Anteil gemeinschaftliche Erzeugung [KWH]"
	onlyShares := strings.Replace(edaReport("15.01.2025 12:00;1"), "Gesamtverbrauch lt. Messung [KWH]", share, 1)
	runReportCases(t, []reportCase{
		{
			name: "flags, shares, sums and periods", files: []string{edaNewReport}, rows: edaNewRows,
			notes: []string{"(1) are the grid operator's estimates", "(1) are provisional", "(2) are empty", `"AT2" starts or ends`, `left out "Anteil`},
		},
		{name: "beside its overview", files: []string{edaNewReport, edaOverview}, rows: edaNewRows, notes: []string{"is the overview"}},
		{name: "only the overview", files: []string{edaOverview}, refusal: "Energiedaten"},
		{
			name: "one home's two points", files: []string{edaNewReport}, options: Options{Households: []string{"a"}},
			rows: "12:00 0.125/, 12:15 0.2/2, 12:30 /, 12:45 /3",
		},
		{
			name: "a point is ignored", files: []string{edaNewReport}, options: Options{Columns: map[string]Role{"AT1": RoleIgnore}},
			rows: "12:15 AT2/0/2, 12:30 AT2/0/, 12:45 AT2/0/3",
		},
		{
			name:  "the clocks go back",
			files: []string{edaReport("27.10.2024 02:30;1", "27.10.2024 02:45;2", "27.10.2024 02:00;3", "27.10.2024 02:15;4", "27.10.2024 02:30;5")},
			rows:  "02:30 1/0, 02:45 2/0, 02:00 3/0, 02:15 4/0, 02:30 5/0",
		},
		{
			name: "the clocks go forward", files: []string{edaReport("31.03.2024 01:45;1", "31.03.2024 02:00;0", "31.03.2024 03:00;2")},
			rows: "01:45 1/0, 03:00 2/0",
		},
		{name: "energy in the skipped hour", files: []string{edaReport("31.03.2024 02:00;1")}, refusal: "clocks skip"},
		{name: "the month first", files: []string{edaReport("1/15/2025 12:00;1.5", "1/15/2025 12:15;2")}, rows: "12:00 1.5/0, 12:15 2/0"},
		{name: "a better flag", files: []string{edaReport("15.01.2025 12:00;1;L3"), edaReport("15.01.2025 12:00;2;L1")}, rows: "12:00 2/0"},
		{name: "equal flags", files: []string{edaReport("15.01.2025 12:00;1;L1"), edaReport("15.01.2025 12:00;2;L1")}, refusal: "another value"},
		{name: "an unknown flag", files: []string{edaReport("15.01.2025 12:00;1;X")}, refusal: `:4: column 2: its quality, "X"`},
		{name: "a damaged time", files: []string{edaReport("15.01.2025 12:00;1", "15.0x;2")}, refusal: "is not a time"},
		{name: "only shares", files: []string{onlyShares}, refusal: `--column "` + share},
		{name: "a share on request", files: []string{onlyShares}, options: Options{Columns: map[string]Role{share: RoleImport}}, rows: "12:00 1/0"},
	})
}

func TestAnEDAWorkbookIsReadFromItsDataSheet(t *testing.T) {
	book := excelize.NewFile()
	sheets := map[string]string{
		"Sheet1":       "Datum;Verbrauch kWh\n15.01.2025 12:00;9\n15.01.2025 12:15;9",
		"Energiedaten": edaReport("45672.5;0.5;L1", "45672.510416667;0.25;L1"),
	}
	for name, text := range sheets {
		_, err := book.NewSheet(name)
		testbed.Must(t, err)
		for i, line := range strings.Split(text, "\n") {
			cells := strings.Split(line, ";")
			testbed.Must(t, book.SetSheetRow(name, fmt.Sprint("A", i+1), &cells))
		}
	}
	path := filepath.Join(t.TempDir(), "report.xlsx")
	testbed.Must(t, book.SaveAs(path))
	got := convert(t, Readings, Options{}, path)
	testbed.WantEqual(t, "the rows in UTC", got.brief(t), "11:00 0.5/0, 11:15 0.25/0")
	wantAll(t, got.notes, "[Sheet1]: left out")
}

// sdatDocument was made on a day of January 2025.
func sdatDocument(day int, status string, blocks ...string) string {
	return fmt.Sprintf(`<?xml version="1.0"?><rsm:ValidatedMeteredData_16 xmlns:rsm="http://www.strom.ch"><rsm:ValidatedMeteredData_HeaderInformation>
<rsm:InstanceDocument><rsm:Creation>2025-01-%02dT06:00:00Z</rsm:Creation><rsm:Status>%s</rsm:Status></rsm:InstanceDocument>
</rsm:ValidatedMeteredData_HeaderInformation>%s</rsm:ValidatedMeteredData_16>`, day, status, strings.Join(blocks, "\n"))
}

// sdatData has a quarter hour from 12:00 for each value, which may have a condition after a space.
func sdatData(direction, product string, values ...string) string {
	text := fmt.Sprintf(`<rsm:MeteringData><rsm:Interval><rsm:StartDateTime>2025-01-15T11:00:00Z</rsm:StartDateTime>
<rsm:EndDateTime>2025-01-15T11:%02d:00Z</rsm:EndDateTime></rsm:Interval><rsm:Resolution><rsm:Resolution>15</rsm:Resolution><rsm:Unit>MIN</rsm:Unit></rsm:Resolution>
<rsm:%[2]sMeteringPoint><rsm:VSENationalID>a</rsm:VSENationalID></rsm:%[2]sMeteringPoint>
<rsm:Product><rsm:ID><rsm:ebIXCode>%s</rsm:ebIXCode></rsm:ID><rsm:MeasureUnit>KWH</rsm:MeasureUnit></rsm:Product>`, 15*len(values), direction, product)
	for i, value := range slices.Backward(values) {
		volume, condition, _ := strings.Cut(value, " ")
		text += fmt.Sprintf(`<rsm:Observation><rsm:Position><rsm:Sequence>%d</rsm:Sequence></rsm:Position>
<rsm:Volume>%s</rsm:Volume><rsm:Condition>%s</rsm:Condition></rsm:Observation>`, i+1, volume, condition)
	}
	return text + "</rsm:MeteringData>"
}

func sdatConsumption(day int, status string, values ...string) string {
	return sdatDocument(day, status, sdatData("Consumption", sdatActiveEnergy, values...))
}

func TestSDATDocumentsGiveTheLatestTotals(t *testing.T) {
	const (
		registers = `<ESLBillingData><Meter factoryNo="1"/></ESLBillingData>`
		sums      = `<rsm:AggregatedMeteredData_13 xmlns:rsm="http://www.strom.ch"/>`
	)
	original := sdatConsumption(16, "9", "1", "2", "3")
	changed := func(pairs ...string) []string { return []string{strings.NewReplacer(pairs...).Replace(original)} }
	shares := []string{sdatData("Consumption", sdatLocalEnergy, "0.25"), sdatData("Consumption", sdatResidualEnergy, "0.75")}
	runReportCases(t, []reportCase{
		{
			name: "both directions, without the shares",
			files: []string{
				sdatDocument(16, "9", shares...), sdatConsumption(16, "9", "1"), sdatDocument(16, "9", sdatData("Production", sdatActiveEnergy, "4")),
			},
			rows: "12:00 1/4", notes: []string{`left out "local consumption"`},
		},
		{
			name: "the shares on request", files: []string{sdatDocument(16, "9", shares...)}, rows: "12:00 1/0",
			options: Options{Columns: map[string]Role{"local consumption": RoleImport, "residual consumption": RoleImport}},
		},
		{name: "an older version", files: changed("_16", "_12", "<rsm:ebIXCode>", "", "</rsm:ebIXCode>", ""), rows: "12:00 1/0, 12:15 2/0, 12:30 3/0"},
		{name: "power", files: changed(sdatActiveEnergy, sdatActivePower, "KWH", "KWT"), rows: "12:00 0.25/0, 12:15 0.5/0, 12:30 0.75/0"},
		{name: "reactive energy", files: changed("KWH", "K3"), refusal: "found no metering point's total"},
		{
			name: "conditions", files: []string{sdatConsumption(16, "9", "1 56", "0 21", "3 21")}, rows: "12:00 1/0, 12:15 /0, 12:30 3/0",
			notes: []string{"(1) are the grid operator's estimates", "(1) are provisional"},
		},
		{
			name: "a later document", files: []string{original, sdatConsumption(17, "9", "5 56", "2")},
			rows: "12:00 5/0, 12:15 2/0, 12:30 3/0", notes: []string{"(1) gave way"},
		},
		{name: "a replacement at once", files: []string{original, sdatConsumption(16, "5", "5")}, rows: "12:00 5/0, 12:15 2/0, 12:30 3/0"},
		{name: "a tie", files: []string{original, sdatConsumption(16, "9", "5")}, refusal: "nothing shows which is the later"},
		{
			name: "a tie that is settled later", files: []string{original, sdatConsumption(16, "9", "5"), sdatConsumption(17, "5", "6")},
			rows: "12:00 6/0, 12:15 2/0, 12:30 3/0",
		},
		{
			name: "a cancellation, in part made good", files: []string{original, sdatConsumption(17, "1", "1", "2"), sdatConsumption(18, "9", "7")},
			rows: "12:00 7/0, 12:30 3/0", notes: []string{"(2) were cancelled"},
		},
		{name: "a cancellation of nothing", files: []string{original, sdatDocument(17, "1")}, refusal: "does not say of which"},
		{name: "beyond the interval", files: changed("Sequence>3<", "Sequence>4<"), refusal: "4 is not among the 3"},
		{name: "another version of XML", files: changed(`"1.0"`, `"2.0"`), refusal: "file0:1: xml: unsupported version"},
		{name: "no resolution", files: changed("MIN", "MON"), refusal: "the resolution"},
		{name: "cut off", files: []string{original[:len(original)-40]}, refusal: "unexpected EOF"},
		{name: "registers", files: []string{registers}, refusal: "register readings (ESL)"},
		{name: "sums", files: []string{sums}, refusal: "(E31)"},
		{name: "beside other kinds", files: []string{sums, registers, sdatConsumption(16, "9", "1")}, rows: "12:00 1/0", notes: []string{"(E31)", "(ESL)"}},
	})
}

func TestAZipOfGzippedDocumentsIsOneHousehold(t *testing.T) {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for i, text := range []string{sdatConsumption(17, "5", "5"), sdatConsumption(16, "9", "1", "2")} {
		member, err := archive.Create(fmt.Sprint(i, ".xml.gz"))
		testbed.Must(t, err)
		w := gzip.NewWriter(member)
		_, err = w.Write([]byte(text))
		testbed.Must(t, err)
		testbed.Must(t, w.Close())
	}
	testbed.Must(t, archive.Close())
	testbed.WantEqual(t, "the rows", inVienna(t, Readings, Options{}, packed.String()).brief(t), "12:00 5/0, 12:15 2/0")
}

// msconsFile has a message for each body, whose segments each end in an apostrophe.
func msconsFile(bodies ...string) string {
	text := "UNA:+,? 'UNB+UNOC:3+11:500+22:500+250116:0800+R++TL'"
	for i, body := range bodies {
		text += fmt.Sprintf("UNH+%d+MSCONS:D:04B:UN:2.4c'%sUNT+%d+%[1]d'", i, body, strings.Count(body, "'")+2)
	}
	return text + fmt.Sprintf("UNZ+%d+R'", len(bodies))
}

// msconsRegister has a quarter hour from 12:00 for each quantity.
func msconsRegister(obis string, quantities ...string) string {
	text := "LIN+1'PIA+5+" + strings.ReplaceAll(obis, ":", "?:") + ":SRW'"
	for i, quantity := range quantities {
		text += fmt.Sprintf("QTY+%s'DTM+163:2025011511%02d?+00:303'DTM+164:2025011512%02d?+01:303'", quantity, 15*i, 15*i+15)
	}
	return text
}

func TestMSCONSMessagesGiveEachLocationsProfile(t *testing.T) {
	const (
		location = "UNS+D'NAD+DP'LOC+172+a'"
		line     = location + "LIN+1'PIA+5+1-1?:1.29.0:SRW'"
	)
	one := func(body string) []string { return []string{msconsFile(body)} }
	imports := func(quantities ...string) string { return location + msconsRegister("1-1:1.29.0", quantities...) }
	twoPoints := imports("220:1") + "LOC+172+b'" + msconsRegister("1-1:1.29.0", "220:2")
	first := "BGM+7+M1+9'DTM+137:202501160700?+00:303'" + imports("220:1", "220:2")
	second := "BGM+7+M2+9'DTM+137:202501170700?+00:303'" + imports("67:5")
	runReportCases(t, []reportCase{
		{
			name: "messages, locations and directions",
			files: []string{msconsFile(
				imports("220:0,125")+msconsRegister("1-1:2.29.0", "220:2.5")+msconsRegister("1-1:5.29.0", "220:9")+
					"NAD+DP'LOC+172+b'"+msconsRegister("1-1:1.29.0", "220:3"),
				"NAD+DP'LOC+172+::87:c'"+msconsRegister("1-1:2.29.0", "46:4"),
			)},
			rows: "12:00 0.125/2.5, 12:00 b/3/0, 12:00 c/0/4", notes: []string{`left out "1-1:5.29.0"`},
		},
		{name: "two points as one household", files: one(twoPoints), options: Options{Households: []string{"a"}}, refusal: "could each be the import"},
		{
			name: "two points added on request", files: one(twoPoints), rows: "12:00 3/0",
			options: Options{Households: []string{"a"}, Columns: map[string]Role{"1-1:1.29.0 of a": RoleImport, "b": RoleImport}},
		},
		{name: "units", files: one(imports("220:0,002:MWH", "220:3:KWH")), rows: "12:00 2/0, 12:15 3/0"},
		{name: "power", files: one(location + msconsRegister("1-1:1.5.0", "220:4")), rows: "12:00 1/0"},
		{name: "tariffs", files: one(location + msconsRegister("1-1:1.29.1", "220:1") + msconsRegister("1-1:1.29.2", "220:2")), rows: "12:00 3/0"},
		{name: "a tariff beside the total", files: one(imports("220:3") + msconsRegister("1-1:1.29.2", "220:2")), rows: "12:00 3/0"},
		{name: "shares", files: one(location + msconsRegister("1-1:1.9.0 G.01", "46:3") + msconsRegister("1-1:2.9.0 G.02", "46:2")), rows: "12:00 3/0"},
		{name: "qualifiers", files: one(imports("67:1", "20:9", "Z18:3")), rows: "12:00 1/0, 12:15 /0, 12:30 3/0", notes: []string{"estimates", "provisional"}},
		{name: "an unknown qualifier", files: one(imports("31:1")), refusal: `qualifier "31"`},
		{name: "a later message", files: []string{msconsFile(first), msconsFile(second)}, rows: "12:00 5/0, 12:15 2/0"},
		{name: "a cancellation", files: []string{msconsFile(first), msconsFile("BGM+7+M3+1'RFF+ACW:M1'", second)}, rows: "12:00 5/0"},
		{name: "a cancellation of nothing", files: one("BGM+7+M3+1'"), refusal: "does not say of which"},
		{name: "a start and a resolution", files: one(line + "DTM+163:202501151200?+01:303'DTM+672:15:806'QTY+46:1'QTY+46:2'"), rows: "12:00 1/0, 12:15 2/0"},
		{name: "the message's offset", files: one("DTM+ZZZ:0:805'" + line + "QTY+136:1'DTM+324:202501151100202501151200:Z13'"), rows: "12:00 1/0"},
		{
			name: "local times as the clocks go back", rows: "02:45 1/0, 02:00 2/0",
			files: one(line + "QTY+220:1'DTM+163:202410270245:203'DTM+164:202410270200:203'QTY+220:2'DTM+163:202410270200:203'DTM+164:202410270215:203'"),
		},
		{
			name: "a corrected clock", rows: "12:00 1/0, 12:15 3/0, 12:30 6/0, 12:45 1/0",
			files: one(imports("220:1") + "QTY+220:5'DTM+164:202501151240:203'QTY+220:4'DTM+164:202501151245:203'QTY+220:1'DTM+164:202501151300:203'"),
		},
		{name: "register readings", files: one(location + "LIN+1'PIA+5+1-1?:1.8.0:SRW'QTY+220:7'DTM+7:202501151100?+00:303'"), refusal: "is not read, since"},
		{name: "no times", files: one(line + "QTY+220:1'"), refusal: "no start"},
		{name: "a lost quantity", files: []string{strings.Replace(msconsFile(first), "QTY+220:2'", "", 1)}, refusal: "UNT counts"},
		{name: "cut off", files: []string{strings.TrimSuffix(msconsFile(first), "UNZ+1+R'")}, refusal: "cut off"},
		{name: "another type", files: []string{"UNH+1+UTILMD'UNT+2+1'"}, refusal: "another type than MSCONS"},
	})
}

func FuzzEDAGivesSoundRowsOrAnError(f *testing.F) {
	f.Add(edaNewReport)
	f.Add(edaReport("27.10.2024 02:45;2;L2", "27.10.2024 02:45;3"))
	f.Fuzz(wantSoundOrRefused)
}

func FuzzSDATGivesSoundRowsOrAnError(f *testing.F) {
	f.Add(sdatDocument(16, "9", sdatData("Consumption", sdatActiveEnergy, "1 56", "0 21"), sdatData("Production", sdatActiveEnergy, "4")))
	f.Fuzz(wantSoundOrRefused)
}

func FuzzMSCONSGivesSoundRowsOrAnError(f *testing.F) {
	f.Add("UNA:+,? 'UNH+1+MSCONS'LOC+172+a'LIN+1'PIA+5+1-1?:1.29.0'DTM+163:202501151200:203'DTM+672:15:806'QTY+46:1'QTY+67:2'UNT+9'")
	f.Add(msconsFile("BGM+7+M1+9'LOC+172+a'"+msconsRegister("1-1:2.29.0", "220:1:KWH", "20:0"), "BGM+7+M2+1'RFF+ACW:M0'"))
	f.Fuzz(wantSoundOrRefused)
}
