package importer

import (
	"fmt"
	"strings"
	"testing"

	"essd/internal/sim/testbed"
)

func TestRareFilesGiveTheirRows(t *testing.T) {
	const wattHours = "<uom>72</uom>"
	twoPoints := "<feed>" + espiDay("a", wattHours, 1000) + strings.ReplaceAll(espiDay("b", wattHours, 2000), "/u/1", "/u/2") + "</feed>"
	for _, c := range []struct{ name, text, want string }{
		{
			"a counter that falls by rounding",
			on20May("time,Meter reading kWh", "12:00,90000", "13:00,90001", "14:00,90002", "15:00,90003", "16:00,90004", "17:00,90003.99"),
			"12:00 1/0, 13:00 1/0, 14:00 1/0, 15:00 1/0, 16:00 0/0",
		},
		{
			"the repeated hours of two years",
			lines("from,to,kWh", "2023-10-29 02:00,2023-10-29 02:30,1", "2024-10-27 02:00,2024-10-27 02:30,2"),
			"02:00 1/0, 02:00 2/0",
		},
		{
			"the date after the time of day",
			lines("time,date,kWh", "12:00,2024-05-20,1", "13:00,2024-05-20,2"),
			"12:00 1/0, 13:00 2/0",
		},
		{
			"a column that names the zone",
			on20May("start,time zone,kWh", "11:00,Europe/London,1", "12:00,Europe/London,2"),
			"12:00 1/0, 13:00 2/0",
		},
		{"two usage points", twoPoints, "00:00 a-1/1/0, 00:00 a-2/2/0"},
	} {
		t.Run(c.name, func(t *testing.T) {
			testbed.WantEqual(t, "rows", inVienna(t, Readings, Options{}, c.text).brief(t), c.want)
		})
	}
}

func TestImplausibleFilesAreRefused(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{on20May("time,Meter reading kWh", "12:00,100", "13:00,101", "2044-05-20 12:00,102"), "gaps of many years"},
		{strings.Replace(nemFile, "Wh,60,", "Wh,7,", 1), `a.csv:2: "7" is no interval in minutes`},
		{strings.Replace(nemFile, "20240520", "20241320", 1), `a.csv:3: "20241320" is not a date`},
		{strings.Replace(feedFile, "1716199200", "0", 1), "no timePeriod in Unix seconds"},
		{lines("date,hour,interval,kWh", "2024-05-20,1,1,1", "2024-05-20,1,2,1", "2024-05-20,25,1,1"), `"2024-05-20 25?1" is not a time`},
	} {
		wantRefusal(t, c.text, inVienna(t, Readings, Options{}, c.text), c.want)
	}
}

func TestADaysColumnsMayRunBackwards(t *testing.T) {
	headings := "Day"
	values := "2024-05-20"
	for hour := 23; hour >= 0; hour-- {
		headings += fmt.Sprintf(",%d:00", hour)
		values += fmt.Sprint(",", hour+1)
	}
	got := inVienna(t, Readings, Options{Values: PerInterval}, lines(headings, values))
	wantAll(t, got.text, "T00:00:00+02:00,a,1,0\n", "T23:00:00+02:00,a,24,0\n")
}

func TestFilesOfOneNameInTwoFoldersAreTwoHouseholds(t *testing.T) {
	text := lines("time,kWh", noonOn20May+",1")
	got := convert(t, Readings, Options{}, testbed.File(t, "a.csv", text), testbed.File(t, "a.csv", text))
	wantAll(t, got.notes, "for 2 households")
}
