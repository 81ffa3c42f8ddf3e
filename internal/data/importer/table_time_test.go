package importer

import (
	"fmt"
	"strings"
	"testing"

	"essd/internal/sim/testbed"
)

func TestEveryFormatOfATimeGivesItsInterval(t *testing.T) {
	const want = "00:00 1/0, 00:30 3/0, 01:00 2/0"
	for name, text := range map[string]string{
		"last second":       on20May("time,kWh", "00:29:59,1", "00:59:59,3", "01:29:59,2"),
		"last minute":       on20May("end,kWh", "00:29,1", "00:59,3", "01:29,2"),
		"said in the title": on20May("Each time is the end of the interval", "time,kWh", "00:30,1", "01:00,3", "01:30,2"),
		"end of download":   on20May("End of period: 21 May 2024", "time,kWh", "00:00,1", "00:30,3", "01:00,2"),
		"no colon":          "date,time,kWh\n2024-05-20,0,1\n2024-05-20,30,3\n2024-05-20,100,2\n",
		"hour and minute":   "date,hour,minute,kWh\n2024-05-20,0,0,1\n2024-05-20,0,30,3\n2024-05-20,1,0,2\n",
		"hour and its half": "date,hour ending,interval,kWh\n2024-05-20,1,1,1\n2024-05-20,1,2,3\n2024-05-20,2,1,2\n",
		"a day's total":     on20May("time,kWh", "00:00,1", "00:30,3", "01:00,2", "2024-05-20 total,6"),
	} {
		t.Run(name, func(t *testing.T) {
			testbed.WantEqual(t, "rows", inVienna(t, Readings, Options{}, text).brief(t), want)
		})
	}
}

func TestTheRepeatedHourKeepsItsOrderInEveryFormat(t *testing.T) {
	const want = "01:00 1/0, 01:30 2/0, 02:00 3/0, 02:30 4/0, 02:00 5/0, 02:30 6/0, 03:00 7/0"
	for header, times := range map[string]string{
		"date,time,kWh":          "1:29:59 1:59:59 2:29:59 2:59:59 2:29:59 2:59:59 3:29:59",
		"date,hour,interval,kWh": "2,1 2,2 3,1 3,2 3,1 3,2 4,1",
	} {
		text := header + "\n"
		if strings.Contains(header, "hour") {
			text += "2024-10-26,24,2,9\n"
		}
		for i, at := range strings.Fields(times) {
			text += fmt.Sprintf("2024-10-27,%s,%d\n", at, i+1)
		}
		if got := inVienna(t, Readings, Options{}, text).brief(t); strings.TrimPrefix(got, "23:30 9/0, ") != want {
			t.Errorf("%s gives %s", header, got)
		}
	}
}

func TestEndsAreRecognisedBeforeTheLastDayIsOver(t *testing.T) {
	for _, rows := range []int{47, 60, 95} { // the first and the last stop at 23:30
		const want = "00:00"
		text := "time,kWh\n"
		for i := 1; i <= rows; i++ {
			text += fmt.Sprintf("2024-05-%d %d:%02d,%d\n", 20+i/48, i%48/2, i%2*30, i%3)
		}
		if got := inVienna(t, Readings, Options{}, text).brief(t); !strings.HasPrefix(got, want) {
			t.Errorf("%d rows begin at %.5s, want %s", rows, got, want)
		}
	}
}

func TestAnHourMayHaveLetters(t *testing.T) {
	for _, text := range []string{
		"date,hour,kWh\n2024-05-20,6h,1\n2024-05-20,7h,2\n",
		"date,hour,kWh\n2024-05-20,H07,1\n2024-05-20,H08,2\n",
		on20May("time,kWh", "06:00:00 DST,1", "07:00:00 DST,2"),
	} {
		if got := inVienna(t, Readings, Options{}, text).brief(t); got != "06:00 1/0, 07:00 2/0" {
			t.Errorf("%q gives %s", text, got)
		}
	}
}

func TestACountBesideAnIntervalKeepsItsPlaceInTheRepeatedHour(t *testing.T) {
	text := "date,from,to,Meter reading kWh\n"
	for row := range strings.FieldsSeq("1:00,2:00,500 2:00,2:00,501 2:00,3:00,504 3:00,4:00,506") {
		text += "2024-10-27," + row + "\n"
	}
	got := inVienna(t, Readings, Options{}, text).brief(t)
	testbed.WantEqual(t, "rows", got, "02:00 1/0, 02:00 3/0, 03:00 2/0")
}
