package daemon

import (
	"testing"
	"time"

	"essd/internal/sim/testbed"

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
	wantNear(w, "the common account's net energy", common.ImportWh-common.ExportWh, wh, 1)
	testbed.WantEqual(w, "the net energy of all accounts and the battery", netWh, s.GridImportWh-s.GridExportWh)
}

func TestTheGridMeterLeadsAndWhatOnlyItSeesGoesToTheCommonAccount(t *testing.T) {
	t.Parallel()
	w := started(t, setting{others: gridOf(600), extra: onMQTT, battery: ", revert_after: 3m"})
	w.runUntil(61 * time.Minute)
	w.wantPower(3000, "the battery covers the stairwell too")
	w.wantUsualEnergy(time.Hour)
	w.wantCommon(600)
	common := w.balance(ledger.CommonAccount)
	wantAtLeast(t, "the common account's local energy", common.FromBatteryWh+common.FromNeighboursWh, 590)
	testbed.WantEqual(t, "the grid's import", w.accounts().GridImportWh, 0)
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
	wantAtMost(w, "the battery's highest power", highestW, 13500)
	wantNear(w, "the battery's last power", w.battery.State().PowerW, 12000, 60)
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
			if alarms := w.d.alarms.All(); len(alarms) > 0 {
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
	testbed.WantEqual(t, "a's solar energy", a.SolarWh, 4000)
	testbed.WantEqual(t, "b's solar energy", b.SolarWh, 2000)
	testbed.WantEqual(t, "a's net export", a.ExportWh-a.ImportWh, 400)
	testbed.WantEqual(t, "b's export", b.ExportWh, 3200)
	wantAtMost(t, "a's import", a.ImportWh, 1)
	w.wantCommon(0)
}

func TestAGapInTheGridMetersCountersInventsNoCommonEnergy(t *testing.T) {
	t.Parallel()
	swinging := func(at time.Time) float64 { return map[bool]float64{true: 6000, false: -6000}[at.Minute() < 30] }
	grid := hil.Household{ID: telemetry.GridMeter, NetW: swinging, Faults: hil.Faults{during(hil.Silent, 20*time.Minute, 127*time.Minute, 0)}}
	w := started(t, setting{homes: []hil.Household{{ID: "a", NetW: swinging}}, others: []hil.Household{grid}, extra: onMQTT})
	w.order(Order{Mode: Hold, For: 5 * time.Hour})
	w.runUntil(181 * time.Minute)
	common := w.balance(ledger.CommonAccount)
	testbed.WantEqual(t, "the common account's energy", common.ImportWh+common.ExportWh, 0)
	testbed.WantEqual(t, "the common account's estimated slots", common.EstimatedSlots, 8)
	testbed.WantEqual(t, "a's bill", w.balance("a").Bill, w.balance("a").Alone)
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
	w.wantAlarm("grid meter", "repeats one value")
	if highestW > 7000 {
		t.Errorf("the battery rose to %g W", highestW)
	}
}

func TestAHouseholdSeesNoBatteryOfAnother(t *testing.T) {
	t.Parallel()
	w := started(t, setting{behindAsMeter: true})
	w.step()
	l := w.d.Live()
	testbed.WantEqual(t, "a sees a state of charge", l.SeenBy("a").SoC() != nil, true)
	testbed.WantEqual(t, "the state of charge that b sees", l.SeenBy("b").SoC(), nil)
	testbed.WantEqual(t, "batteries that b sees", len(l.SeenBy("b").Batteries), 0)
	testbed.WantEqual(t, "batteries of the site afterwards", len(l.Batteries), 1)
}
