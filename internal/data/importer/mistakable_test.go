package importer

import (
	"fmt"
	"strings"
	"testing"

	"essd/internal/sim/testbed"
)

func TestANewCounterIsKnownByOneThatStandsStillBesideIt(t *testing.T) {
	text := on20May("time,Import kWh,Export kWh", "12:00,400,0.25", "12:15,400,0.5", "12:30,400,1")
	got := inVienna(t, Readings, Options{}, text)
	testbed.WantEqual(t, "readings", got.brief(t), "12:00 0/0.25, 12:15 0/0.5")
}

func TestCountersGoBeforePowerWithoutAUnit(t *testing.T) {
	text := on20May("time,consumption_power,total_consumption", "12:00,400,700", "12:15,300,700.5", "12:30,500,700.75")
	got := inVienna(t, Readings, Options{}, text)
	testbed.WantEqual(t, "readings", got.brief(t), "12:00 0.5/0, 12:15 0.25/0")
}

func TestAFileThatIsNamedAsAnExportIsNotTakenForImport(t *testing.T) {
	const text = "day,kWh\n2024-05-20,12\n2024-05-21,9\n"
	o := Options{Zone: zone(t, "Europe/Vienna")}
	file := testbed.File(t, "Einspeisung2024.csv", text)
	wantRefusal(t, text, convert(t, Readings, o, file), "is in a file that is named as export")

	// Portals call any download an export.
	wantSums(t, convert(t, Readings, o, testbed.File(t, "DataExport.csv", text)), [2]float64{21, 0})

	o.Columns = map[string]Role{"Einspeisung2024.csv": RoleExport}
	wantSums(t, convert(t, Readings, o, file), [2]float64{0, 21})
}

func TestACurrencySignAmongGarbledLettersAsksForTheEncoding(t *testing.T) {
	garbled := on20May("time,\xa3\xb9cznie kWh,Oddanie kWh", "12:00,2,1", "13:00,1,3") // Łącznie, in Windows-1250
	wantRefusal(t, garbled, inVienna(t, Readings, Options{}, garbled), "--encoding")

	pounds := on20May("time,Price \xa3/kWh", "12:00,0.25", "13:00,0.5")
	testbed.WantEqual(t, "prices", inVienna(t, Prices, Options{}, pounds).brief(t), "12:00 0.25/, 13:00 0.5/")
}

func TestMacRomanIsNoted(t *testing.T) {
	got := inVienna(t, Readings, Options{}, "date;hour;kWh\n2024-05-20;12\xca-\xca13;1\n2024-05-20;13\xca-\xca14;2\n")
	wantAll(t, got.notes, "read as Mac Roman (--encoding)")
}

func TestAFirstRowWithoutATimeIsNotDroppedInSilence(t *testing.T) {
	for _, first := range []string{"unknown,0.5", "#VALUE!,2", ",0.5"} {
		text := on20May("time,kWh", first, "12:00,1", "13:00,2")
		wantRefusal(t, text, inVienna(t, Readings, Options{}, text), "remove")
	}
	for _, first := range []string{",7", "Meter number,7"} {
		got := inVienna(t, Readings, Options{}, on20May("time,kWh", first, "12:00,1", "13:00,2"))
		wantAll(t, got.notes, "a.csv:2: the row has numbers but no time")
	}
}

func TestQuartersAreTakenBesideTheirHoursInSpiteOfFlaws(t *testing.T) {
	rows := []string{"time,Usage,Unit,Usage,Unit"}
	for hour := 12; hour < 16; hour++ {
		rows = append(rows, fmt.Sprintf("%d:00,2,kWh,0.5,kWh", hour))
		for minute := 15; minute < 60; minute += 15 {
			rows = append(rows, fmt.Sprintf("%d:%d,-,-,0.5,kWh", hour, minute))
		}
	}
	whole := on20May(rows...)
	for name, c := range map[string]struct {
		firstRow string
		wantKWh  float64
	}{
		"an empty hour":      {",kWh,0.5,kWh", 8},
		"an empty quarter":   {"2,kWh,,kWh", 7.5},
		"a unit in capitals": {"2,KWH,0.5,kWh", 8},
	} {
		t.Run(name, func(t *testing.T) {
			got := inVienna(t, Readings, Options{}, strings.Replace(whole, "2,kWh,0.5,kWh", c.firstRow, 1))
			testbed.WantEqual(t, "rows", len(got.rows(t)), 16)
			wantSums(t, got, [2]float64{c.wantKWh, 0})
		})
	}
}

func TestDatesInPartsAndNumberedHoursNeedNoHeadings(t *testing.T) {
	text := "PRICES;\n"
	for hour := 1; hour <= 24; hour++ {
		text += fmt.Sprintf("2024;05;20;%d;0.%02d;\n", hour, hour)
	}
	rows := inVienna(t, Prices, Options{}, text+"*\n").rows(t)
	testbed.WantEqual(t, "rows", len(rows), 24)
	testbed.WantEqual(t, "the last row", strings.Join(rows[len(rows)-1], ","), "2024-05-20T23:00:00+02:00,0.24,")
}

func TestARowIndexIsNoHour(t *testing.T) {
	text := "day,,kWh\n"
	for day := 1; day <= 24; day++ {
		text += fmt.Sprintf("2024-05-%02d,%d,%d\n", day, day, 5+day%2)
	}
	rows := inVienna(t, Readings, Options{}, text).rows(t)
	testbed.WantEqual(t, "the last time", rows[len(rows)-1][0], "2024-05-24T00:00:00+02:00")
}

func TestAdviceLeadsToIntervalsUnderAnUnknownHeading(t *testing.T) {
	const text = "day,tund,kWh\n2024-05-20,1,2\n2024-05-20,2,3\n"
	wantRefusal(t, text, inVienna(t, Readings, Options{}, text), "NAME=time")
	got := inVienna(t, Readings, withRoles(map[string]Role{"tund": RoleTime}), text)
	testbed.WantEqual(t, "readings", got.brief(t), "00:00 2/0, 01:00 3/0")
}

func TestAConnectionsCodeInOneWordNamesTheHousehold(t *testing.T) {
	got := inVienna(t, Readings, Options{}, on20May("eancode,time,kWh", "871000000000000001,2024-05-20 12:00,2"))
	testbed.WantEqual(t, "readings", got.brief(t), "12:00 871000000000000001/2/0")
}

func TestTheColumnTellsUnixTimesFromDatesWithAnHour(t *testing.T) {
	for text, want := range map[string]string{
		"time,kWh\n2024013118,1\n2024013119,2\n":               "2024-01-31T18:00:00+01:00",
		"time,kWh\n2024020800,1\n2024024400,2\n2024028000,1\n": "2034-02-20T05:00:00+01:00",
	} {
		rows := inVienna(t, Readings, Options{}, text).rows(t)
		testbed.WantEqual(t, "the first time of "+text, rows[0][0], want)
	}
}

func TestAThirdRegisterIsNotTheSumOfTwo(t *testing.T) {
	text := on20May("meter,time,use1,use2,use3", "m,2024-05-20 12:00,1,2,9", "m,2024-05-20 13:00,2,1,8")
	wantRefusal(t, text, inVienna(t, Readings, Options{}, text), "could each be")
}
