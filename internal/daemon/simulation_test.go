package daemon

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"essd/hil"
	"essd/internal/daemon/clock"
	"essd/internal/sim/testbed"
	"essd/telemetry"
)

var (
	simulatedSeeds = flag.Int("seeds", 3, "how many seeds the simulation runs")
	simulatedDays  = flag.Int("days", 2, "how many days it runs for each")
)

const (
	simulatedTick = 2 * minute
	importLimitW  = 14_000
	// Trouble starts after a calm hour, and each kind of it comes this often, for up to six hours.
	troubleEvery, longestTrouble = 16 * hour, 6 * hour
)

// simulation is a world in which everything goes wrong, at random but by a seed.
type simulation struct {
	*world
	random *rand.Rand
	// calmFrom is when the last trouble may begin, and end when the households fall quiet.
	calmFrom, end time.Duration
	happened      truth
	seen          sync.Mutex // guards happened.published
	counts        map[string]int
	crashes       [][2]time.Duration
	// spikeSpells become blind spells once it is known when they could be contradicted.
	blindSpells, spikeSpells []blindSpell
	// storedAt is the last tick at which the daemon committed, by when it had made so many commits.
	storedAt time.Duration
	commits  uint64

	plant simulatedPlant
	// setpoints are the messages that a subscriber has got, and ticks the record for the auditor.
	setpoints chan setpointMessage
	ticks     []auditedTick
}

// spells are stretches of trouble that do not overlap.
func (s *simulation) spells(every time.Duration) (spells [][2]time.Duration) {
	for at := hour; ; {
		at += time.Duration(s.random.ExpFloat64() * float64(every))
		if at > s.calmFrom {
			return spells
		}
		lasts := time.Duration(float64(longestTrouble) * s.random.Float64() * s.random.Float64() * s.random.Float64())
		spells, at = append(spells, [2]time.Duration{at, at + lasts}), at+lasts+simulatedTick
	}
}

func (s *simulation) faults(every time.Duration, kinds ...hil.Fault) (faults hil.Faults) {
	for _, kind := range kinds {
		for _, spell := range s.spells(every) {
			faults = append(faults, during(kind.Kind, spell[0], spell[1], kind.Value))
			s.counts[string(kind.Kind)]++
		}
	}
	return faults
}

func newSimulation(t *testing.T, seed uint64, days int) *simulation {
	t.Helper()
	s := &simulation{random: rand.New(rand.NewPCG(seed, 0)), calmFrom: time.Duration(days) * day, counts: map[string]int{}}
	s.end = s.calmFrom + 2*longestTrouble + 3*hour // a clock that was ahead has been caught up with by then
	s.happened = truth{importWh: map[string]float64{}, exportWh: map[string]float64{}, published: map[sighting]bool{}}
	s.happened.counts = map[string]map[int64]trueCount{}
	s.happened.atUse = seed%4 == 1 || seed%4 == 2
	s.setpoints = make(chan setpointMessage, 100)
	homes := hil.Community([]string{"a", "b", "c", "d"}, seed, time.UTC)
	for i, h := range homes {
		homes[i].NetW = func(at time.Time) float64 {
			if at.Sub(epoch) >= s.end {
				return 0
			}
			return h.NetW(at.AddDate(0, 3, 0)) // in spring, which has some sun
		}
		homes[i].Faults = s.faults(4*troubleEvery, hil.Fault{Kind: hil.Silent}, hil.Fault{Kind: hil.Lossy, Value: 0.5}, hil.Fault{Kind: hil.Late, Value: 300},
			hil.Fault{Kind: hil.Duplicates, Value: 2}, hil.Fault{Kind: hil.ReadsZero}, hil.Fault{Kind: hil.Garbles})
		homes[i].Faults = append(homes[i].Faults, s.drawSpikes(troubleEvery)...)
		s.noteBlindMeter(homes[i])
	}
	prices := make([]float64, 24*(days+2))
	for i := range prices {
		prices[i] = float64(s.random.IntN(60)-5) / 100
	}
	s.happened.prices = func(start int64) truePrices {
		return truePrices{importPerWh: 1e3 * prices[(start-epoch.Unix())/3600], exportPerWh: 40}
	}
	extra := "billing: {period: week}"
	if s.happened.atUse {
		extra += "\nsharing: {settlement: at-use}"
		s.counts["seeds that settle at use"]++
	}
	s.world = started(t, setting{
		tick: simulatedTick, slot: 30 * minute, policy: "lookahead", homes: homes, stamped: seed%2 == 1,
		tariff: "export_price: 0.04, file: " + pricesFile(t, filepath.Join(t.TempDir(), "p.csv"), hour, prices...),
		extra:  extra, hardware: func(w *world) string { return s.buildPlant(w, seed) },
	})
	s.subscribe()
	return s
}

