package web

import (
	"math"
	"net/http"
	"strings"
	"testing"

	"essd/internal/sim/testbed"
)

// generate has the array "roof" report a power, and runs one tick.
func (s *stage) generate(powerW string) {
	s.Helper()
	inverter := testbed.Join(s.T, strings.TrimPrefix(s.daemon.BrokerURL(), "tcp://"))
	inverter.Publish("essd/elm-street/solar/roof/reading", `{"power_w": -`+powerW+`}`, false)
	s.sent++
	s.run(interval)
}

func TestNetMetersAloneClaimNoSolarPower(t *testing.T) {
	t.Parallel()
	s := newStage(t, "", "id: a")
	s.run(interval)
	wantIn(t, s.want(http.StatusOK, "", "GET /api/v1/site"), `"measures_solar":false`, `"solar_w":null`, `"load_before_solar_w":null`)
	testbed.WantEqual(t, "the diagram has solar", strings.Contains(s.want(http.StatusOK, "", "GET /"), `class="solar`), false)
}

func TestASharedArrayIsInTheFlowWhileItReports(t *testing.T) {
	t.Parallel()
	s := newStage(t, "solar: [{id: roof}]", "id: a", "id: b")
	s.run(interval)
	asleep := got[siteView](s, "", "/api/v1/site")
	testbed.WantEqual(t, "the power of a silent array", asleep.SolarW, nil)
	wantIn(t, s.want(http.StatusOK, "", "GET /"), "Solar not known")

	s.generate("6000")
	v := got[siteView](s, "", "/api/v1/site")
	testbed.WantEqual(t, "the solar power in W", *v.SolarW, 6000)
	testbed.WantEqual(t, "the load before solar in W", *v.LoadBeforeSolarW, *v.LoadW+6000)
	testbed.WantEqual(t, "what the arms leave in W", math.Round(*v.GridW+*v.BatteryW+*v.SolarW-*v.LoadBeforeSolarW), 0)
	wantIn(t, s.want(http.StatusOK, "", "GET /"), "Solar generating: 6.0 kW", "Households drawing")
}

func TestASilentHouseholdsPartOfAnArrayIsNoLoadOfTheOthers(t *testing.T) {
	t.Parallel()
	s := newStage(t, "solar: [{id: roof, owners: {a: 1, silent: 2}}]", "id: a", "id: silent")
	s.generate("6000")
	v := got[siteView](s, "", "/api/v1/site")
	testbed.WantEqual(t, "the load before solar in W", *v.LoadBeforeSolarW, *v.LoadW+2000)
	testbed.WantEqual(t, "the grid's power", v.GridW, nil)
}
