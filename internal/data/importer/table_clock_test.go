package importer

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

// counting makes a table whose loads are 1, 2, 3 and so on. Each row is a prefix, and one of some
// times that bars set apart.
func counting(headings, prefix, times string) (lines []string) {
	lines = []string{headings + ",load_kwh"}
	for i, at := range strings.Split(times, "|") {
		lines = append(lines, fmt.Sprintf("%s%s,%d", prefix, at, i+1))
	}
	return lines
}

func readLines(t *testing.T, o Options, lines []string) result {
	t.Helper()
	return inVienna(t, Readings, o, strings.Join(lines, "\n"))
}

func TestRowsKeepTheirOrderHoweverAClockChangeIsLabelled(t *testing.T) {
	const (
		spring = "2024-03-31 "
		autumn = "2024-10-27 "
	)
	for name, c := range map[string]struct {
		heading, day, times string
		step                time.Duration
	}{
		"spring, an hour late":       {"Start", spring, "00:00|01:00|02:00|04:00|05:00", time.Hour},
		"spring, an hour early":      {"Start", spring, "00:00|02:00|03:00|04:00", time.Hour},
		"spring, a row late":         {"Start", spring, "00:00|00:30|01:00|01:30|02:00|03:30", 30 * time.Minute},
		"spring, a row early":        {"Start", spring, "00:00|00:30|01:00|02:30|03:00|03:30", 30 * time.Minute},
		"spring, ends an hour late":  {"End", spring, "01:00|02:00|03:00|05:00", time.Hour},
		"spring, ranges":             {"Time", spring, "00-01|01-02|02-04|04-05", time.Hour},
		"autumn, an hour late":       {"Start", autumn, "00:00|01:00|02:00|03:00|03:00|04:00", time.Hour},
		"autumn, an hour early":      {"Start", autumn, "00:00|01:00|01:00|02:00|03:00", time.Hour},
		"autumn, a row late":         {"Start", autumn, "00:00|00:30|01:00|01:30|02:00|02:30|03:00|02:30|03:00", 30 * time.Minute},
		"autumn, a row early":        {"Start", autumn, "00:00|00:30|01:00|01:30|02:00|01:30|02:00|02:30|03:00", 30 * time.Minute},
		"autumn, ranges a row late":  {"Time", autumn, "00-01|01-02|02-03|03-03|03-04", time.Hour},
		"autumn, ends an hour early": {"End", autumn, "01:00|01:00|02:00|03:00|04:00", time.Hour},
	} {
		t.Run(name, func(t *testing.T) {
			midnight := map[string]string{spring: "2024-03-31T00:00:00+01:00", autumn: "2024-10-27T00:00:00+02:00"}[c.day]
			lines := counting(c.heading, c.day, c.times)
			for range 2 {
				wantCounting(t, readLines(t, Options{}, lines), midnight, c.step, len(lines)-1)
				slices.Reverse(lines[1:])
			}
		})
	}
}

func TestTheAdviceForAFileWithoutSummerTimeLeadsToItsTimes(t *testing.T) {
	const advice = "pass --timezone UTC+01 --override-zone"
	spring := counting("Start (CET)", "2024-03-31 ", "00:00|01:00|02:00|03:00|04:00")
	wantRefusal(t, spring[0], readLines(t, Options{}, spring), advice)
	autumn := counting("Start (CET)", "2024-10-27 ", "00:00|01:00|02:00|03:00|04:00")
	wantAll(t, readLines(t, Options{}, autumn).notes, advice)

	for midnight, lines := range map[string][]string{"2024-03-31T00:00:00+01:00": spring, "2024-10-27T00:00:00+01:00": autumn} {
		file := testbed.File(t, "a.csv", strings.Join(lines, "\n"))
		got := convert(t, Readings, Options{Zone: zone(t, "UTC+01"), OverrideZone: true}, file)
		wantCounting(t, got, midnight, time.Hour, 5)
	}
}

