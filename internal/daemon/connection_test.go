package daemon

import (
	"math"
	"testing"
	"time"

	"essd/hil"
	"essd/ledger"
	"essd/telemetry"
)

const onMQTT = "grid: {meter: {lag: 0s}}"

// gridOf is a grid meter that sees the usual households' 2400 W, and some more.
func gridOf(commonW float64, faults ...hil.Fault) []hil.Household {
	return []hil.Household{steady(telemetry.GridMeter, 2400+commonW, faults...)}
}

func (w *world) balance(id string) (found ledger.Balance) {
	w.Helper()
	for _, b := range w.accounts().Balances {
		if b.Household == id {
			found = b
		}
	}
	return found
}

// wantCommon wants the common account's net energy, and the grid's energy to be that of all accounts and the battery.
func (w *world) wantCommon(wh ledger.Wh) {
	w.Helper()
	s, common := w.accounts(), w.balance(ledger.CommonAccount)
	netWh := s.ChargeWh - s.DischargeWh
	for _, b := range s.Balances {
		netWh += b.ImportWh - b.ExportWh
	}
	if got := common.ImportWh - common.ExportWh; max(got-wh, wh-got) > 1 || netWh != s.GridImportWh-s.GridExportWh {
		w.Errorf("the common account has %d Wh, want %d: %+v", got, wh, s)
	}
}

func TestTheGridMeterLeadsAndWhatOnlyItSeesGoesToTheCommonAccount(t *testing.T) {
	t.Parallel()
	w := started(t, setting{others: gridOf(600), extra: onMQTT, battery: ", revert_after: 3m"})
	w.runUntil(61 * time.Minute)
	w.wantPower(3000, "the battery covers the stairwell too")
	w.wantUsualEnergy(time.Hour)
	w.wantCommon(600)
	if common := w.balance(ledger.CommonAccount); common.FromBatteryWh+common.FromNeighboursWh < 590 || w.accounts().GridImportWh > 0 {
		t.Errorf("the common account is %+v", common)
	}
	w.wantAlarm("common account", "")
}

func TestASilentHouseholdNeitherStopsTheBatteryNorStaysOnTheCommonAccount(t *testing.T) {
	t.Parallel()
	homes := []hil.Household{steady("a", 3600, during(hil.Silent, 20*time.Minute, 50*time.Minute, 0)), steady("b", -1200)}
	w := started(t, setting{homes: homes, others: gridOf(600), extra: onMQTT})
	w.runUntil(46 * time.Minute)
	w.wantPower(3000, "the grid meter still sees a")
	w.runUntil(61 * time.Minute)
	w.wantUsualEnergy(time.Hour)
	w.wantCommon(600)
}

func TestWhileTheGridMeterIsSilentTheHouseholdsLeadAndItsEnergyIsBookedOnItsReturn(t *testing.T) {
	t.Parallel()
	w := started(t, setting{others: gridOf(600, during(hil.Silent, 20*time.Minute, 65*time.Minute, 0)), extra: onMQTT})
	w.runUntil(50 * time.Minute)
	w.wantPower(2400, "the households lead")
	w.wantAlarm("grid meter", "follows the households")
	w.wantCommon(150)
	w.stop()
	w.start()
	w.runUntil(91 * time.Minute)
	w.wantPower(3000, "the grid meter leads again")
	w.wantAlarm("grid meter", "")
	w.wantCommon(900)
}

func TestAGridMeterThatStartsInTheMiddleOfASlotChargesNobodyForTheRest(t *testing.T) {
	t.Parallel()
	w := started(t, setting{others: gridOf(600, during(hil.Silent, 0, 22*time.Minute, 0)), extra: onMQTT, policy: "self-consumption"})
	w.order(Order{Mode: Hold, For: 2 * time.Hour})
	w.runUntil(61 * time.Minute)
	w.wantCommon(300)
}

func TestALastingResidualRaisesAnAlarm(t *testing.T) {
	t.Parallel()
	w := started(t, setting{tick: 5 * time.Minute, others: gridOf(4000), extra: onMQTT})
	w.runUntil(2 * time.Hour)
	w.wantAlarm("common account", "")
	w.runUntil(4 * time.Hour)
	w.wantAlarm("common account", "kWh that the other meters do not explain")
}

func TestUnderAnImportLimitNothingIsBoughtWhileTheGridMeterIsSilent(t *testing.T) {
	t.Parallel()
	w := started(t, setting{tick: time.Second, others: gridOf(5000, during(hil.Silent, 30*time.Second, time.Hour, 0)), extra: "grid: {max_import_kw: 12, meter: {lag: 0s}}"})
	w.order(Order{Mode: Charge, PowerKW: 20, For: time.Hour})
	w.runUntil(20 * time.Second)
	w.wantPower(-4600, "the limit counts the common load")
	w.runUntil(40 * time.Second)
	w.wantPower(-3400, "a tenth of the limit is kept back while the grid meter's reading is old")
	w.runUntil(2 * time.Minute)
	w.wantPower(0, "the households' meters do not show the whole load")
}

// stepping is a load that rises by 10 kW after a minute.
func stepping(at time.Time) float64 {
	return map[bool]float64{false: 2000, true: 12000}[at.Sub(epoch) >= time.Minute]
}

