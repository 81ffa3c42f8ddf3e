package daemon

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"essd/hil"
	"essd/internal/config"
	"essd/internal/sim/testbed"
	"essd/internal/site"
	"essd/ledger"
)

// withMeter is a world with one household, "a", whose meter the test speaks for.
func withMeter(t *testing.T, meter string) *world {
	t.Helper()
	return started(t, setting{homes: []hil.Household{{ID: "a"}}, meterOf: map[string]string{"a": meter}, battery: ", revert_after: 3m"})
}

// say publishes lines of a topic, a space and a payload.
func (w *world) say(messages string) {
	w.Helper()
	for line := range strings.Lines(strings.TrimSpace(messages)) {
		topic, payload, _ := strings.Cut(strings.TrimSpace(line), " ")
		w.publishAt(topic, payload, false)
	}
}

func (w *world) wantShown(powerW, importWh, exportWh float64) {
	w.Helper()
	shown := w.d.Meters()[0]
	wantFigure := func(what string, got *float64, want float64) {
		w.Helper()
		what = fmt.Sprintf("%s, with the remarks %q", what, shown.Remarks)
		testbed.WantEqual(w, "is known: "+what, got != nil, !math.IsNaN(want))
		if got != nil {
			wantNear(w, what, *got, want, 1e-3)
		}
	}
	wantFigure("the power", shown.PowerW, powerW)
	wantFigure("the import", shown.ImportWh, importWh)
	wantFigure("the export", shown.ExportWh, exportWh)
}

var unknown = math.NaN()

// spoken has messages in each preset's documented shapes. All are of a meter with -740 W, 5000.5 kWh in and 120.25 kWh out.
var spoken = map[string]string{
	"tasmota": `tele/m/SENSOR {"Time":"2025-01-30T01:00:00","ENERGY":{"Total":5000.5,"Today":1,"ExportActive":[100,20,0.25],"Power":[100,-900,60]}}`,
	"tasmota-sml": `tele/m/SENSOR {"Time":"2025-01-30T01:00:00","":{"Total_in":5000.5,"Total_out":120.25,"Power_curr":12}}
		tele/m/SENSOR {"Time":"2025-01-30T01:00:01","MT175":{"Power_curr":-740}}`,
	"shelly-gen1-em": "shellies/m/emeter/0/power -740.00\nshellies/m/emeter/0/total 5000500.0\nshellies/m/emeter/0/total_returned 120250.0",
	"shelly-gen1-3em": `shellies/m/emeter/0/power 100
		shellies/m/emeter/0/total 5000000
		shellies/m/emeter/0/total_returned 0
		shellies/m/emeter/1/power -900
		shellies/m/emeter/1/total 400
		shellies/m/emeter/1/total_returned 120250
		shellies/m/emeter/2/power 60
		shellies/m/emeter/2/total 100
		shellies/m/emeter/2/total_returned 0`,
	"shelly-gen2-em": `m/events/rpc {"method":"NotifyStatus","params":{"ts":1.5,"em1:0":{"id":0,"act_power":-740},"em1:1":{"id":1,"act_power":9}}}
		m/status/em1data:0 {"id":0,"total_act_energy":5000500,"total_act_ret_energy":120250}`,
	"shelly-gen2-3em": `m/status/em:0 {"id":0,"a_act_power":100,"b_act_power":-800,"c_act_power":60,"n_current":null,"total_act_power":-640}
		m/events/rpc {"method":"NotifyStatus","params":{"em:0":{"id":0,"b_act_power":-900,"total_act_power":-740}}}
		m/events/rpc {"method":"NotifyEvent","params":{"events":[{"component":"emdata:0","event":"data","data":[{"values":[[1,2]]}]}]}}
		m/events/rpc {"method":"NotifyStatus","params":{"emdata:0":{"id":0,"total_act":5000500,"total_act_ret":120250}}}`,
	"dsmr-reader": `m/json {"timestamp":"2025-01-30T00:00:00Z","electricity_delivered_1":"3000.250","electricity_delivered_2":"2000.250",` +
		`"electricity_returned_1":"120.000","electricity_returned_2":"0.250","electricity_currently_delivered":"0.000",` +
		`"electricity_currently_returned":"0.740","phase_currently_delivered_l1":"0.000","phase_currently_delivered_l2":null}`,
	"zigbee2mqtt":         `zigbee2mqtt/m {"power":100,"power_phase_b":-840,"energy":5000.5,"energy_produced":120.25,"linkquality":90}`,
	"zigbee2mqtt-pj1203a": `zigbee2mqtt/m {"power_a":740,"energy_flow_a":"producing","energy_a":5000.5,"energy_produced_a":120.25,"power_b":3}`,
	"esphome": `m/sensor/active_power/state -740.0
		m/sensor/energy_import/state 5000.500
		m/sensor/energy_export/state 120.250
		m/sensor/active_power/state nan
		m/sensor/energy_import/state None`,
	"amsreader": `m {"t":0,"data":{"P":0,"Q":0,"PO":740,"tPI":5000.5,"tPO":120.25},"realtime":{"h":1}}
		m {"t":0,"data":{"P":0}}`,
	"opendtu": "m/ac/is_valid 1\nm/ac/power 740.0\nm/ac/yieldtotal 120.250",
}

