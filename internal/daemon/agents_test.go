package daemon

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/rs/zerolog"

	"essd/controller"
	"essd/hil"
	"essd/internal/agent"
	"essd/internal/config"
	"essd/internal/sim/testbed"
	"essd/ledger"
	"essd/telemetry"
)

const ticksPerSlot = 3

// street is a world of flexible households, of which the first few run agents.
type street struct {
	*world
	ids    []string
	agents []*agent.Agent
	// netW is what each meter shows.
	netW   []float64
	grants []chan int64
}

func newStreet(t *testing.T, s setting, households, agents int) *street {
	t.Helper()
	st := &street{netW: make([]float64, households)}
	var changes, flexible []string
	for i := range households {
		id := fmt.Sprint("h", i)
		st.ids, s.homes = append(st.ids, id), append(s.homes, hil.Household{ID: id, NetW: func(time.Time) float64 { return st.netW[i] }})
		flexible = append(flexible, fmt.Sprintf("flexible: {alpha: %g, beta: %g}", 0.02+0.01*float64(i), 0.1+0.03*float64(i)))
		keys := flexible[i]
		if i < agents {
			keys = "agent: true"
		}
		changes = append(changes, "{id: "+id+"}", "{id: "+id+", "+keys+"}")
	}
	s.tick = 5 * time.Minute
	s.slot = ticksPerSlot * s.tick
	s.mosquitto = true
	st.world = newWorld(t, s)
	st.edit(changes...)
	st.start()
	st.peer = testbed.Join(t, st.address)
	for i, id := range st.ids {
		topic, grants := "essd/s/household/"+id+"/grant", make(chan int64, 1)
		if i < agents {
			_, topic = telemetry.HomeTopics("s", id)
			st.startAgent(id, flexible[i])
		}
		st.grants = append(st.grants, grants)
		st.peer.Client.AddRoute(topic, func(_ mqtt.Client, m mqtt.Message) {
			var g telemetry.Grant
			if err := json.Unmarshal(m.Payload(), &g); err != nil {
				t.Error(err)
			}
			grants <- g.DemandW
		})
	}
	testbed.Eventually(t, "the agents listen", func() bool {
		return !slices.ContainsFunc(st.agents, func(a *agent.Agent) bool { return !a.Status().Listening })
	})
	return st
}

func (st *street) startAgent(id, flexible string) {
	cfg, err := config.LoadAgent(testbed.File(st, "agent.yaml", fmt.Sprintf("site: s\nhousehold: %s\nstate_dir: state\nmqtt: {broker: tcp://%s}\n%s", id, st.address, flexible)))
	testbed.Must(st, err)
	a, err := agent.Start(cfg, st.now, zerolog.Nop())
	testbed.Must(st, err)
	st.Cleanup(func() { testbed.Must(st, a.Close()) })
	st.agents = append(st.agents, a)
}

func (st *street) demand(demands []telemetry.Demand) {
	for i, d := range demands {
		topic := "essd/s/household/" + st.ids[i] + "/demand"
		if i < len(st.agents) {
			topic, _ = telemetry.HomeTopics("s", st.ids[i])
		}
		st.peer.Client.Publish(topic, 0, false, fmt.Sprintf(`{"min_w": %g, "preferred_w": %g, "solar_w": %g}`, d.MinW, d.PreferredW, d.SolarW))
	}
	st.await(len(demands) - len(st.agents))
	testbed.Eventually(st, "the agents have their demands", func() bool {
		return !slices.ContainsFunc(st.agents, func(a *agent.Agent) bool { return !a.Status().DemandAt.Equal(st.now()) })
	})
}

// round is a tick, up to the agents' answers. It gives the grants that reached the homes.
func (st *street) round() (grantsW []int64) {
	st.step()
	st.await(len(st.agents))
	for i, grants := range st.grants {
		select {
		case w := <-grants:
			grantsW = append(grantsW, w)
		case <-time.After(time.Minute):
			st.Fatalf("at %s, %s has no grant", st.now(), st.ids[i])
		}
	}
	return grantsW
}

func (st *street) queues() (queues []float64) {
	for _, a := range st.agents {
		queues = append(queues, a.Status().ComfortQueue)
	}
	central := st.d.control.Memory().ComfortQueues
	for _, id := range st.ids[len(st.agents):] {
		queues = append(queues, central[id])
	}
	return queues
}

