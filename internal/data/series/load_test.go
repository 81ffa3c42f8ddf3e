package series

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"essd/internal/sim/testbed"
)

const (
	readingsHeader = "time,household,load_kwh\n"
	pricesHeader   = "time,price\n"
)

var newYear = time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC)

// rowsAt writes a row at each of some minutes after newYear. Its value is that minute.
func rowsAt(prefix string, minutes ...int) string {
	var b strings.Builder
	for _, m := range minutes {
		fmt.Fprintf(&b, "%s,%s%d\n", newYear.Add(time.Duration(m)*time.Minute).Format(time.RFC3339), prefix, m)
	}
	return b.String()
}

func every(step, from, until int) (minutes []int) {
	for m := from; m < until; m += step {
		minutes = append(minutes, m)
	}
	return minutes
}

// ample prices cover a year.
var ample = pricesHeader + "2024-01-01,1\n2024-07-01,1\n"

func (l loader) loadText(tb testing.TB, readings, prices string) (*Table, error) {
	tb.Helper()
	l.ctx = tb.Context()
	return l.load(testbed.File(tb, "r.csv", readings), testbed.File(tb, "p.csv", prices))
}

var (
	hourly  = loader{slot: time.Hour, zone: time.UTC}
	filling = loader{slot: time.Hour, zone: time.UTC, fillGaps: true}
)

func column[T float64 | bool](matrix [][]T, h int) (values []T) {
	for _, row := range matrix {
		values = append(values, row[h])
	}
	return values
}

func wantEqual[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !cmp.Equal(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got %v, want %q", err, part)
		}
	}
}

func TestGapsAreNamedAndCounted(t *testing.T) {
	_, err := hourly.loadText(t, readingsHeader+rowsAt("a,", 0, 60, 180)+rowsAt("b,", 60, 120), ample)
	wantError(t, err,
		`r.csv:4: household "a" has a gap from 2024-01-01T02:00:00Z to 2024-01-01T03:00:00Z`,
		`"b" has a gap from 2024-01-01T00:00:00Z to 2024-01-01T01:00:00Z`,
		`"b" has a gap from 2024-01-01T03:00:00Z to 2024-01-01T04:00:00Z`, "3 gaps in all")
	if !errors.Is(err, ErrGap) {
		t.Errorf("%v is no ErrGap", err)
	}
}

func TestFillingPrefersYesterdayThenThePastThenTheFuture(t *testing.T) {
	holed := slices.DeleteFunc(every(60, 0, 30*60), func(m int) bool { return m == 0 || m == 5*60 || m == 27*60 })
	table, err := LoadFillingGaps(
		testbed.File(t, "r.csv", readingsHeader+rowsAt("a,", every(60, 0, 30*60)...)+rowsAt("b,", holed...)),
		testbed.File(t, "p.csv", pricesHeader+rowsAt("", holed[:len(holed)-1]...)), time.Hour, time.UTC)
	testbed.Must(t, err)
	for hour, source := range map[int]float64{0: 1, 5: 4, 27: 3} {
		wantEqual(t, fmt.Sprint("load in hour ", hour), table.LoadKWh[hour][1], source*60)
		wantEqual(t, fmt.Sprint("price in hour ", hour), table.Prices[hour].Import, source*60)
		wantEqual(t, fmt.Sprint("estimated in hour ", hour), table.Estimated[hour], []bool{false, true})
	}
	wantEqual(t, "filled readings", table.FilledReadings, 3)
	wantEqual(t, "filled prices", table.FilledPrices, 4)
}

func TestFillingAnEmptyCellKeepsTheRestOfItsRow(t *testing.T) {
	table, err := filling.loadText(t, "time,household,load_kwh,min_load_kwh\n2024-01-01 0:00,a,5,4\n2024-01-01 1:00,a,3,\n", ample)
	testbed.Must(t, err)
	wantEqual(t, "load", table.LoadKWh, [][]float64{{5}, {3}})
	wantEqual(t, "minimum load", table.MinLoadKWh, [][]float64{{4}, {3}})
}

func TestWhatCannotBeEstimatedIsNotFilled(t *testing.T) {
	sound := readingsHeader + rowsAt("a,", 0, 60, 120)
	for _, c := range [][3]string{
		{sound + "9024-01-01,a,1\n", ample, "too much is missing"},
		{readingsHeader + "2024-01-01,a,1\n9024-01-01,a,1\n", ample, "over a day between"},
		{readingsHeader + "2024-01-01 0:00,a,\n2024-01-01 1:00,a,\n", ample, "too much is missing"},
		{readingsHeader + rowsAt("a,", 0, 60, 120, 180, 210), ample, "give each household one interval"},
		{sound, pricesHeader + rowsAt("", 600, 660), "use files for the same days"},
	} {
		_, err := filling.loadText(t, c[0], c[1])
		wantError(t, err, c[2])
	}
}

