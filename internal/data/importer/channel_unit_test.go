package importer

import (
	"strings"
	"testing"

	"essd/internal/sim/testbed"
)

// inTwoFiles converts two texts of one household.
func inTwoFiles(t *testing.T, c conversion, first, second string) result {
	t.Helper()
	o := Options{Zone: zone(t, "Europe/Vienna"), Households: []string{"a"}}
	return convert(t, c, o, testbed.File(t, "first.csv", first), testbed.File(t, "second.csv", second))
}

func TestEachFileOfAChannelKeepsItsOwnUnit(t *testing.T) {
	for name, c := range map[string]struct {
		conversion          conversion
		first, second, want string
	}{
		"a row of units": {
			Readings, on20May("time,Import", ",Wh", "12:00,500", "13:00,250"), on20May("time,Import", ",kWh", "14:00,2", "15:00,1"),
			"12:00 0.5/0, 13:00 0.25/0, 14:00 2/0, 15:00 1/0",
		},
		"a counter with its unit in the title": {
			Readings, on20May("Unit,kWh", "time,Meter reading", "12:00,70", "13:00,71"), on20May("Unit,Wh", "time,Meter reading", "14:00,73000"),
			"12:00 1/0, 13:00 2/0",
		},
		"prices": {
			Prices, on20May("time,Price", ",ct/kWh", "12:00,20", "13:00,30"), on20May("time,Price", ",EUR/MWh", "14:00,100", "15:00,50"),
			"12:00 0.2/, 13:00 0.3/, 14:00 0.1/, 15:00 0.05/",
		},
	} {
		t.Run(name, func(t *testing.T) {
			got := inTwoFiles(t, c.conversion, c.first, c.second)
			testbed.WantEqual(t, "rows", got.brief(t), c.want)
			wantAll(t, got.notes, "changes its unit")
		})
	}
}

func TestANEM12ChannelMayChangeItsUnit(t *testing.T) {
	nextDay := strings.Replace(nemDayOf("0.25", "A"), "20240520", "20240521", 1)
	text := "200,N1,E1,1,E1,,Old,Wh,60,\n" + nemDayOf("500", "A") + "200,N1,E1,1,E1,,New,kWh,60,\n" + nextDay
	wantSums(t, inVienna(t, Readings, Options{}, text), [2]float64{18, 0})
}

func TestGreenButtonFilesMayDifferInTheirMultiplier(t *testing.T) {
	feed := func(powerOfTen, start, value string) string {
		return "<feed><entry><ReadingType><uom>72</uom><powerOfTenMultiplier>" + powerOfTen + "</powerOfTenMultiplier></ReadingType></entry>" +
			"<entry><IntervalReading><timePeriod><duration>3600</duration><start>" + start + "</start></timePeriod>" +
			"<value>" + value + "</value></IntervalReading></entry></feed>"
	}
	got := inTwoFiles(t, Readings, feed("0", "1716199200", "500"), feed("3", "1716202800", "2"))
	testbed.WantEqual(t, "rows", got.brief(t), "12:00 0.5/0, 13:00 2/0")
}
