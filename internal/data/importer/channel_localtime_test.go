package importer

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

// wantCounting checks that the loads are 1, 2, 3 and so on, one step apart from a time.
func wantCounting(t *testing.T, got result, from string, step time.Duration, rows int) {
	t.Helper()
	start, _ := time.Parse(time.RFC3339, from)
	all := got.rows(t)
	testbed.WantEqual(t, "rows", len(all), rows)
	for i, row := range all {
		at, err := time.Parse(time.RFC3339, row[0])
		testbed.Must(t, err)
		wantTime := start.Add(time.Duration(i) * step)
		testbed.WantEqual(t, fmt.Sprint("time of row ", i+1), at.UTC(), wantTime.UTC())
		testbed.WantEqual(t, fmt.Sprint("load of row ", i+1), row[2], strconv.Itoa(i+1))
	}
}

func TestTheRepeatedHourIsToldApartInEitherDirection(t *testing.T) {
	for name, text := range map[string]string{
		"in sequence":            "Start 01:30=1 02:00=2 02:30=3 02:00=4 02:30=5 03:00=6",
		"interleaved":            "Start 01:30=1 02:00=2 02:00=4 02:30=3 02:30=5 03:00=6",
		"ends":                   "End 02:00=1 02:30=2 02:00=3 02:30=4 03:00=5 03:30=6",
		"ends in the old offset": "End 02:00=1 02:30=2 03:00=3 02:30=4 03:00=5 03:30=6",
	} {
		t.Run(name, func(t *testing.T) {
			fields := strings.Fields(strings.ReplaceAll(text, "=", ","))
			for range 2 {
				file := fields[0] + ",load_kwh\n2024-10-27 " + strings.Join(fields[1:], "\n2024-10-27 ")
				wantCounting(t, inVienna(t, Readings, Options{}, file), "2024-10-27T01:30:00+02:00", 30*time.Minute, 6)
				slices.Reverse(fields[1:])
			}
		})
	}
}

func TestAnEndMayFallOnEitherSideOfTheSkippedHour(t *testing.T) {
	for _, change := range []string{"02:00", "03:00"} {
		text := "End,load_kwh\n2024-03-31 01:30,1\n2024-03-31 " + change + ",2\n2024-03-31 03:30,3\n"
		wantCounting(t, inVienna(t, Readings, Options{}, text), "2024-03-31T01:00:00+01:00", 30*time.Minute, 3)
	}
}

func numbers(from, to int) (all []int) {
	for n := from; n <= to; n++ {
		all = append(all, n)
	}
	return all
}

func TestHourNumbersFitShortAndLongDays(t *testing.T) {
	for _, c := range []struct {
		midnight string
		hours    []int
	}{
		{"2024-05-20T00:00:00+02:00", numbers(0, 23)},
		{"2024-05-20T00:00:00+02:00", numbers(1, 24)},
		{"2024-03-31T00:00:00+01:00", numbers(1, 23)},
		{"2024-03-31T00:00:00+01:00", append(numbers(1, 2), numbers(4, 24)...)},
		{"2024-10-27T00:00:00+02:00", numbers(1, 25)},
		{"2024-10-27T00:00:00+02:00", append(numbers(1, 3), numbers(3, 24)...)},
	} {
		text := "date,hour,load_kwh\n"
		for i, hour := range c.hours {
			text += fmt.Sprintf("%s,%d,%d\n", c.midnight[:10], hour, i+1)
		}
		wantCounting(t, inVienna(t, Readings, Options{}, text), c.midnight, time.Hour, len(c.hours))
	}
}

func TestARowMayHoldAWholeDay(t *testing.T) {
	for _, heading := range []func(hour int) string{
		func(h int) string { return fmt.Sprintf("%d:00", h) },
		func(h int) string { return fmt.Sprintf("%d:00", (h+1)%24) },
		func(h int) string { return fmt.Sprintf("%02d:00-%02d:00", h, h+1) },
		func(h int) string { return fmt.Sprintf("H%d", h+1) },
	} {
		lines := []string{"Day", "01/07/2024", "02/07/2024"}
		for h := range 24 {
			lines[0] += "," + heading(h)
			lines[1] += fmt.Sprint(",", h+1)
			lines[2] += fmt.Sprint(",", h+25)
		}
		got := inVienna(t, Readings, Options{Values: PerInterval}, strings.Join(lines, "\n"))
		wantCounting(t, got, "2024-07-01T00:00:00+02:00", time.Hour, 48)
	}
}
