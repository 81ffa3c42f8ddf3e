package web

import (
	"html"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"essd/controller"
	"essd/internal/config"
	"essd/internal/feeds/tariff"
	"essd/internal/format/locale"
	"essd/internal/sim/testbed"
	"essd/internal/web/token"
	"essd/telemetry"
)

const (
	flatTariff  = "tariff: {import_price: 0.3, export_price: 0.07}\n"
	cheapNight  = `tariff: {import_price: 0.3, export_price: 0.07, periods: [{from: "00:00", until: "06:00", import_price: 0.2}]}` + "\n"
	busyEvening = `tariff: {import_price: 0.3, export_price: 0.07, periods: [{from: "00:00", until: "06:00", import_price: 0.2}, {from: "17:00", until: "21:00", import_price: 0.45}]}` + "\n"
	ownTariff   = "metering: individual\n" + `tariffs: [{id: own, import_price: 0.3, export_price: 0.07, periods: [{from: "13:00", until: "15:00", import_price: 0.1}]}]` + "\n"
)

// priceSentence returns what a household is told at a time of 8 April 2025, if the plan has a surplus from 11:00 to 15:00.
func priceSentence(t *testing.T, settings, clock string) string {
	t.Helper()
	household := "{id: a}"
	if strings.Contains(settings, "id: own") {
		household = "{id: a, tariff: own}"
	}
	cfg, err := config.Parse("site.yaml", []byte("site: {timezone: Europe/Berlin}\nhouseholds: ["+household+"]\n"+settings), config.ForPlanning)
	testbed.Must(t, err)
	tariffs, _, err := tariff.Open(cfg, tariff.Sources{})
	testbed.Must(t, err)
	now, err := time.ParseInLocation("2006-01-02 15:04", "2025-04-08 "+clock, cfg.Zone)
	testbed.Must(t, err)
	plan := func() (steps []controller.Foreseen) {
		for start := now.Truncate(time.Hour); start.Before(now.Add(day)); start = start.Add(time.Hour) {
			step := controller.Foreseen{Start: start, End: start.Add(time.Hour), NetKW: 2}
			if hour := start.In(cfg.Zone).Hour(); hour >= 11 && hour < 15 {
				step.NetKW = -3
			}
			steps = append(steps, step)
		}
		return steps
	}
	estimating := tariffs.Estimating()
	seen := controller.Snapshot{Time: now, SlotStart: now.Truncate(cfg.Slot), Tariff: estimating.Site(), Tariffs: estimating}
	cheapest := cheapestFor(cfg.Households[0], cfg, seen, plan)
	return today{now: now, cheapest: &cheapest}.sentence(wording{Locale: locale.English(), zone: cfg.Zone})
}

// priceFile returns a tariff whose file has hourly prices from the start of a day in April 2025.
func priceFile(t *testing.T, date int, prices map[int]string) string {
	t.Helper()
	rows := "time,import_price\n"
	for hour := range 24 {
		price, listed := prices[hour]
		if !listed {
			price = "0.30"
		}
		rows += time.Date(2025, time.April, date, hour-2, 0, 0, 0, time.UTC).Format(time.RFC3339) + "," + price + "\n"
	}
	path := filepath.Join(t.TempDir(), "prices.csv")
	testbed.Must(t, os.WriteFile(path, []byte(rows), 0o600))
	return "tariff: {export_price: 0.07, file: " + path + "}\n"
}

func TestTheCheapestTimeIsTrueOfTheHouseholdsOwnPrices(t *testing.T) {
	t.Parallel()
	const (
		cheapest = "Energy from the grid is at its cheapest today "
		fromNow  = "For the rest of today, energy from the grid is at its cheapest "
		flat     = "Energy from the grid costs the same all day."
		sunny    = "Energy will probably be cheapest today between 11:00 and 15:00, when a solar surplus is expected."
	)
	spot := map[int]string{20: "0.105", 21: "0.10", 22: "0.15"}
	for _, c := range []struct{ name, settings, clock, want string }{
		{"under way", busyEvening + "sharing: {local_price: 0.25}", "03:10", cheapest + "from now until 06:00."},
		{"past, with sun to come", busyEvening, "09:00", sunny},
		{"past", busyEvening, "15:00", fromNow + "from now until 17:00."},
		{"past, in the peak", busyEvening, "18:00", fromNow + "between 21:00 and midnight."},
		{"past, and flat from now", cheapNight, "16:00", "Energy from the grid costs the same for the rest of today."},
		{"flat, with sun to come", flatTariff, "08:00", sunny},
		{"flat, with sun only tomorrow", flatTariff, "16:00", flat},
		{"flat, with a high agreed price", flatTariff + "sharing: {local_price: 0.31}", "08:00", flat},
		{"flat, with no transfers", flatTariff + "metering: individual\ntransfers: {allow: false}", "08:00", flat},
		{"an own tariff", busyEvening + ownTariff + "transfers: {allow: false}", "03:00", cheapest + "between 13:00 and 15:00."},
		{"spot prices", priceFile(t, 8, spot), "08:00", cheapest + "between 20:00 and 22:00."},
		{"yesterday's spot prices", priceFile(t, 7, spot), "08:00", cheapest + "between 20:00 and 22:00 (by estimated prices)."},
		{"no prices", "tariff: {export_price: 0.07, topic: prices}", "08:00", "Today's prices are not all known yet."},
	} {
		testbed.WantEqual(t, c.name, priceSentence(t, c.settings, c.clock), c.want)
	}
}

