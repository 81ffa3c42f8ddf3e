package controller

import (
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestWhateverTheDevicesShowCommandsAndProbesKeepTheLimitsAndOneDirection(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		site := Site{Slot: time.Hour, Tick: time.Second, Households: []Household{{ID: "a"}}, Grid: Grid{
			MaxImportKW: new(number(t, 0, 40, "import limit")), MaxExportKW: new(number(t, 0, 40, "export limit")),
			NoCharging: rapid.Bool().Draw(t, "no charging"), NoBatteryExport: rapid.Bool().Draw(t, "no export"),
			AllowCurtailment: rapid.Bool().Draw(t, "curtailment"),
		}}
		sometimes := func(low, high float64, name string) float64 {
			if rapid.Bool().Draw(t, "has "+name) {
				return number(t, low, high, name)
			}
			return 0
		}
		var states []BatteryState
		for i := range rapid.IntRange(1, 3).Draw(t, "batteries") {
			b := plainBattery()
			b.ID, b.ReserveKWh = string(rune('a'+i)), sometimes(0, 80, "reserve")
			b.FullChargeEvery = time.Duration(sometimes(1, 100, "full charge")) * time.Hour
			health := number(t, 0.2, 1, "health")
			site.Batteries = append(site.Batteries, b)
			states = append(states, BatteryState{
				StoredKWh: Known(health * number(t, 0, 100, "stored")), Health: Known(health), FloorKWh: Known(sometimes(0, 50, "floor")),
				MaxChargeKW: Known(20 - sometimes(0, 20, "cold")), MaxDischargeKW: Known(20 - sometimes(0, 20, "hot")),
				ExpectedCharge: ExpectedLimit{KW: number(t, 0, 20, "expected"), HoldsUntil: monday.Add(time.Hour), FadedBy: monday.Add(5 * time.Hour)},
				ProbeChargeKW:  sometimes(0, 9, "charge probe"), ProbeDischargeKW: sometimes(0, 9, "discharge probe"), TestKW: sometimes(-1, 1, "test"),
				Fill: Fill(rapid.IntRange(0, 2).Draw(t, "fill")), TopUpKW: sometimes(0, 30, "top-up"), Sinking: rapid.IntRange(0, 5).Draw(t, "sinking") == 5,
			})
		}
		netKW := number(t, -30, 30, "load")
		policy := rapid.SampledFrom([]string{"lookahead", "lyapunov", "self-consumption", "greedy"}).Draw(t, "policy")
		d := mustNew(t, site, Options{Policy: policy}).Decide(snapshot(monday, Price{number(t, -0.3, 1, "buy"), number(t, -0.3, 0.5, "sell")}, states, loadOf(netKW)))
		const slack = 1e-6
		var askedKW, lowestKW, highestKW float64
		for i, c := range d.Commands {
			kW := c.PowerKW + c.ProbeKW
			wantBetween(t, "power", c.PowerKW, -states[i].MaxChargeKW.Value-slack, states[i].MaxDischargeKW.Value+slack)
			wantBetween(t, "power with the probe", kW, -20-slack, 20+slack)
			if reserveKWh := site.Batteries[i].withHealth(states[i].Health).minKWh(); kW > slack && states[i].StoredKWh.Value <= reserveKWh {
				t.Fatalf("%+v spends the reserve of %+v", c, states[i])
			}
			askedKW += kW
			lowestKW, highestKW = min(lowestKW, kW), max(highestKW, kW)
		}
		if lowestKW < -slack && highestKW > slack {
			t.Fatalf("%+v has one battery feed another", d.Commands)
		}
		wantGridRulesKept(t, site.Grid, netKW, d.PowerKW, slack)
		wantGridRulesKept(t, site.Grid, netKW, askedKW, slack)
	})
}