func TestHoursAndWeekdaysMayBeWrittenInManyWays(t *testing.T) {
	for _, c := range []struct{ headings, prefix, times string }{
		{"Time", "2024-05-20 Kl. ", "12-13|13-14|14-15"},
		{"Time", "20.05.2024 ", "12 - 13 Uhr|13 - 14 Uhr|14 - 15 Uhr"},
		{"Time", "2024-05-20 ", "12:00 - 1:00 PM|1:00 - 2:00 PM|2:00 - 3:00 PM"},
		{"Time", "2024-05-20 ", "12:00p|1:00p|2:00p"},
		{"Date,Hours", "2024-05-20,", "12h-13h|13h-14h|14h-15h"},
		{"Date,Hours", "2024-05-20,", "12-1 pm|1-2 pm|2-3 pm"},
		{"Date,Hours", "2024-05-20,", "12\xca\xca13|13\xca\xca14|14\xca\xca15"},
		{"Date,Hours", "2024-05-20,", "12\xca-\xca13|13\xca-\xca14|14\xca-\xca15"},
		{"Date,Hours", "2024-05-20,", "12\xca\xd0\xca13|13\xca\xd0\xca14|14\xca\xd0\xca15"},
		{"Time", "20240520", "12|13|14"},
		{"Time", "2024-05-20 ", "12:00*|13:00 (Sommerzeit)|14:00"},
		{"Time", "Mon May 20 2024 ", "12:00:00 GMT+0200 (Central European Summer Time)|13:00:00 GMT+0200 (CEST)|14:00:00 GMT+0200"},
		{"Time", "maanantai 20.5.2024 klo ", "12.00|13.00|14.00"},
		{"Time", "måndag den 20 maj 2024 ", "12:00|13:00|14:00"},
		{"Time", "segunda-feira 20/05/2024 às ", "12:00|13:00|14:00"},
		{"Time", "2024-05-20 (pon.) godz. ", "12:00|13:00|14:00"},
	} {
		t.Run(c.prefix+c.times, func(t *testing.T) {
			got := readLines(t, Options{}, counting(c.headings, c.prefix, c.times))
			wantCounting(t, got, "2024-05-20T12:00:00+02:00", time.Hour, 3)
		})
	}
}

func TestTheRepeatedHourMayHaveANumberOfItsOwn(t *testing.T) {
	const midnight = "2024-10-27T00:00:00+02:00"
	later := strings.Trim(strings.ReplaceAll(fmt.Sprint(numbers(4, 24)), " ", "|"), "[]")
	for _, early := range []string{"1|2|3A|3B|", "1|2|2a|3|", "1|2|3|25|", "1|2|3|2A|"} {
		wantCounting(t, readLines(t, Options{}, counting("Date,Hour", "2024-10-27,", early+later)), midnight, time.Hour, 25)
	}

	values := func(from, to int) string {
		return strings.Trim(strings.ReplaceAll(fmt.Sprint(numbers(from, to)), " ", ","), "[]")
	}
	wide := []string{
		"Day,Hour " + strings.ReplaceAll("1|2|3A|3B|"+later, "|", ",Hour "),
		"2024-10-27," + values(1, 25),
		"2024-10-28,26,27,28,0," + values(29, 49),
	}
	wantCounting(t, readLines(t, Options{Values: PerInterval}, wide), midnight, time.Hour, 49)
}

func TestStampsSayFromWhereTheHoursOfPartOfADayCount(t *testing.T) {
	lines := counting("Date,Hour", "2024-05-20,", "7|8|9")
	wantCounting(t, readLines(t, Options{}, lines), "2024-05-20T06:00:00+02:00", time.Hour, 3)
	wantCounting(t, readLines(t, Options{Stamps: Starts}, lines), "2024-05-20T07:00:00+02:00", time.Hour, 3)
}

func TestNumberedHoursMayGiveWayToQuarters(t *testing.T) {
	text := "Date,Period,Price EUR/kWh\n"
	for day, periods := range []int{24, 96, 24} { // the last day is not over
		for period := 1; period <= periods; period++ {
			text += fmt.Sprintf("2025-10-0%d,%d,0.%02d\n", day+1, period, period)
		}
	}
	got := inVienna(t, Prices, Options{}, text)
	wantAll(t, got.text, "2025-10-01T23:00:00+02:00,0.24,", "2025-10-02T05:45:00+02:00,0.24,", "2025-10-03T05:45:00+02:00,0.24,")
}