// subscribe watches the credits and the setpoints that the daemon publishes.
func (s *simulation) subscribe() {
	peer := testbed.Join(s, s.address)
	testbed.Must(s, mqtt.WaitTokenTimeout(peer.Client.Subscribe("essd/s/household/+/credit", 0, s.onCredit), minute))
	testbed.Must(s, mqtt.WaitTokenTimeout(peer.Client.Subscribe("essd/s/battery/+/setpoint", 0, s.onSetpoint), minute))
	testbed.Must(s, mqtt.WaitTokenTimeout(peer.Client.Unsubscribe("#"), minute))
}

func (s *simulation) onCredit(_ mqtt.Client, m mqtt.Message) {
	var credit telemetry.Credit
	err := json.Unmarshal(m.Payload(), &credit)
	if err != nil {
		s.Error(err)
	}
	s.seen.Lock()
	defer s.seen.Unlock()
	s.happened.published[sighting{strings.Split(m.Topic(), "/")[3], credit.AsOf.Unix(), credit.CreditWh}] = true
}

// trouble is something that befalls the daemon in some spells.
type trouble struct {
	name   string
	spells [][2]time.Duration
	// begin is given the spell's times.
	begin func(from, until time.Duration)
	end   func()
	on    bool
}

// switched is a trouble that lasts while a flag is set.
func switched(name string, spells [][2]time.Duration, flag *atomic.Bool) trouble {
	return trouble{name: name, spells: spells, begin: func(_, _ time.Duration) { flag.Store(true) }, end: func() { flag.Store(false) }}
}

func (s *simulation) drawTroubles() []trouble {
	s.crashes = s.spells(troubleEvery / 2)
	crash := func(_, until time.Duration) {
		s.blind(everyone, s.storedAt, until+simulatedTick)
		s.crash()
	}
	stopBroker := func(from, until time.Duration) {
		s.blind(everyone, from, until+simulatedTick)
		s.stopBroker()
	}
	return []trouble{
		{name: "crash", spells: s.crashes, begin: crash, end: s.start},
		{name: "broker restart", spells: s.spells(3 * troubleEvery), begin: stopBroker, end: func() { s.startBroker(); s.subscribe() }},
		{name: "clock jump", spells: s.spells(troubleEvery), begin: s.jumpClock, end: func() { s.clockError.Store(0) }},
		switched("full disk", s.spells(2*troubleEvery), &s.diskFull),
		switched("refused slots", s.spells(troubleEvery/2), &s.refusesSlots),
		switched("refused corrections", s.spells(troubleEvery/2), &s.refusesCorrections),
	}
}

func (s *simulation) jumpClock(from, until time.Duration) {
	jumps := []time.Duration{-55 * 365 * day, 74 * 365 * day, 200 * day, 5 * hour, -5 * hour, 20 * minute, -20 * minute, 40 * second}
	jump := jumps[s.random.IntN(len(jumps))]
	if jump == 200*day && s.crashesSoon() {
		jump = 5 * hour // at a start, that cannot be told from a long stop
	}
	s.clockError.Store(int64(jump))
	reach := clock.UsualStepWait + simulatedTick
	if jump.Abs() < day { // essd will follow it
		reach += jump.Abs()
	}
	s.blind(everyone, from-reach, until+reach)
}

// run plays all the trouble, records each tick, and ends with everything settled.
func (s *simulation) run() {
	troubles := s.drawTroubles()
	for at := time.Duration(0); at < s.end+2*hour; at += simulatedTick {
		for i := range troubles {
			t := &troubles[i]
			if t.on && at >= t.spells[0][1] {
				t.end()
				t.on, t.spells = false, t.spells[1:]
			} else if !t.on && len(t.spells) > 0 && at >= t.spells[0][0] {
				t.begin(at, max(t.spells[0][1], at+simulatedTick))
				t.on = true
				s.counts[t.name]++
			}
		}
		if at == s.end {
			s.order(Order{Mode: Hold, For: day})
		}
		s.ticks = append(s.ticks, s.recordedStep())
		s.noteCommits(at)
	}
	s.stop()
	s.recordTotals()
}

// noteCommits keeps the time back to which a crash would set the counters.
func (s *simulation) noteCommits(at time.Duration) {
	if s.d == nil {
		s.commits = 0
		return
	}
	if made, _ := s.d.Commits(); made > s.commits {
		s.storedAt, s.commits = at, made
	}
}

