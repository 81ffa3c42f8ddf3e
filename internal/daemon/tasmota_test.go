package daemon

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"essd/hil"
	"essd/internal/sim/testbed"
	"essd/ledger"
)

const (
	telePeriod = 300 * time.Second
	daysInWeek = 7
)

// tasmotaHome is a home with a simulated Tasmota, and what has really flowed through that.
type tasmotaHome struct {
	id       string
	counting hil.TasmotaCounting
	phases   int
	totalWh  int64
	old      bool
	peakW    float64
	// seesBothWays means that the messages show energy that went in and out again between two of them.
	seesBothWays bool

	device *hil.Tasmota
	// truth is netted in each second, and byPeriod over each period.
	truth, byPeriod flows
	periodWh        float64
}

type flows struct{ importWh, exportWh float64 }

func (f *flows) add(wh float64) {
	f.importWh += max(wh, 0)
	f.exportWh += max(-wh, 0)
}

// live runs the home for a minute. Its solar power is on the first phase, and its load on all.
func (h *tasmotaHome) live(loadW, sunshine float64) {
	powersW := make([]float64, h.phases)
	for i := range powersW {
		powersW[i] = loadW / float64(h.phases)
	}
	powersW[0] -= h.peakW * sunshine
	for range 60 {
		h.device.Second(powersW)
	}
	wh := (loadW - h.peakW*sunshine) / 60
	h.truth.add(wh)
	h.periodWh += wh
}

// sunnyMinute gives a load in which a kettle or a hob is sometimes on, and the sunshine from 0 to 1.
func sunnyMinute(random *rand.Rand, at time.Time) (loadW, sunshine float64) {
	loadW = 200 + 200*random.Float64()
	if random.IntN(20) == 0 {
		loadW += 2000
	}
	hours := at.Sub(at.Truncate(day)).Hours()
	return loadW, max(math.Sin((hours-6)/12*math.Pi), 0)
}

func TestTasmotaIsBilledForASunnyWeekAtItsFactorySettings(t *testing.T) {
	t.Parallel()
	testbed.Slow(t)
	homes := []*tasmotaHome{
		{id: "signed", counting: hil.TasmotaSigned, phases: 3, totalWh: 20_000, peakW: 4000, seesBothWays: true},
		{id: "signed-old", counting: hil.TasmotaSigned, phases: 3, totalWh: 20_000, peakW: 4000, old: true},
		{id: "total-only", counting: hil.TasmotaSignedTotalOnly, phases: 1, totalWh: -500, peakW: 4000},
		{id: "registers", counting: hil.TasmotaRegisters, phases: 1, totalWh: 5e6, peakW: 4000, seesBothWays: true},
		{id: "registers-old", counting: hil.TasmotaRegisters, phases: 1, totalWh: 5e6, peakW: 4000, old: true, seesBothWays: true},
		{id: "unsigned", counting: hil.TasmotaUnsigned, phases: 1, totalWh: 1e5, seesBothWays: true},
	}
	s := setting{tick: telePeriod, slot: hour, meterOf: map[string]string{}}
	for _, h := range homes {
		h.device = hil.NewTasmota(h.counting, h.phases, h.totalWh)
		h.device.WithoutDailySums = h.old
		s.homes = append(s.homes, hil.Household{ID: h.id})
		s.meterOf[h.id] = "preset: tasmota, device: " + h.id
	}
	w := started(t, s)
	peer := testbed.Join(t, w.address)
	report := func() {
		for _, h := range homes {
			h.byPeriod.add(h.periodWh)
			h.periodWh = 0
			peer.Client.Publish("tele/"+h.id+"/SENSOR", 0, false, h.device.Sensor(w.now()))
		}
		w.await(len(homes))
	}
	random := rand.New(rand.NewPCG(1, 2))
	for w.now().Before(epoch.Add(daysInWeek * day)) {
		report()
		for at := w.now(); at.Before(w.now().Add(telePeriod)); at = at.Add(minute) {
			loadW, sunshine := sunnyMinute(random, at)
			for _, h := range homes {
				if at.Equal(at.Truncate(day)) {
					h.device.Midnight()
				}
				h.live(loadW, sunshine)
			}
		}
		w.step()
	}
	report()
	w.runUntil(daysInWeek*day + telePeriod)
	for _, m := range w.d.Meters() {
		testbed.WantEqual(t, m.Name+" is in use after one lost message", m.InUse, true)
	}
	w.runUntil(daysInWeek*day + 2*telePeriod)

	testbed.WantEqual(t, "notes", fmt.Sprint(w.accounts().Notes), "[]")
	for _, h := range homes {
		got := w.balance(h.id)
		t.Logf("%s: billed %d in, %d out; true %.1f, %.1f; by period %.1f, %.1f", h.id, got.ImportWh, got.ExportWh,
			h.truth.importWh, h.truth.exportWh, h.byPeriod.importWh, h.byPeriod.exportWh)
		h.wantBilled(t, float64(got.ImportWh), float64(got.ExportWh))
	}
}