func TestTheDateMayStandInTheTitleOnly(t *testing.T) {
	hours := strings.Trim(strings.ReplaceAll(fmt.Sprint(numbers(1, 24)), " ", ","), "[]")
	for text, rows := range map[string]int{
		"Meter,Created 19/05/2024 13:00,20/05/2024\n," + hours + "\nUsage (kWh)," + hours: 24,
		"Usage on 20 May 2024\nExported:,2024-06-01\nTime,kWh\n00:00,1\n01:00,2\n02:00,3": 3,
		"Day,2024-05-20\nHour,kWh\n1,1\n2,2\n3,3\nTotal,6":                                3,
		"Verbrauch am 20.05.2024\nStunde,kWh\n00 - 01,1\n01 - 02,2\n02 - 03,3":            3,
	} {
		wantCounting(t, inVienna(t, Readings, Options{Values: PerInterval}, text), "2024-05-20T00:00:00+02:00", time.Hour, rows)
	}
}

func TestATitleThatLeavesTheDayOpenIsRefused(t *testing.T) {
	for _, text := range []string{
		"Usage from 20.05.2024 to 21.05.2024\nTime,kWh\n00:00,1\n01:00,2\n02:00,3",
		"Created on 20.05.2024\nTime,kWh\n00:00,1\n01:00,2\n02:00,3",
		"Usage on 20.05.2024\nTime,kWh\n22:00,1\n23:00,2\n00:00,3\n01:00,4",
	} {
		wantRefusal(t, text, inVienna(t, Readings, Options{}, text), "no rows with a date")
	}
}

func TestAValueInEveryOtherRowLastsForBoth(t *testing.T) {
	text := on20May("time,kWh", "00:00,1", "00:30,-", "01:00,2", "01:30,-", "02:00,3", "02:30,-", "03:00,4", "03:30,-")
	got := inVienna(t, Readings, Options{Values: PerInterval}, text)
	wantCounting(t, got, "2024-05-20T00:00:00+02:00", time.Hour, 4)
	wantAll(t, got.notes, "every 1h")
}

func TestHourlySumsBesideTheirHalvesAreLeftOut(t *testing.T) {
	text := on20May("time,Usage,Units,Usage,Units", "00:00,3,kWh,1,kWh", "00:30,-,-,2,kWh", "01:00,7,kWh,3,kWh", "01:30,-,-,4,kWh")
	for _, o := range []Options{{Values: PerInterval}, {Values: PerInterval, Columns: map[string]Role{"4": RoleImport}}} {
		wantCounting(t, inVienna(t, Readings, o, text), "2024-05-20T00:00:00+02:00", 30*time.Minute, 4)
	}
}

func TestAMidnightWithTheDateThatItEndsIsReadInEitherDirection(t *testing.T) {
	for _, times := range []string{"20,23:30|20,00:00|21,00:30", "20,23:30|20,00:00"} {
		lines := counting("Date,Time", "2024-05-", times)
		lines[0] = "Date,Time,kWh" // the times beside load_kwh are starts
		for range 2 {
			wantCounting(t, readLines(t, Options{}, lines), "2024-05-20T23:00:00+02:00", 30*time.Minute, len(lines)-1)
			slices.Reverse(lines[1:])
		}
	}
}

func TestAShortOrLongDayMayFillItsColumnsFromTheLeft(t *testing.T) {
	headings := "Day"
	for hour := range 24 {
		headings += fmt.Sprintf(",%02d:00", hour)
	}
	for midnight, hours := range map[string]int{"2024-03-31T00:00:00+01:00": 23, "2024-10-27T00:00:00+02:00": 25} {
		day, err := time.Parse(time.RFC3339, midnight)
		testbed.Must(t, err)
		lines := []string{headings, day.Format(time.DateOnly), day.AddDate(0, 0, 1).Format(time.DateOnly)}
		for load := 1; load <= hours+24; load++ {
			if load <= hours {
				lines[1] += fmt.Sprint(",", load)
			} else {
				lines[2] += fmt.Sprint(",", load)
			}
		}
		text := strings.ReplaceAll(strings.Join(lines, "\n"), ",", ";")
		wantCounting(t, inVienna(t, Readings, Options{Values: PerInterval}, text), midnight, time.Hour, hours+24)
	}
}
