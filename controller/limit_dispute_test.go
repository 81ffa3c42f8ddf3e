package controller

import (
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestUnderADisputeTheBatteryBreaksNoLimitByEitherMeter(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const slackKW = 1e-9
		gridKW, homeKW := number(t, -40, 40, "grid"), number(t, -40, 40, "home")
		importKW, exportKW := number(t, 0, 30, "import limit"), number(t, 0, 30, "export limit")
		site := Site{
			Batteries: []Battery{plainBattery()}, Households: []Household{{ID: "a"}}, Slot: time.Hour, Tick: time.Second,
			Grid: Grid{MaxImportKW: &importKW, MaxExportKW: &exportKW},
		}
		s := snapshot(monday, Price{0.3, 0.1}, []BatteryState{{StoredKWh: Known(50)}}, []HouseholdState{{NetKW: Known(homeKW)}})
		s.Connection = &Connection{NetKW: Known(gridKW), Disputed: true}
		if rapid.Bool().Draw(t, "override") {
			s.Override = &Override{PowerKW: number(t, -20, 20, "power")}
		}
		powerKW := mustNew(t, site, Options{Policy: "self-consumption"}).Decide(s).PowerKW
		for _, loadKW := range []float64{gridKW, homeKW} {
			flowKW := loadKW - powerKW
			if powerKW < 0 && flowKW > importKW+slackKW {
				t.Errorf("charging at %g kW imports %g kW, want at most %g", -powerKW, flowKW, importKW)
			}
			if powerKW > 0 && -flowKW > exportKW+slackKW {
				t.Errorf("discharging at %g kW exports %g kW, want at most %g", powerKW, -flowKW, exportKW)
			}
			if s.Override == nil && powerKW*flowKW < -slackKW {
				t.Errorf("a power of %g kW overshoots the load of %g kW", powerKW, loadKW)
			}
		}
	})
}

func TestUnderADisputeTheFullerPhaseLimitsTheCharge(t *testing.T) {
	site := Site{
		Batteries: []Battery{plainBattery()}, Households: []Household{{ID: "a", Phase: 1}}, Slot: time.Hour, Tick: time.Second,
		Grid: Grid{MaxPhaseImportKW: new(8.0)},
	}
	s := snapshot(monday, Price{0.3, 0.1}, []BatteryState{{StoredKWh: Known(50)}}, []HouseholdState{{NetKW: Known(7)}})
	s.Connection = &Connection{NetKW: Known(0), PhaseKW: &[3]float64{}, Disputed: true}
	s.Override = &Override{PowerKW: -20}
	if got, want := mustNew(t, site, Options{}).Decide(s).PowerKW, -3.0; got != want {
		t.Errorf("got %g kW, want %g", got, want)
	}
}