// wantBilled wants the balance to within the counter's step of 1 Wh. Against the truth it allows for the
// firmware, which drops up to 1 Wh of each phase at each midnight.
func (h *tasmotaHome) wantBilled(t *testing.T, importWh, exportWh float64) {
	t.Helper()
	shown := gjson.Get(h.device.Sensor(epoch), "ENERGY")
	shownWh := shown.Get("Total").Float()*1e3 - float64(h.totalWh)
	if h.counting == hil.TasmotaRegisters {
		shownWh -= shown.Get("ExportActive").Float() * 1e3
	}
	wantNear(t, h.id+": import less export, against its counters", importWh-exportWh, shownWh, 1)

	want := h.byPeriod
	if h.seesBothWays {
		want = h.truth
	}
	droppedWh := float64(daysInWeek * h.phases)
	wantNear(t, h.id+": import", importWh, want.importWh, droppedWh)
	wantNear(t, h.id+": export", exportWh, want.exportWh, droppedWh)
}

// tasmotaSays runs a site with one Tasmota, whose ENERGY objects come a period apart, until all is billed.
func (w *world) tasmotaSays(energies ...string) {
	w.Helper()
	for _, energy := range energies {
		w.say(`tele/m/SENSOR {"ENERGY":{` + energy + `}}`)
		w.step()
	}
	for range 4 {
		w.step()
	}
}

func withTasmota(t *testing.T, keys string) *world {
	t.Helper()
	return started(t, setting{tick: telePeriod, homes: []hil.Household{{ID: "a"}}, meterOf: map[string]string{"a": "preset: tasmota, device: m" + keys}})
}

func TestATasmotasTotalMayBeASignedNetCounter(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		keys, remark string
		energies     []string
		want         flows
	}{
		"it rises and falls": {
			energies: []string{`"Total":100.0,"Power":1200`, `"Total":100.1,"Power":-1200`, `"Total":100.0,"Power":1200`, `"Total":100.1,"Power":0`},
			want:     flows{200, 100},
			remark:   "100.100 kWh is a net counter",
		},
		"it comes without a power": {
			energies: []string{`"Total":100.0`, `"Total":100.1`, `"Total":100.0`, `"Total":100.1`},
			want:     flows{200, 100},
		},
		"one phase feeds another": {
			energies: []string{
				`"Total":100,"ExportActive":[0,5.0,0],"Power":[1200,-1200,0]`,
				`"Total":100,"ExportActive":[0,5.1,0],"Power":[1200,-1200,0]`,
				`"Total":100,"ExportActive":[0,5.2,0],"Power":[1200,-1200,0]`,
			},
		},
		"it is negative": {
			energies: []string{`"Total":-0.5,"Power":-1200`, `"Total":-0.6,"Power":-1200`, `"Total":-0.55,"Power":600`},
			want:     flows{50, 100},
		},
		"its clamp is reversed": {
			keys:     ", reversed: true",
			energies: []string{`"Total":0.1,"Power":-1200`, `"Total":0,"Power":-1200`, `"Total":-0.1,"Power":-1200`, `"Total":-0.05,"Power":600`},
			want:     flows{200, 50},
		},
		"it is an import counter beside a power that is integrated": {
			energies: []string{`"Total":100,"Power":-1200`, `"Total":100,"Power":-1200`, `"Total":100,"Power":600`, `"Total":100.05,"Power":0`},
			want:     flows{50, 200},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := withTasmota(t, c.keys)
			w.tasmotaSays(c.energies...)
			testbed.WantEqual(t, "import", float64(w.balance("a").ImportWh), c.want.importWh)
			testbed.WantEqual(t, "export", float64(w.balance("a").ExportWh), c.want.exportWh)
			testbed.WantEqual(t, "bad messages", w.d.client.BadMessages(), 0)
			w.wantMeterRemark("a", c.remark)
		})
	}
}