func (w *world) wantSettling() {
	w.Helper()
	w.runUntil(time.Minute)
	var highestW float64
	for w.now().Sub(epoch) < 3*time.Minute {
		w.step()
		highestW = max(highestW, w.battery.State().PowerW)
	}
	if gaveW := w.battery.State().PowerW; highestW > 13500 || math.Abs(gaveW-12000) > 60 {
		w.Errorf("for a load of 12000 W the battery rose to %.0f W, and settled at %.0f W", highestW, gaveW)
	}
}

func TestALoopThroughALaggingGridMeterSettles(t *testing.T) {
	t.Parallel()
	ramp := func(s *hil.BatterySpec) { s.RampWPerS = 10000.0 / 3 }
	started(t, setting{
		tick: time.Second, lag: 5 * time.Second, spec: ramp, others: []hil.Household{{ID: telemetry.GridMeter, NetW: stepping}}, extra: "grid: {meter: {}}",
	}).wantSettling()
}

func TestEachMakeFollowsItsOwnGridMeterOverOneConnection(t *testing.T) {
	t.Parallel()
	for personality, meter := range map[string]string{
		"fronius": "sunspec, unit: 200", "solaredge": "sunspec", "sma": "sma, unit: 1", "victron": "victron, unit: 1", "sungrow": "sungrow", "huawei": "huawei", "deye": "deye",
	} {
		t.Run(personality, func(t *testing.T) {
			t.Parallel()
			w := started(t, setting{
				tick: time.Second, personality: personality, inverterSees: stepping, battery: ", device_timeout: false",
				spec: func(s *hil.BatterySpec) { s.RampWPerS = 10000 }, extra: `grid: {meter: {url: "$INVERTER", driver: ` + meter + `}}`,
			})
			w.wantSettling()
			if alarms := w.d.alarms.list(); len(alarms) > 0 {
				t.Error(alarms)
			}
		})
	}
}

func TestASharedArrayIsCreditedToItsOwnersAlsoWhenItReportsLate(t *testing.T) {
	t.Parallel()
	roof := steady(telemetry.SolarMeter("roof"), -6000, during(hil.Silent, 20*time.Minute, 50*time.Minute, 0))
	w := started(t, setting{others: []hil.Household{roof}, extra: "solar: [{id: roof, owners: {a: 2, b: 1}}]"})
	w.runUntil(10 * time.Minute)
	w.wantPower(-3600, "the battery stores what the homes leave of the array")
	w.runUntil(61 * time.Minute)
	a, b := w.balance("a"), w.balance("b")
	if a.SolarWh != 4000 || b.SolarWh != 2000 || a.ExportWh-a.ImportWh != 400 || b.ExportWh != 3200 || a.ImportWh > 1 {
		t.Errorf("a has %+v and b %+v", a, b)
	}
	w.wantCommon(0)
}

func TestAGapInTheGridMetersCountersInventsNoCommonEnergy(t *testing.T) {
	t.Parallel()
	swinging := func(at time.Time) float64 { return map[bool]float64{true: 6000, false: -6000}[at.Minute() < 30] }
	grid := hil.Household{ID: telemetry.GridMeter, NetW: swinging, Faults: hil.Faults{during(hil.Silent, 20*time.Minute, 127*time.Minute, 0)}}
	w := started(t, setting{homes: []hil.Household{{ID: "a", NetW: swinging}}, others: []hil.Household{grid}, extra: onMQTT})
	w.order(Order{Mode: Hold, For: 5 * time.Hour})
	w.runUntil(181 * time.Minute)
	if a, common := w.balance("a"), w.balance(ledger.CommonAccount); common.ImportWh+common.ExportWh > 0 || common.EstimatedSlots != 8 || a.Bill != a.Alone {
		t.Errorf("a has %+v, and the common account %+v", a, common)
	}
}

func TestAGridMeterThatRepeatsOneValueDoesNotDriveTheBatteryAway(t *testing.T) {
	t.Parallel()
	w := started(t, setting{tick: 5 * time.Second, extra: "grid: {meter: {preset: zigbee2mqtt, device: grid}}"})
	var highestW float64
	for range 40 {
		w.say(`zigbee2mqtt/grid {"power": 2400}`)
		w.step()
		highestW = max(highestW, w.battery.State().PowerW)
	}
	w.wantPower(2400, "the households lead")
	if w.wantAlarm("grid meter", "repeats one value"); highestW > 7000 {
		t.Errorf("the battery rose to %g W", highestW)
	}
}

func TestTheGridMeterShowsTheGridsPowerWhileABatteryIsDown(t *testing.T) {
	l := Live{Status: &Status{SiteW: new(int64(5000)), Batteries: []BatteryStatus{{}, {PowerW: new(2000.0)}}}}
	if p := l.Power(); p.BatteryW != nil || *p.GridW != 3000 {
		t.Errorf("%+v", p)
	}
}

func TestAHouseholdSeesNoBatteryOfAnother(t *testing.T) {
	t.Parallel()
	w := started(t, setting{behindAsMeter: true})
	w.step()
	if l := w.d.Live(); l.SeenBy("a").SoC() == nil || l.SeenBy("b").SoC() != nil || len(l.SeenBy("b").Batteries) > 0 || len(l.Batteries) != 1 {
		t.Errorf("b sees %+v", l.SeenBy("b").Batteries)
	}
}