func TestEveryPresetReadsItsMetersMessagesAndDrivesTheBattery(t *testing.T) {
	t.Parallel()
	for _, preset := range config.PresetNames() {
		t.Run(preset, func(t *testing.T) {
			t.Parallel()
			w := withMeter(t, "device: m, preset: "+preset)
			w.say(spoken[preset])
			w.wantShown(-740, map[bool]float64{false: 5000500, true: unknown}[preset == "opendtu"], 120250)
			w.step()
			w.wantPower(-740, "the battery stores the surplus")
			hasPhases := slices.Contains([]string{"tasmota", "shelly-gen1-3em", "shelly-gen2-3em"}, preset)
			phaseKW := w.d.Live().Seen.Households[0].PhaseKW
			testbed.WantEqual(t, "has phases", phaseKW != nil, hasPhases)
			if phaseKW != nil {
				testbed.WantEqual(t, "the second phase", phaseKW[1], -0.9)
			}
			testbed.WantEqual(t, "bad messages", w.d.client.BadMessages(), 0)
		})
	}
}

func TestAPartOfASumIsNotTakenForTheWhole(t *testing.T) {
	t.Parallel()
	w := withMeter(t, "device: m, preset: amsreader")
	w.say(`m {"data":{"P":0}}`)
	w.wantShown(unknown, unknown, unknown)
	w.say(`m {"data":{"P":0,"PO":500}}`)
	w.say(`m {"data":{"P":2000}}`)
	w.wantShown(2000, unknown, unknown)
	w.runUntil(3 * time.Minute)
	w.say(`m {"data":{"P":0}}`)
	if w.d.Meters()[0].InUse {
		t.Error("an export of minutes ago is taken for the present one")
	}
}

func TestARetainedPowerIsNoNewsAndAMeterThatGoesOfflineIsDroppedAtOnce(t *testing.T) {
	t.Parallel()
	w := newWorld(t, setting{homes: []hil.Household{{ID: "a"}}, meterOf: map[string]string{"a": "device: m, preset: esphome"}})
	w.publishAt("m/sensor/active_power/state", "9000", true)
	w.start()
	w.await(1)
	w.wantShown(unknown, unknown, unknown)
	w.say("m/sensor/active_power/state 500")
	w.step()
	w.wantPower(500, "the reading is fresh")
	w.say("m/status offline")
	w.step()
	w.wantPower(0, "the meter has gone")
}

func TestABrokenMessageIsCountedAndShown(t *testing.T) {
	t.Parallel()
	w := withMeter(t, "topic: m, power: {path: p, unit: kW}, reversed: true")
	w.say("m {\"p\": 1.5}\nm {\"p\": 99999}\nm {\"p\": 3")
	w.wantShown(-1500, unknown, unknown)
	testbed.WantEqual(t, "bad messages", w.d.client.BadMessages(), 2)
	w.wantMeterRemark("a", "broken JSON")
}

