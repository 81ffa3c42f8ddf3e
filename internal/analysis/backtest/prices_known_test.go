package backtest

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"essd/controller"
	"essd/internal/analysis/expect"
	"essd/internal/data/series"
	"essd/internal/sim/testbed"
)

const homeBattery = "batteries: [{id: b, capacity_kwh: 10, max_charge_kw: 3, max_discharge_kw: 3}]\n"

// firstDifference gives the start of the first slot that two runs end with different stored energy, or the zero time.
func firstDifference(a, b *Result) time.Time {
	for i, step := range a.Trace {
		if step.StoredKWh != b.Trace[i].StoredKWh {
			return step.Start
		}
	}
	return time.Time{}
}

func TestAPriceChangesNoDecisionBeforeItIsPublished(t *testing.T) {
	const days = 6
	changedFrom := april.AddDate(0, 0, days-1).Add(2 * time.Hour)
	withSpike := func(at time.Time) controller.Price {
		if at.Before(changedFrom) {
			return spot(at)
		}
		return controller.Price{Import: 9, Export: 8}
	}
	runWith := func(price func(time.Time) controller.Price, policy string, known PricesKnown) *Result {
		readings, prices := generated(t, 1, days, price)
		cfg, data := load(t, homeBattery, readings, prices)
		cfg.Policy = policy
		data.First = (days - 2) * 48
		data.End = data.First + 56
		data.PricesKnown = known
		return mustRun(t, cfg, data)
	}
	firstReaction := func(policy string, known PricesKnown) time.Time {
		return firstDifference(runWith(spot, policy, known), runWith(withSpike, policy, known))
	}
	published := april.AddDate(0, 0, days-2).Add(13 * time.Hour)

	expect.Equal(t, "first reaction, knowing the present price", firstReaction("lookahead", KnownNow), changedFrom)
	dayAhead := firstReaction("lookahead", KnownDayAhead)
	expect.AtLeast(t, "first reaction after the auction", dayAhead.Sub(published), 0)
	expect.Above(t, "notice that the auction gives", changedFrom.Sub(dayAhead), 0)
	expect.Equal(t, "the oracle's run with hidden prices", runWith(withSpike, "oracle", KnownNow).Cost, runWith(withSpike, "oracle", KnownFor24Hours).Cost)
}

func TestTomorrowsPricesComeAtOneByTheLocalClock(t *testing.T) {
	readings, prices := generated(t, 1, 3, spot)
	cfg, data := load(t, homeBattery, readings, prices)
	cfg.Zone = time.FixedZone("", 2*3600)
	data.PricesKnown = KnownDayAhead
	r := run{Data: data, cfg: cfg}
	one := time.Date(2025, 4, 1, 13, 0, 0, 0, cfg.Zone)
	midnight := time.Date(2025, 4, 2, 0, 0, 0, 0, cfg.Zone)
	isTrue := func(now, at time.Time) bool {
		seen, _ := r.visibleTariffs(now).Site().At(at)
		recorded, _ := data.Tariffs.Site().At(at)
		return seen == recorded
	}
	expect.Equal(t, "today's last price at 12:30", isTrue(one.Add(-cfg.Slot), midnight.Add(-cfg.Slot)), true)
	expect.Equal(t, "tomorrow's first price at 12:30", isTrue(one.Add(-cfg.Slot), midnight), false)
	expect.Equal(t, "tomorrow's last price at 13:00", isTrue(one, midnight.AddDate(0, 0, 1).Add(-cfg.Slot)), true)
	expect.Equal(t, "the day after's first price at 13:00", isTrue(one, midnight.AddDate(0, 0, 1)), false)
}

func TestAConfiguredScheduleIsAlwaysKnown(t *testing.T) {
	readings, _ := generated(t, 1, 1, timeOfUse)
	const schedule = `tariff: {import_price: 0.1, export_price: 0.02, periods: [{from: "17:00", until: "21:00", import_price: 0.6}]}`
	cfg, data := load(t, homeBattery+schedule, readings, "")
	want := mustRun(t, cfg, data)
	data.PricesKnown = KnownNow
	got := mustRun(t, cfg, data)
	expect.Equal(t, "cost", got.Cost, want.Cost)
	expect.Equal(t, "what was assumed of the prices", got.Assumed.PricesKnown, nil)
}

func TestAForecastChangesNoDecisionBeforeItIsIssued(t *testing.T) {
	const days = 5
	readings, prices := generated(t, 1, days, timeOfUse)
	cfg, data := load(t, homeBattery, readings, prices)
	data.First = (days - 1) * 48
	lastDay := data.Table.Time(data.First)
	runWith := func(rows []byte) *Result {
		var err error
		data.Forecast, err = series.LoadForecast(t.Context(), testbed.File(t, "f.csv", string(rows)), time.UTC)
		testbed.Must(t, err)
		return mustRun(t, cfg, data)
	}
	dull := []byte("time,pv_kw,issued\n")
	for at := april; at.Before(april.AddDate(0, 0, days)); at = at.Add(time.Hour) {
		dull = fmt.Appendf(dull, "%s,0,%s\n", at.Format(time.RFC3339), april.Format(time.RFC3339))
	}
	revisedAt := lastDay.Add(5 * time.Hour)
	revised := slices.Clone(dull)
	for hour := 6; hour < 22; hour++ {
		revised = fmt.Appendf(revised, "%s,9,%s\n", lastDay.Add(time.Duration(hour)*time.Hour).Format(time.RFC3339), revisedAt.Format(time.RFC3339))
	}
	reaction := firstDifference(runWith(dull), runWith(revised))
	expect.AtLeast(t, "first reaction after the revision", reaction.Sub(revisedAt), 0)
}
