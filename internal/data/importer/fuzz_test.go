package importer

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
	"essd/telemetry"
)

var fuzzSeeds = []string{
	nemFile, feedFile,
	"Kunde;7\nDatum;von;bis;Bezug kWh;Einspeisung kW\n27.10.2024;02:45;02:00;0,5;1\n27.10.2024;02:00;02:15;;2\n27.10.2024;03:00;03:15;1,5;-\n",
	"entity_id,state,last_changed\nsensor.pv,100.5,2024-05-20T10:01:07Z\nsensor.pv,101,2024-05-20T10:59:00Z\nsensor.pv,0.5,2024-05-20T12:00:00Z\n",
	"date,hour,household,Price EUR/MWh,kWh\n2024-03-31,1,=a,50,1\n2024-03-31,2,=a,-5,2\n2024-03-31,24,b,7,3\n",
	`[{"from": "2024-05-20 12:00", "to": "2024-05-22 12:00", "price": 0.5, "usage": 1}]`,
}

// wantSoundOrRefused checks that a file gives either an error or rows that essd can use.
func wantSoundOrRefused(t *testing.T, text string) {
	t.Helper()
	for _, c := range []conversion{Readings, Prices} {
		got := inVienna(t, c, Options{}, text)
		if got.err != nil {
			wantRefusal(t, text, got, "a.csv")
		} else {
			wantSoundRows(t, text, got)
		}
	}
}

func wantSoundRows(t *testing.T, text string, got result) {
	t.Helper()
	sums, _ := got.sums(t)
	total := sums[0] + sums[1]
	if math.IsNaN(total) || math.IsInf(total, 0) {
		t.Fatalf("%q: got the sums %v, want finite ones", text, sums)
	}
	last := map[string]time.Time{}
	for _, row := range got.rows(t) {
		id := strings.Join(row[1:len(row)-2], "") // empty for prices
		at, err := time.Parse(time.RFC3339, row[0])
		if err != nil {
			t.Fatalf("%q: got the row %q, want a time first", text, row)
		}
		if !at.After(last[id]) {
			t.Fatalf("%q: got the row %q, want one after %s", text, row, last[id])
		}
		last[id] = at
		if id == "" {
			continue
		}
		if err := telemetry.CheckID(id); err != nil {
			t.Fatalf("%q: got the row %q, want a valid id: %v", text, row, err)
		}
		if strings.Contains(row[2]+row[3], "-") {
			t.Fatalf("%q: got the row %q, want no negative energy", text, row)
		}
	}
}

func FuzzAnyFileGivesSoundRowsOrAnError(f *testing.F) {
	for _, seed := range fuzzSeeds {
		f.Add(seed)
	}
	f.Fuzz(wantSoundOrRefused)
}

func TestDamagedFilesGiveSoundRowsOrAnError(t *testing.T) {
	if testing.Short() {
		t.Skip("600 conversions take seconds")
	}
	scraps := []string{"", "", ",", ";", "\n", `"`, "-", "0", "9", ":", " ", "e9", "NaN", "\xff", "24:00"}
	random := rand.New(rand.NewPCG(1, 0))
	for i := range 300 {
		text := fuzzSeeds[i%len(fuzzSeeds)]
		for range 1 + random.IntN(3) {
			at := random.IntN(len(text))
			text = text[:at] + scraps[random.IntN(len(scraps))] + text[min(at+random.IntN(4), len(text)):]
		}
		wantSoundOrRefused(t, text)
	}
}

// BenchmarkAHundredHouseholds reports the memory that the process has taken from the system, which
// must not grow from one year to ten. The larger case needs 2 GB of temporary files.
func BenchmarkAHundredHouseholds(b *testing.B) {
	for _, years := range []int{1, 10} {
		b.Run(fmt.Sprint(years, "y"), func(b *testing.B) {
			path := writeHalfHours(b, years)
			for b.Loop() {
				testbed.Must(b, Readings(b.Context(), io.Discard, []string{path}, Options{Zone: zone(b, "Europe/Vienna"), Notify: func(string) {}}))
			}
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.Sys)/1e6, "MB")
		})
	}
}

func writeHalfHours(b *testing.B, years int) (path string) {
	b.Helper()
	file, err := os.Create(filepath.Join(b.TempDir(), "a.csv"))
	testbed.Must(b, err)
	w, random := bufio.NewWriter(file), rand.New(rand.NewPCG(1, 0))
	fmt.Fprintln(w, "Zeit;Kunde;Bezug kWh;Einspeisung kWh")
	from := time.Date(2014, 1, 1, 0, 0, 0, 0, zone(b, "Europe/Vienna"))
	for at, until := from, from.AddDate(years, 0, 0); at.Before(until); at = at.Add(30 * time.Minute) {
		stamp := at.Format("02.01.2006 15:04")
		for h := range 100 {
			fmt.Fprintf(w, "%s;h%d;0,%03d;0,%03d\n", stamp, h, random.IntN(1000), random.IntN(1000))
		}
	}
	testbed.Must(b, w.Flush())
	testbed.Must(b, file.Close())
	return file.Name()
}