// every runs the world for an hour and a slot, in which the meter says something every so many minutes.
func (w *world) every(minutes int, message func(minute int) string) {
	w.Helper()
	for minute := range 77 {
		if minute%minutes == 0 {
			w.say(message(minute))
		}
		w.step()
	}
}

func TestPhasesThatCancelOutAreNotBilled(t *testing.T) {
	t.Parallel()
	w := withMeter(t, "device: m, preset: shelly-gen2-3em")
	w.every(1, func(minute int) string {
		return fmt.Sprintf(`m/status/emdata:0 {"total_act": %d, "total_act_ret": %d}`, 7000+50*minute, 300+30*minute)
	})
	testbed.WantEqual(t, "import", w.balance("a").ImportWh, 20*75)
	testbed.WantEqual(t, "export", w.balance("a").ExportWh, 0)
}

func TestASlowMeterWithCountersAloneDrivesTheBatteryAndIsBilledExactly(t *testing.T) {
	t.Parallel()
	w := withMeter(t, "device: m, preset: tasmota-sml")
	w.every(5, func(minute int) string {
		return fmt.Sprintf(`tele/m/SENSOR {"SML": {"Total_in": %.3f, "Total_out": 7}}`, 100+0.03*float64(minute))
	})
	w.wantPower(1800, "its counters rise by 1800 W")
	if a := w.balance("a"); max(a.ImportWh-2250, 2250-a.ImportWh) > 1 {
		t.Errorf("got %+v", a)
	}
}

func TestASlowMeterWithPowerAloneIsBilledByEstimate(t *testing.T) {
	t.Parallel()
	w := withMeter(t, "power: {topic: m, unit: W}, stale_after: 6m")
	w.every(5, func(int) string { return "m -1200" })
	w.wantPower(-1200, "its last power holds")
	testbed.WantEqual(t, "export", w.balance("a").ExportWh, 1500)
	testbed.WantEqual(t, "estimated slots", w.balance("a").EstimatedSlots, 5)
}

func TestAReloadFollowsAMeterToItsNewTopic(t *testing.T) {
	t.Parallel()
	w := withMeter(t, "power: {topic: old, unit: W}")
	if err := w.d.Reload(func() (*site.Config, error) {
		return config.Parse("site.yaml", []byte(strings.Replace(w.yaml, "topic: old", "topic: new", 1)), config.ForRun)
	}); err != nil {
		t.Fatal(err)
	}
	peer := testbed.Join(t, w.address)
	testbed.Eventually(t, "the new topic is heard", func() bool { peer.Publish("new", "70", false); return w.d.Meters()[0].InUse })
}

func TestOtherSettingsAreAnotherCounter(t *testing.T) {
	t.Parallel()
	const counters = "topic: m, import: {path: in, unit: kWh}, export: {path: out, unit: kWh}"
	for other, wantWh := range map[string]ledger.Wh{counters + ", reversed: true": 750, "topic: m, power: {path: w, unit: W}": 1500} {
		w := withMeter(t, counters)
		w.say(`m {"in": 3, "out": 800}`)
		w.stop()
		var err error
		w.site, err = config.Parse("site.yaml", []byte(strings.Replace(w.yaml, counters, other, 1)), config.ForRun)
		testbed.Must(t, err)
		w.start()
		w.every(1, func(minute int) string {
			return fmt.Sprintf(`m {"in": 3, "out": %.3f, "w": 1200}`, 800+0.01*float64(minute))
		})
		wantNear(t, other+": import", w.balance("a").ImportWh, wantWh, 1)
		testbed.WantEqual(t, other+": notes", len(w.accounts().Notes), 1)
	}
}

func TestCountersThatStopComingRaiseAnAlarm(t *testing.T) {
	t.Parallel()
	w := started(t, setting{tick: 5 * time.Minute, homes: []hil.Household{{ID: "a"}}})
	w.publish("household/a/reading", `{"import_wh": 5}`, false)
	for range 38 {
		w.publish("household/a/reading", `{"power_w": 500}`, false)
		w.step()
	}
	w.wantAlarm("counters", "such as a")
}