// The households of two sites have the same demands, and run what their own site grants them.
func TestAgentsOverMosquittoDecideAsTheCentralControllerDoes(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		setting
		agents, slots int
	}{
		"ten agents":                      {setting{policy: "lyapunov"}, 10, 48},
		"five agents among plain demands": {setting{policy: "lookahead"}, 5, 24},
		"rented batteries":                {setting{extra: "sharing: {mode: rent, rent_per_kwh_day: 0.1, booking_kwh: 2}"}, 5, 12},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const households = 10
			central, spread := newStreet(t, c.setting, households, 0), newStreet(t, c.setting, households, c.agents)
			random := rand.New(rand.NewPCG(7, 1))
			var short, shed, moved int
			for slot := range c.slots {
				demands := make([]telemetry.Demand, households)
				for i := range demands {
					least := 200 + random.IntN(3000)
					demands[i] = telemetry.Demand{MinW: float64(least), PreferredW: float64(least + random.IntN(4000)), SolarW: float64(random.IntN(1 + slot%4*4000))}
				}
				central.demand(demands)
				spread.demand(demands)
				var want, last []int64
				for tick := range ticksPerSlot {
					want, last = last, central.round()
					got := spread.round()
					// A round ends a tick after it opens, so a slot's first grant is still for the last slot's demand.
					if tick > 0 && !slices.Equal(got, want) {
						t.Fatalf("slot %d, tick %d: the grants are %v W, and centrally %v", slot, tick, got, want)
					}
					if got, want := spread.battery.State().PowerW, central.battery.State().PowerW; got != want {
						t.Fatalf("slot %d, tick %d: the battery gives %g W, and centrally %g", slot, tick, got, want)
					} else if got != 0 {
						moved++
					}
					if got, want := spread.queues(), central.queues(); !slices.Equal(got, want) {
						t.Fatalf("slot %d, tick %d: the comfort queues are %v, and centrally %v", slot, tick, got, want)
					}
					if slices.ContainsFunc(spread.d.Live().Decision.Calls, func(c controller.Call) bool { return c.Share != nil }) {
						short++
					}
					for i := 0; tick == ticksPerSlot-1 && i < households; i++ {
						central.netW[i], spread.netW[i] = float64(want[i])-demands[i].SolarW, float64(got[i])-demands[i].SolarW
						if float64(got[i]) < demands[i].PreferredW && float64(got[i]) > demands[i].MinW {
							shed++
						}
					}
				}
			}
			t.Logf("of %d rounds, %d were short and the battery ran in %d; %d grants shed a part", c.slots*ticksPerSlot, short, moved, shed)
			if c.extra == "" { // rented batteries are never short
				wantAtLeast(t, "rounds that were short", short, 1)
			}
			wantAtLeast(t, "grants that shed a part", shed, 1)
			wantAtLeast(t, "rounds in which the battery ran", moved, 1)
			if slices.Max(spread.queues()) == 0 {
				t.Error("every comfort queue is empty, want one that is not")
			}
			if queues := spread.d.control.Memory().ComfortQueues; len(queues) != households-c.agents {
				t.Errorf("the daemon holds the queues %v", queues)
			}
		})
	}
}

func TestASilentLateOrLyingAgentMovesNeitherTheBatteryNorAnyCredit(t *testing.T) {
	testbed.Slow(t)
	t.Parallel()
	type outcome struct {
		powersW  []float64
		balances []ledger.Balance
	}
	run := func(keys string, answer func(round time.Time) string) (o outcome) {
		w := newWorld(t, setting{policy: "lookahead", tick: 5 * minute, homes: []hil.Household{steady("a", 3600), steady("b", -6000)}})
		w.edit("{id: a}", "{id: a"+keys+"}")
		w.start()
		for range 7 {
			round := w.now()
			w.step()
			if answer != nil {
				w.publish("household/a/request", answer(round), false)
			}
			o.powersW = append(o.powersW, w.battery.State().PowerW)
		}
		w.step()
		o.balances = w.accounts().Balances
		return o
	}
	request := func(age time.Duration, netKW, batteryKW float64) func(time.Time) string {
		return func(round time.Time) string {
			return fmt.Sprintf(`{"round": %q, "net_kw": %g, "battery_kw": %g}`, round.Add(-age).Format(time.RFC3339), netKW, batteryKW)
		}
	}
	plain := run("", nil)
	if plain.balances[1].CreditWh <= 0 {
		t.Fatalf("nobody has earned credit: %+v", plain)
	}
	for name, answer := range map[string]func(time.Time) string{
		"silent": nil, "late": request(5*minute, 9, 9), "claiming a surplus": request(0, -9000, -9000), "claiming a deficit": request(0, 9000, 9000),
		"garbled": func(time.Time) string { return `{"net_kw": "much"}` },
	} {
		if got := run(", agent: true", answer); !reflect.DeepEqual(got, plain) {
			t.Errorf("%s: %+v, but with a plain meter %+v", name, got, plain)
		}
	}
}

func TestADemandSentToTheSiteInAnAgentsNameIsNotUsed(t *testing.T) {
	t.Parallel()
	w := newWorld(t, setting{})
	w.edit("{id: a}", "{id: a, agent: true}")
	w.start()
	w.publish("household/a/demand", `{"min_w": 0, "preferred_w": 5000}`, false)
	w.publish("household/b/request", `{"round": "2025-01-30T00:00:00Z", "net_kw": 1, "battery_kw": 1}`, false)
	w.step()
	w.peer.Await("essd/s/household/a/offer", `"draw_kw":20`)
	testbed.WantEqual(t, "the agent's demand", w.d.Live().Seen.Households[0].Demand, nil)
	testbed.WantEqual(t, "bad messages", w.d.Live().BadMessages, 1)
	testbed.WantEqual(t, "the offer to a household without an agent", w.peer.Last("essd/s/household/b/offer"), "")
}
