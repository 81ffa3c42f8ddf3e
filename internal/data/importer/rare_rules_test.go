package importer

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

func TestRareWaysToPassAClockChangeGiveTheirTimes(t *testing.T) {
	const spring = "2024-03-31T00:00:00+01:00"
	t.Run("a last end in the old offset", func(t *testing.T) {
		wantCounting(t, readLines(t, Options{}, counting("end", "2024-03-31 ", "01:00|02:00")), spring, time.Hour, 2)
	})
	t.Run("a zero for the skipped hour's end", func(t *testing.T) {
		rows := slices.Insert(counting("end", "2024-03-31 ", "01:00|02:00|04:00|05:00"), 3, "2024-03-31 03:00,0")
		wantCounting(t, readLines(t, Options{}, rows), spring, time.Hour, 4)
	})
	t.Run("an offset for the first pass only", func(t *testing.T) {
		rows := counting("time", "2024-10-27 ", "01:00|02:00 CEST|02:00|03:00")
		wantCounting(t, readLines(t, Options{}, rows), "2024-10-27T01:00:00+02:00", time.Hour, 4)
	})
	t.Run("a long day that lacks an hour", func(t *testing.T) {
		rows := []string{"date,hour,load_kwh"}
		for hour := 2; hour <= 25; hour++ {
			rows = append(rows, fmt.Sprintf("2024-10-27,%d,%d", hour, hour-1))
		}
		wantCounting(t, readLines(t, Options{}, rows), "2024-10-27T01:00:00+02:00", time.Hour, 24)
	})
}

func TestRareColumnsGetTheirMeaning(t *testing.T) {
	for name, c := range map[string]struct{ text, want string }{
		"an import beside an empty consumption": {on20May("time,Consumption kWh,Import kWh", "12:00,,2", "13:00,,1"), "12:00 2/0, 13:00 1/0"},
		"a low count without a name":            {on20May("time,kWh", "12:00,30", "13:00,31", "14:00,32.5"), "12:00 1/0, 13:00 1.5/0"},
		"one number beside plain values":        {on20May("time,Value,veri", "12:00,2,7", "13:00,1,7"), "12:00 2/0, 13:00 1/0"},
		"essd's columns over a row of units":    {on20May("time,load_kwh,pv_kwh", ",kWh,kWh", "12:00,,2", "13:00,,1"), "12:00 /2, 13:00 /1"},
		"headings and units that come again": {
			on20May("time,Import", ",kWh", "12:00,2", "time,Import", ",kWh", "13:00,1"), "12:00 2/0, 13:00 1/0",
		},
	} {
		t.Run(name, func(t *testing.T) {
			testbed.WantEqual(t, "rows", inVienna(t, Readings, Options{}, c.text).brief(t), c.want)
		})
	}
}

func TestALabelWithAUnitMakesNoPriceOfOtherNumbers(t *testing.T) {
	got := inVienna(t, Prices, Options{}, on20May("time,bids,price,unit", "12:00,7,250,EUR/MWh", "13:00,9,100,EUR/MWh"))
	testbed.WantEqual(t, "rows", got.brief(t), "12:00 0.25/, 13:00 0.1/")
}

func TestAFileOfOtherNumbersFillsNoGapInThePrices(t *testing.T) {
	got := inTwoFiles(t, Prices, on20May("time,price", "12:00,0.2", "13:00,0.3"), on20May("time,bids", "14:00,0.5", "15:00,0.7"))
	testbed.WantEqual(t, "rows", got.brief(t), "12:00 0.2/, 13:00 0.3/")
}