func TestATasmotaCarriesOnFromCountersThatWereStoredAsImportAndExport(t *testing.T) {
	t.Parallel()
	w := withTasmota(t, ", import_may_be_net: false")
	w.tasmotaSays(`"Total":100,"ExportActive":5,"Power":1200`, `"Total":100.1,"ExportActive":5,"Power":1200`)
	w.stop()
	w.edit(", import_may_be_net: false", "")
	w.start()
	w.tasmotaSays(`"Total":100.3,"ExportActive":5,"Power":-1200`, `"Total":100.2,"ExportActive":5.15,"Power":-1200`)
	testbed.WantEqual(t, "import", w.balance("a").ImportWh, 300)
	testbed.WantEqual(t, "export", w.balance("a").ExportWh, 100)
	testbed.WantEqual(t, "notes", len(w.accounts().Notes), 0)
}

func TestAStatementHasOnlyReadingsThatATasmotaHasShown(t *testing.T) {
	t.Parallel()
	w := started(t, setting{
		tick: telePeriod, extra: "billing: {period: day}",
		homes: []hil.Household{{ID: "a"}}, meterOf: map[string]string{"a": "preset: tasmota, device: m"},
	})
	metered := func(period int) *ledger.Metered {
		statements, err := w.d.Journal().Statements(ledger.Query{})
		testbed.Must(t, err)
		return statements[period].Accounts[0].Metered
	}
	w.tasmotaSays(`"Total":100,"Power":1200`, `"Total":100.1,"Power":1200`, `"Total":100.2,"Power":1200`)
	testbed.WantEqual(t, "the reading", *metered(0).Readings[0].End.ImportWh, 100_200)
	testbed.WantEqual(t, "the adjustment", metered(0).AdjustedImportWh, 0)

	w.tasmotaSays(`"Total":100.1,"Power":-1200`, `"Total":100.4,"Power":1200`)
	testbed.WantEqual(t, "the reading, once the total has fallen", *metered(0).Readings[0].End.ImportWh, 100_200)
	testbed.WantEqual(t, "the import that lies between no readings", metered(0).AdjustedImportWh, 300)

	w.elapsed.Store(int64(23 * hour)) // midnight in Berlin
	w.tasmotaSays(`"Total":100.4,"Power":1200`, `"Total":100.5,"Power":1200`)
	testbed.WantEqual(t, "the next period's import", metered(1).ImportWh, 100)
	testbed.WantEqual(t, "the next period's readings", len(metered(1).Readings), 0)
	testbed.WantEqual(t, "the next period's adjustment", metered(1).AdjustedImportWh, 0)
}

func TestATasmotaThatAddsImportAndExportUpIsNamed(t *testing.T) {
	t.Parallel()
	w := withTasmota(t, "")
	device := hil.NewTasmota(hil.TasmotaCombinedRegister, 1, 1e5)
	for range 5 {
		for range 300 {
			device.Second([]float64{-1200})
		}
		w.say("tele/m/SENSOR " + device.Sensor(w.now()))
		w.step()
	}
	w.wantMeterRemark("a", "rises during export")
}

func TestATasmotaThatLosesItsCountOfTheDayIsNotBilledForThat(t *testing.T) {
	t.Parallel()
	for _, powerW := range []float64{-1200, 1200} {
		w := withTasmota(t, "")
		device := hil.NewTasmota(hil.TasmotaSigned, 1, 1e5)
		for period := range 13 {
			if period == 6 {
				device.LosePower()
			}
			w.say("tele/m/SENSOR " + device.Sensor(w.now()))
			for range 300 {
				device.Second([]float64{powerW})
			}
			w.step()
		}
		w.tasmotaSays()
		var want flows
		want.add(11 * powerW * telePeriod.Hours()) // the period before the cut was never reported
		wantNear(t, fmt.Sprint("import at ", powerW), float64(w.balance("a").ImportWh), want.importWh, 1)
		wantNear(t, fmt.Sprint("export at ", powerW), float64(w.balance("a").ExportWh), want.exportWh, 1)
	}
}

func TestAStepOfANetCounterThatIsPassedOverIsNamed(t *testing.T) {
	t.Parallel()
	w := withTasmota(t, "")
	w.tasmotaSays(`"Total":-0.5,"Power":-1200`, `"Total":-0.6,"Power":-1200`, `"Total":-9,"Power":-1200`, `"Total":-9.1,"Power":-1200`)
	testbed.WantEqual(t, "export", w.balance("a").ExportWh, 200)
	w.wantMeterRemark("a", "from -0.600 to -9.000 kWh")
}
