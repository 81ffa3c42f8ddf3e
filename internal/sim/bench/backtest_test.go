package bench

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

// BenchmarkBacktest is the whole of `essd simulate` over a year, from reading the files to printing the bills.
func BenchmarkBacktest(b *testing.B) {
	for _, p := range []variant{
		{households: 20, slot: 30 * time.Minute, peukert: 1},
		{households: 20, slot: 30 * time.Minute, peukert: 1.1},
		{households: 200, slot: 30 * time.Minute, peukert: 1.1},
		{households: 20, slot: 15 * time.Minute, peukert: 1.1},
	} {
		b.Run(fmt.Sprintf("%d/%.0fmin/peukert-%g", p.households, p.slot.Minutes(), p.peukert), func(b *testing.B) {
			s, spot := newCommunity(b, p), newSpot()
			readings := s.yearOf(b, "time,household,load_kwh,pv_kwh", func(w *bufio.Writer, at time.Time, stamp string) {
				for _, h := range s.homes {
					kWh := h.NetW(at) / 1e3 * p.slot.Hours()
					fmt.Fprintf(w, "%s,%s,%.3f,%.3f\n", stamp, h.ID, max(kWh, 0), max(-kWh, 0))
				}
			})
			prices := s.yearOf(b, "time,import_price,export_price", func(w *bufio.Writer, at time.Time, stamp string) {
				price, _ := spot.At(at)
				fmt.Fprintf(w, "%s,%.5f,%.5f\n", stamp, price.Import, price.Export)
			})
			report(b, map[string]float64{
				"time-of-use-s": s.essd(b, "simulate", "--readings", readings).Seconds(),
				"spot-s":        s.essd(b, "simulate", "--readings", readings, "--prices", prices).Seconds(),
			})
		})
	}
}

// yearOf writes a file with rows for each slot of a year.
func (s *community) yearOf(b *testing.B, header string, rows func(w *bufio.Writer, at time.Time, stamp string)) (path string) {
	b.Helper()
	file, err := os.Create(filepath.Join(b.TempDir(), "year.csv"))
	testbed.Must(b, err)
	w := bufio.NewWriter(file)
	fmt.Fprintln(w, header)
	for at := april; at.Before(april.Add(year)); at = at.Add(s.Slot) {
		rows(w, at, at.Format(time.RFC3339))
	}
	testbed.Must(b, errors.Join(w.Flush(), file.Close()))
	return file.Name()
}