func TestAShellysCountersNeedNotComeTogetherAndAGapIsNotNetted(t *testing.T) {
	t.Parallel()
	w := withMeter(t, "device: m, preset: shelly-gen2-3em")
	w.every(15, func(minute int) string {
		if minute < 45 {
			return fmt.Sprintf(`m/status/emdata:0 {"total_act": %d, "total_act_ret": %d}`, 7000+20*minute, 300+20*minute)
		}
		return fmt.Sprintf(`m/events/rpc {"params": {"emdata:0": {"total_act": %d}}}`, 7000+20*minute)
	})
	testbed.WantEqual(t, "import", w.balance("a").ImportWh, 1500)
	testbed.WantEqual(t, "export", w.balance("a").ExportWh, 600)
}

func TestZigbee2MQTTsTotalIsNotAddedToItsPhases(t *testing.T) {
	t.Parallel()
	w := withMeter(t, "device: m, preset: zigbee2mqtt")
	w.say(`zigbee2mqtt/m {"power":900,"power_phase_a":300,"power_phase_b":300,"power_phase_c":300}`)
	w.wantShown(900, unknown, unknown)
	w.say(`zigbee2mqtt/m {"power_phase_b":400}`) // as it comes without the cache
	w.wantShown(900, unknown, unknown)
}

func TestAScriptsCommonNamesAreReadAndUnsureOnesAreNot(t *testing.T) {
	t.Parallel()
	w := withMeter(t, "device: m, preset: tasmota-sml")
	w.say(`tele/m/SENSOR {"SML":{"1_8_0":5,"energy":5,"total":5,"Total":5,"power_in":5,"Power_Total":5}}`)
	w.wantShown(unknown, unknown, unknown)
	w.say(`tele/m/SENSOR {"Time":"2025-01-30T01:00:00","MT175":{"E_in":5000.5,"E_out":120.25,"Power":-740,"L1":3}}`)
	w.wantShown(-740, 5000500, 120250)
	w.say(`tele/m/SENSOR {"Pump":{"power":9}}`)
	w.wantShown(-740, 5000500, 120250)
}

// openDTUSays sends the totals in the firmware's order, in which the flag comes last.
func (w *world) openDTUSays(powerW, yieldKWh float64, valid int) {
	w.Helper()
	w.say(fmt.Sprintf("m/ac/power %.1f\nm/ac/yieldtotal %.3f\nm/ac/is_valid %d", powerW, yieldKWh, valid))
}

func TestOpenDTUsPowerIsUnknownAndItsYieldCountsWhileAnInverterDoesNotAnswer(t *testing.T) {
	t.Parallel()
	w := withMeter(t, "device: m, preset: opendtu")
	w.openDTUSays(3000, 900, 1)
	w.step()
	w.wantPower(-3000, "all inverters answer")
	for minute := 1; minute <= 16; minute++ {
		w.openDTUSays(3000, 900+0.02*float64(minute), 0)
		w.step()
		w.wantPower(0, "the power is not valid")
	}
	w.wantMeterRemark("a", "not valid")
	wantNear(t, "the first slot's yield", w.balance("a").ExportWh, 300, 1)
	w.openDTUSays(1200, 900.34, 1)
	w.openDTUSays(1200, 900.34, 1)
	w.step()
	w.wantPower(-1200, "all answer again")
}

func TestAnInverterThatOpenDTUFindsAgainAfterARestartBringsOnlyItsNewYield(t *testing.T) {
	t.Parallel()
	w := withMeter(t, "device: m, preset: opendtu")
	for minute := range 62 {
		firstKWh, secondKWh := 500+0.02*float64(minute), 400+0.01*float64(minute)
		if minute >= 10 && minute < 40 {
			w.openDTUSays(1200, firstKWh, 0)
		} else {
			w.openDTUSays(1800, firstKWh+secondKWh, 1)
		}
		w.step()
	}
	wantNear(t, "the yield", w.balance("a").ExportWh, 1800, 1)
}
