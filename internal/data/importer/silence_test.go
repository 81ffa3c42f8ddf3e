package importer

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"essd/internal/data/parse"
	"essd/internal/sim/testbed"
)

const priceListFile = `{"object": "list", "data": [
	{"start_timestamp": 1716199200000, "end_timestamp": 1716202800000, "marketprice": 250, "unit": "Eur/MWh"}]}`

func TestWhatIsLeftOutIsSaid(t *testing.T) {
	for name, c := range map[string]struct{ text, note string }{
		"a column of one number": {on20May("time,Import kWh,veri", "12:00,2,7", "13:00,1,7"), `left out "veri"`},
		"a column of ids":        {on20May("time,Import kWh,row id", "12:00,2,7", "13:00,1,8"), `left out "row id"`},
		"an empty column":        {on20May("time,Import kWh,Bought kWh", "12:00,2,", "13:00,1,"), `left out "Bought kWh", since it is empty`},
		"a column of no data":    {on20May("time,Import,Export", "12:00,2,No usage", "13:00,1,No usage"), `left out "Export", since it is empty`},
		"a row that is no NEM12": {strings.Replace(nemFile, "900\n", "3O0,20240521,1\n900\n", 1), "left out 1 row that NEM12 does not have, from line 10 on"},
	} {
		t.Run(name, func(t *testing.T) {
			got := inVienna(t, Readings, Options{}, c.text)
			testbed.Must(t, got.err)
			wantAll(t, got.notes, c.note)
		})
	}
}

func TestDamagedNEM12RecordsAreRefused(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{strings.Replace(nemFile, "400,1,2,N", "400,1,x,N", 1), `a.csv:4: "1" to "x" is no range`},
		{strings.Replace(nemFile, "400,1,2,N", "400,2,1,N", 1), `a.csv:4: "2" to "1" is no range`},
		{strings.Replace(nemFile, "400,1,2,N", "400,25,26,N", 1), `a.csv:4: "25" to "26" is no range`},
		{strings.Replace(nemFile, "500,", "0.5 kWh,", 1), `a.csv:3: value 1: "0.5 kWh" is not a number`},
		{nemDayOf("1", "A") + nemFile, "a.csv:1: the day comes before its channel"},
	} {
		wantRefusal(t, c.text, inVienna(t, Readings, Options{}, c.text), c.want)
	}
}

func TestOnlyWhatCouldBeACounterIsSaidNeverToFall(t *testing.T) {
	const remark = "never falls"
	table := inVienna(t, Readings, Options{}, on20May("time,Import kWh", "12:00,1", "13:00,2", "14:00,3"))
	wantAll(t, table.notes, remark)

	risingDay := "300,20240520,1,2," + strings.Repeat("3,", 22) + "A\n"
	nem12 := inVienna(t, Readings, Options{}, "200,N1,E1,1,E1,,M,kWh,60,\n"+risingDay)
	testbed.Must(t, nem12.err)
	testbed.WantEqual(t, "the remark on NEM12", strings.Contains(nem12.notes, remark), false)
}

func TestAPriceListFollowsItsRole(t *testing.T) {
	got := inVienna(t, Prices, withRoles(map[string]Role{"1": RoleGeneration}), priceListFile)
	testbed.WantEqual(t, "rows", got.brief(t), "12:00 /0.25")
	got = inVienna(t, Prices, withRoles(map[string]Role{"1": RoleIgnore}), priceListFile)
	wantRefusal(t, priceListFile, got, "found no column of prices")
}

func TestAPriceListSaysThatItKeepsItsUnit(t *testing.T) {
	got := inVienna(t, Prices, Options{Unit: parse.FindUnit("ct/kWh")}, priceListFile)
	testbed.WantEqual(t, "rows", got.brief(t), "12:00 0.25/")
	wantAll(t, got.notes, "--unit is not applied")
}

func TestRowsInAnotherZoneAreRefused(t *testing.T) {
	text := on20May("time,time zone,household,kWh", "12:00,Europe/Vienna,x,1", "13:00,Europe/Vienna,x,1", "12:00,Europe/London,y,1", "13:00,Europe/London,y,1")
	wantRefusal(t, text, inVienna(t, Readings, Options{}, text), `a.csv:4: the row's time zone is "Europe/London"`)
}

func TestNumberedHoursDoNotKeepTheirFirstOffsetIntoSummer(t *testing.T) {
	rows := []string{"date,hour,offset,load_kwh"}
	addDay := func(date time.Time, offset string) {
		for hour := 1; hour <= 24; hour++ {
			rows = append(rows, fmt.Sprintf("%s,%d,%s,1", date.Format(time.DateOnly), hour, offset))
		}
	}
	for day := 1; day <= 31; day++ {
		addDay(time.Date(2024, time.January, day, 0, 0, 0, 0, time.UTC), "+01:00")
	}
	addDay(time.Date(2024, time.May, 20, 0, 0, 0, 0, time.UTC), "+02:00")
	wantRefusal(t, "numbered hours", readLines(t, Options{}, rows), "--override-zone")
	wantAll(t, readLines(t, Options{OverrideZone: true}, rows).text, "\n2024-05-20T00:00:00+02:00,")
}

func TestAColumnOfOffsetsIsNoTimeOfDay(t *testing.T) {
	text := lines("date,time,UTC offset,kWh", "2024-05-20,12:00,+03:00,2", "2024-05-20,13:00,+03:00,1")
	testbed.WantEqual(t, "rows", inVienna(t, Readings, Options{}, text).brief(t), "11:00 2/0, 12:00 1/0")
}