func TestPricesMayChangeTheirIntervalAndRunOn(t *testing.T) {
	readings := readingsHeader + rowsAt("a,", every(60, 0, 240)...)
	table, err := hourly.loadText(t, readings, pricesHeader+rowsAt("", 0, 60, 120)+rowsAt("", every(15, 180, 300)...)+rowsAt("", 900))
	testbed.Must(t, err)
	for hour, want := range []float64{0, 60, 120, 202.5, 262.5} {
		got, priced := table.At(table.Time(hour))
		wantEqual(t, fmt.Sprint("priced in hour ", hour), priced, true)
		wantEqual(t, fmt.Sprint("price in hour ", hour), got.Import, want)
	}
	_, priced := table.At(table.Time(5))
	wantEqual(t, "priced in hour 5", priced, false)
	wantEqual(t, "slots", table.Len(), 4)
	wantEqual(t, "has an export price", table.HasExportPrice, false)
	_, err = hourly.loadText(t, readings, pricesHeader+rowsAt("", 0, 15, 30, 60, 90)+rowsAt("", every(15, 105, 240)...))
	wantError(t, err, "the price has a gap from 2024-01-01T00:45:00Z", "2 gaps in all")
}

func TestTheRepeatedHourIsResolvedByRowOrder(t *testing.T) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	testbed.Must(t, err)
	l := loader{slot: time.Hour, zone: berlin}
	rows := []string{"2024-10-27 01:00,a,1\n", "2024-10-27 02:00,a,2\n", "2024-10-27 02:00,a,3\n", "2024-10-27 03:00,a,4\n"}
	for range 2 {
		table, err := l.loadText(t, readingsHeader+strings.Join(rows, ""), ample)
		testbed.Must(t, err)
		if got := column(table.LoadKWh, 0); !slices.Equal(got, []float64{1, 2, 3, 4}) {
			t.Errorf("%q gives %v", rows, got)
		}
		slices.Reverse(rows)
	}
	_, err = l.loadText(t, readingsHeader+rows[0]+rows[1]+rows[3], ample)
	wantError(t, err, "r.csv:3:", "happens twice in Europe/Berlin")
}

func TestAMarkThatMayGroupThousandsIsRefused(t *testing.T) {
	const form = "time\thousehold\tload_kwh\n2024-01-01 0:00\ta\t%s\n2024-01-01 1:00\ta\t%s\n"
	_, err := hourly.loadText(t, fmt.Sprintf(form, "1,234", "7"), ample)
	wantError(t, err, "r.csv:2:", "decimals or thousands")
	_, err = hourly.loadText(t, fmt.Sprintf(form, "1.234", "0,5"), ample)
	wantError(t, err, "r.csv:3:", "on line 2")
	table, err := hourly.loadText(t, fmt.Sprintf(form, "1,234", "0,5"), ample)
	testbed.Must(t, err)
	wantEqual(t, "load", column(table.LoadKWh, 0), []float64{1.234, 0.5})
}

func TestAnyIntervalsAndRowOrderConserveEnergy(t *testing.T) {
	intervals := []int{5, 10, 15, 20, 30, 60}
	for seed := range uint64(100) {
		random := rand.New(rand.NewPCG(seed, 0))
		pick := func() int { return intervals[random.IntN(len(intervals))] }
		from := random.IntN(60)
		var rows []string
		var wantKWh [2]float64
		for h, id := range []string{"a,", "b,"} {
			for _, m := range every(pick(), from, from+180) {
				rows = append(rows, rowsAt(id, m))
				wantKWh[h] += float64(m)
			}
		}
		random.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
		l := loader{slot: time.Duration(pick()) * time.Minute, zone: time.UTC}
		table, err := l.loadText(t, readingsHeader+strings.Join(rows, ""), ample)
		testbed.Must(t, err)
		for i, slot := range table.LoadKWh {
			wantKWh[0] -= slot[0]
			wantKWh[1] -= slot[1]
			if table.Prices[i].Import != 1 {
				t.Errorf("seed %d: slot %d costs %v", seed, i, table.Prices[i])
			}
		}
		if math.Abs(wantKWh[0])+math.Abs(wantKWh[1]) > 1e-9 {
			t.Errorf("seed %d: %v kWh were lost", seed, wantKWh)
		}
	}
}

func FuzzFilesGiveAnErrorOrAFiniteTable(f *testing.F) {
	f.Add(readings, prices)
	f.Add(readingsHeader+rowsAt("a,", 0, 60, 180)+rowsAt("b,", 30, 45, 60), pricesHeader+rowsAt("", 20, 50, 140))
	f.Fuzz(func(t *testing.T, readings, prices string) {
		table, err := filling.loadText(t, readings, prices)
		if err != nil {
			wantError(t, err, ".csv")
			return
		}
		for i := range table.Len() {
			for h := range table.Households {
				if sum := table.LoadKWh[i][h] + table.SolarKWh[i][h] + table.Prices[i].Import + table.Prices[i].Export; math.IsNaN(sum) || math.IsInf(sum, 0) {
					t.Fatalf("slot %d of %+v", i, table)
				}
			}
		}
	})
}

func BenchmarkLoadAYearOfTwentyHouseholds(b *testing.B) {
	var text strings.Builder
	text.WriteString(readingsHeader)
	for h := range 20 {
		text.WriteString(rowsAt(fmt.Sprintf("h%d,0.", h), every(30, 0, 364*24*60)...))
	}
	readings, prices := testbed.File(b, "r.csv", text.String()), testbed.File(b, "p.csv", ample)
	for b.Loop() {
		_, err := Load(readings, prices, 30*time.Minute, time.UTC)
		testbed.Must(b, err)
	}
}

func TestLoadingStopsWhenItsContextEnds(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	readings := testbed.File(t, "r.csv", "time,household,load_kwh\n2024-01-01,a,1\n")
	if _, err := LoadContext(ctx, readings, "", time.Hour, time.UTC, false); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want %v", err, context.Canceled)
	}
}
