package tariff

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"essd/controller"
	"essd/internal/config"
	"essd/internal/data/series"
	"essd/internal/sim/testbed"
	"essd/internal/site"
)

func siteOf(t *testing.T, text string) *site.Config {
	t.Helper()
	cfg, err := config.Parse("site.yaml", []byte("site: {slot: 1h}\n"+text), config.ForLedger)
	testbed.Must(t, err)
	return cfg
}

func hours(first int, prices ...float64) string {
	text := "time,price\n"
	for i, price := range prices {
		text += fmt.Sprintf("2025-01-01 %02d:00,%g\n", first+i, price)
	}
	return text
}

func at(hour int) time.Time { return time.Date(2025, 1, 1, hour, 0, 0, 0, time.UTC) }

func TestAFileOfPricesIsFollowedAndABadOneChangesNothing(t *testing.T) {
	path := testbed.File(t, "p.csv", hours(0, 1, 2))
	cfg := siteOf(t, "tariff: {export_price: 0.1, file: "+path+"}")
	set, sources, err := Open(cfg, Sources{})
	testbed.Must(t, err)
	var log bytes.Buffer
	for _, text := range []string{hours(1, 5, 6, 7), "time,price\n2025-01-01 00:00,cheap\n"} {
		testbed.Must(t, os.WriteFile(path, []byte(text), 0o600))
		for range 3 {
			sources.Refresh(t.Context(), at(0), zerolog.New(&log))
		}
	}
	testbed.Must(t, os.WriteFile(path, []byte(hours(2, 6, 7)), 0o600))
	reloaded, _, err := Open(cfg, sources)
	testbed.Must(t, err)
	if got, _ := reloaded.Site().At(at(0)); got.Import != 1 {
		t.Errorf("a reload leaves the first hour at %+v", got)
	}
	for hour, want := range []float64{1, 5, 6, 7} {
		if got, _ := set.Site().At(at(hour)); got != (controller.Price{Import: want, Export: 0.1}) {
			t.Errorf("hour %d has %+v", hour, got)
		}
	}
	for hour, want := range map[int]float64{4: 7, 26: 6, 24*40 + 1: 5, -22: 6} {
		slot, err := set.NewSlot(cfg, at(hour), at(hour+1))
		testbed.Must(t, err)
		if !slot.PriceEstimated {
			t.Errorf("hour %d: got a final price, want an estimate", hour)
		}
		if slot.Price.Import != want {
			t.Errorf("hour %d: got %g, want %g", hour, slot.Price.Import, want)
		}
		if planned, _ := set.Estimating().Site().At(at(hour)); planned != slot.Price {
			t.Errorf("hour %d: got %+v for planning, want the slot's %+v", hour, planned, slot.Price)
		}
	}
	if strings.Count(log.String(), "p.csv:2") != 1 {
		t.Errorf("the bad file should be named once: %s", &log)
	}
}

func TestAnUnknownExportPriceIsNotZero(t *testing.T) {
	if _, _, err := Open(siteOf(t, "tariff: {file: "+testbed.File(t, "p.csv", hours(0, 1, 2))+"}"), Sources{}); err == nil || !strings.Contains(err.Error(), "export_price") {
		t.Errorf("got %v", err)
	}
}

func TestAGapInAHouseholdsTariffIsNamedOrCounted(t *testing.T) {
	cfg := siteOf(t, "metering: individual\ntariffs: [{id: t, export_price: 0, file: "+testbed.File(t, "t.csv", hours(0, 4, 5))+"}]")
	readings := testbed.File(t, "r.csv", "time,household,load_kwh\n2025-01-01 00:00,a,1\n2025-01-01 01:00,a,1\n2025-01-01 02:00,a,1\n")
	prices := testbed.File(t, "p.csv", hours(0, 1, 2, 3))
	table, err := series.Load(readings, prices, cfg.Slot, cfg.Zone)
	testbed.Must(t, err)
	_, _, err = Recorded(cfg, table)
	if !errors.Is(err, series.ErrGap) {
		t.Fatalf("got %v, want ErrGap", err)
	}
	wantText(t, "the error", err.Error(), "t.csv:3: the price has a gap from 2025-01-01T02:00")
	table, err = series.LoadFillingGaps(readings, prices, cfg.Slot, cfg.Zone)
	testbed.Must(t, err)
	set, filled, err := Recorded(cfg, table)
	testbed.Must(t, err)
	if filled != 1 {
		t.Errorf("got %d filled prices, want 1", filled)
	}
	wantPriceAt(t, set["t"], at(2), controller.Price{Import: 5})
}