func TestADayEndsAtMidnightAlsoWhenTheClocksChange(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ zone, noon, end string }{
		{"Europe/Berlin", "2025-03-30T10:00:00Z", "2025-03-30T22:00:00Z"},
		{"Europe/Berlin", "2025-10-26T11:00:00Z", "2025-10-26T23:00:00Z"},
		{"America/Santiago", "2025-09-06T16:00:00Z", "2025-09-07T04:00:00Z"},
	} {
		zone, err := time.LoadLocation(c.zone)
		testbed.Must(t, err)
		noon, err := time.Parse(time.RFC3339, c.noon)
		testbed.Must(t, err)
		testbed.WantEqual(t, "the end of the day of "+c.noon, dayAround(noon, zone).End.UTC().Format(time.RFC3339), c.end)
	}
}

func TestTheSentenceSaysWhatACreditIs(t *testing.T) {
	t.Parallel()
	one := batteryGroup{count: 1, soc: new(0.64)}
	flat := &cheapestTime{shape: pricesFlat, wholeDay: true}
	for want, facts := range map[string]today{
		"The shared battery is 64% full, your credit in it is 3.2 kWh, and energy from the grid costs the same all day.": {
			shared: one, creditKind: storedEnergy, creditWh: 3200, cheapest: flat,
		},
		"The shared battery is 64% full, and your credit is overdrawn by 3.2 kWh.": {shared: one, creditKind: runningBalance, creditWh: -3200},
		"The shared battery is 64% full, and your credit balance is 0.0 kWh.":      {shared: one, creditKind: runningBalance, creditWh: -20},
		"The shared battery is 64% full, and your rented part holds 2.0 of 5.0 kWh.": {
			shared: one, creditKind: noCredit, rented: &telemetry.Virtual{StoredWh: 2000, BookedKWh: 5},
		},
		"The shared batteries' charge is not known just now, and your credit in them is 0.0 kWh.": {
			shared: batteryGroup{count: 2}, creditKind: storedEnergy,
		},
		"Your battery is 64% full.": {own: one, creditKind: noCredit},
		"":                          {creditKind: noCredit},
	} {
		testbed.WantEqual(t, "the sentence", facts.sentence(wording{Locale: locale.English(), zone: time.UTC}), want)
	}
}

var todayCard = regexp.MustCompile(`id="today"[^>]*><p>([^<]*)`)

func (s *stage) sentenceOf(id string, headers ...string) string {
	s.Helper()
	match := todayCard.FindStringSubmatch(s.want(http.StatusOK, s.issue(token.Household, id), "GET /households/"+id, headers...))
	if match == nil {
		return ""
	}
	return html.UnescapeString(match[1])
}

func TestEachKindOfAccountGetsItsSentence(t *testing.T) {
	t.Parallel()
	s := newStage(t, "owners: [{id: landlord, share: 1}]\nsharing: {settlement: at-use}", "id: a", "id: left, moves_out: 2020-01-01")
	s.run(interval)
	wantIn(t, s.sentenceOf("a"), "The shared battery is 40% full, your credit in it is", "cheapest")
	wantIn(t, s.sentenceOf("a", "Accept-Language", "de"), "Der gemeinsame Speicher ist zu 40 % geladen, Ihr Guthaben darin", "am günstigsten")
	for _, id := range []string{"landlord", "left"} {
		testbed.WantEqual(t, "the sentence of "+id, s.sentenceOf(id), "The shared battery is 40% full, and your credit in it is 0.0 kWh.")
	}
	testbed.WantEqual(t, "the sentence of a removed household", s.sentenceOf("removed"), "The shared battery is 40% full.")
}

func TestTheSentenceHasNothingOfABatteryAtANeighbours(t *testing.T) {
	t.Parallel()
	s := newStage(t, "", "id: a", "id: b")
	s.run(interval)
	live := *s.daemon.Live()
	cfg := *live.Config
	cfg.Batteries = append(cfg.Batteries[:0:0], cfg.Batteries...)
	cfg.Batteries[0].Household = "b"
	live.Config = &cfg
	for id, wantsBattery := range map[string]bool{"a": false, "b": true} {
		r := request{Request: new(http.Request).WithContext(t.Context()), live: &live}
		r.SetPathValue("id", id)
		view, err := s.viewHousehold(r)
		testbed.Must(t, err)
		sentence := s.todayOf(r, view).sentence(r.wording())
		testbed.WantEqual(t, "the battery is in: "+sentence, strings.Contains(sentence, "battery"), wantsBattery)
	}
}

func TestFlexibilityShowsOnlyWhereItIsUsed(t *testing.T) {
	t.Parallel()
	s := newStage(t, "", "id: a")
	own := s.issue(token.Household, "a")
	want := func(when string, shown bool) {
		t.Helper()
		hasTab := strings.Contains(s.want(http.StatusOK, own, "GET /households/a"), "/flexibility")
		testbed.WantEqual(t, "the tab "+when, hasTab, shown)
		hasForm := strings.Contains(s.want(http.StatusOK, own, "GET /households/a/flexibility"), `name="beta"`)
		testbed.WantEqual(t, "the form "+when, hasForm, shown)
	}
	s.run(interval)
	want("before an offer", false)
	home := testbed.Join(t, strings.TrimPrefix(s.daemon.BrokerURL(), "tcp://"))
	home.Publish("essd/elm-street/household/a/demand", `{"min_w": 0, "preferred_w": 3000}`, false)
	s.sent++
	s.run(interval)
	want("after an offer", true)
}