func (s *simulation) crashesSoon() bool {
	at := s.now().Sub(epoch)
	return slices.ContainsFunc(s.crashes, func(spell [2]time.Duration) bool {
		return spell[1]+simulatedTick >= at && spell[0] < at+longestTrouble+hour
	})
}

func TestTheWholeSystemUnderRandomTrouble(t *testing.T) {
	testbed.Slow(t)
	t.Parallel()
	var mu sync.Mutex
	counts := map[string]int{}
	t.Cleanup(func() { t.Log(counts) })
	for seed := range uint64(*simulatedSeeds) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			s := newSimulation(t, seed, *simulatedDays)
			s.run()
			s.seen.Lock()
			defer s.seen.Unlock()
			journal := readJournal(t, s.site.LedgerPath())
			for _, fault := range audit(journal, s.happened) {
				t.Error(fault)
			}
			faults, priced := auditBills(journal, s.happened)
			for _, fault := range faults {
				t.Error(fault)
			}
			s.counts["households' slots"] = len(s.homes) * len(bookedSlots(journal))
			s.counts["households' slots priced"] = priced
			for _, fault := range auditControl(s.plant.ratings(), s.ticks) {
				t.Error(fault)
			}
			s.accounts()
			// Otherwise nothing has happened that could have gone wrong.
			if s.happened.chargeWh == 0 {
				t.Error("the batteries have never charged")
			}
			wantAtLeast(t, "published credits", len(s.happened.published), 1)
			wantAtLeast(t, "priced slots", priced, 1)
			s.counts["published credits"] = len(s.happened.published)
			mu.Lock()
			defer mu.Unlock()
			for name, n := range s.counts {
				counts[name] += n
			}
		})
	}
}

func TestASeedReplaysExactlyAndTheAuditorFindsWhatIsWrong(t *testing.T) {
	testbed.Slow(t)
	t.Parallel()
	first, again := newSimulation(t, fullPlantSeed, 1), newSimulation(t, fullPlantSeed, 1)
	first.run()
	again.run()
	journal, other := readJournal(t, first.site.LedgerPath()), readJournal(t, again.site.LedgerPath())
	if !bytes.Equal(journal[len(journal)-1].link, other[len(other)-1].link) {
		t.Error("two runs of one seed give two ledgers")
	}
	testbed.WantEqual(t, "ticks of the second run", len(again.ticks), len(first.ticks))
	for i := range min(len(first.ticks), len(again.ticks)) {
		if !reflect.DeepEqual(first.ticks[i], again.ticks[i]) {
			t.Errorf("two runs of one seed give two records of the hardware:\n%+v\n%+v", first.ticks[i], again.ticks[i])
			break
		}
	}

	first.seen.Lock()
	defer first.seen.Unlock()
	invented := first.happened
	invented.published = maps.Clone(invented.published)
	invented.published[sighting{"a", epoch.Unix() + 3600, 123_456}] = true
	sunnier := first.happened
	sunnier.solarWh += 3
	overdrawn := invented
	overdrawn.atUse = true
	overdrawn.published = map[sighting]bool{{"a", epoch.Unix() + 3600, -1}: true}
	cheaper := first.happened
	cheaper.prices = func(int64) truePrices { return truePrices{importPerWh: 1, exportPerWh: 40} }
	bills := func(journal []record, happened truth) []string {
		faults, _ := auditBills(journal, happened)
		return faults
	}
	thriftier := first.happened
	thriftier.counts = map[string]map[int64]trueCount{"a": {}}
	for at, count := range first.happened.counts["a"] {
		count.importWh *= 0.9
		thriftier.counts["a"][at] = count
	}
	firstSlot := slices.IndexFunc(journal, func(r record) bool { return r.kind == slotEntry })
	for want, faults := range map[string][]string{
		"a slot starts":         audit(slices.Insert(slices.Clone(journal), firstSlot, journal[firstSlot]), first.happened),
		"import":                audit(slices.Delete(slices.Clone(journal), 1, 30), first.happened),
		"is not in the ledger":  audit(journal, invented),
		"solar":                 audit(journal, sunnier),
		"is negative":           audit(journal, overdrawn),
		"its true energy costs": bills(journal, cheaper),
		"it is billed for":      bills(journal, thriftier),
	} {
		if !strings.Contains(fmt.Sprint(faults), want) {
			t.Errorf("the auditor should say %q, and says %v", want, faults)
		}
	}
}
