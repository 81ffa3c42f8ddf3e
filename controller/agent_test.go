package controller

import (
	"math"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

// shortSite has two agents, whose meters show 15 kW each, and a battery of 20 kW. It opens a round,
// and closes it with the answers that a function gives.
func shortSite(t *testing.T, creditsKWh [2]float64, answers func(round time.Time) [2]*Answer) (drawsKW [2]float64) {
	t.Helper()
	c, err := New(Site{Slot: time.Hour, Tick: time.Minute, Batteries: []Battery{plainBattery()}, Households: []Household{{ID: "a"}, {ID: "b"}}}, Options{Policy: "self-consumption"})
	if err != nil {
		t.Fatal(err)
	}
	start := time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC)
	s := snapshot(start, Price{Import: 0.3, Export: 0.1}, []BatteryState{{StoredKWh: Known(90)}}, nil)
	for _, credit := range creditsKWh {
		s.Households = append(s.Households, HouseholdState{NetKW: Known(15), CreditKWh: credit, Agent: true})
	}
	c.Decide(s)
	for i, a := range answers(start) {
		s.Households[i].Answer = a
	}
	s.Time = start.Add(time.Minute)
	for i, call := range c.Decide(s).Calls {
		drawsKW[i] = math.Inf(1)
		if !call.Closed.Equal(start) {
			t.Errorf("the round is not closed: %+v", call)
		} else if call.Share != nil {
			drawsKW[i] = call.Share.DrawKW
		}
	}
	return drawsKW
}

func TestARoundSharesByCreditWhateverAnAgentSays(t *testing.T) {
	all := math.Inf(1)
	for name, c := range map[string]struct {
		creditsKWh [2]float64
		// a asks for askKW, in answer to a round of an age, and b for 15 kW.
		askKW   float64
		age     time.Duration
		silent  bool
		drawsKW [2]float64
	}{
		"enough for both":                    {askKW: 5, drawsKW: [2]float64{all, all}},
		"short":                              {askKW: 15, drawsKW: [2]float64{10, 10}},
		"a silent one's meter speaks":        {silent: true, drawsKW: [2]float64{10, 10}},
		"a late one's meter speaks":          {askKW: 5, age: time.Minute, drawsKW: [2]float64{10, 10}},
		"a liar with equal credit":           {askKW: 9000, drawsKW: [2]float64{10, 10}},
		"a liar with less credit":            {creditsKWh: [2]float64{0, 40}, askKW: 9000, drawsKW: [2]float64{5, all}},
		"a liar with a little more credit":   {creditsKWh: [2]float64{4, 0}, askKW: 9000, drawsKW: [2]float64{12, 8}},
		"an honest one with the same credit": {creditsKWh: [2]float64{4, 0}, askKW: 15, drawsKW: [2]float64{12, 8}},
	} {
		got := shortSite(t, c.creditsKWh, func(round time.Time) (answers [2]*Answer) {
			answers[1] = &Answer{round, Request{15, 15}}
			if !c.silent {
				answers[0] = &Answer{round.Add(-c.age), Request{c.askKW, c.askKW}}
			}
			return answers
		})
		if got != c.drawsKW {
			t.Errorf("%s: the shares are %v kW, want %v", name, got, c.drawsKW)
		}
	}
}

func TestAnAgentShedsByTheShareOfItsOwnRoundOnly(t *testing.T) {
	start := time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC)
	offer := &Offer{Price: Price{Import: 0.4}, DrawKW: 10, NoSelling: true, V: 1, Slot: time.Hour}
	for name, c := range map[string]struct {
		next          Call
		sharedSolarKW float64
		wantKW        float64
	}{
		"no shortage":                  {Call{Offer: offer, Closed: start}, 0, 4},
		"no share":                     {Call{Offer: offer, Closed: start, Share: &Share{}}, 0, 2},
		"no share, but a common array": {Call{Offer: offer, Closed: start, Share: &Share{}}, 3, 3},
		"the share of another round":   {Call{Offer: offer, Closed: start.Add(time.Second), Share: &Share{}}, 0, 4},
		"the battery is released":      {Call{Closed: start, Share: &Share{}}, 0, 4},
	} {
		a, demand := Agent{Comfort: &Comfort{Alpha: 0.1, Beta: 0.5}}, &Demand{MinKW: 1, PreferredKW: 4}
		a.Hear(Call{Round: start, Offer: offer, SharedSolarKW: c.sharedSolarKW}, demand)
		if _, got := a.Hear(c.next, demand); math.Abs(got-c.wantKW) > 1e-9 {
			t.Errorf("%s: it runs %g kW, want %g", name, got, c.wantKW)
		}
	}
}

func TestAnAgentGainsNoMoreThanTheBatteryByAskingForMore(t *testing.T) {
	e := exchange{
		offer:       Offer{Price: Price{Import: 0.4}, DrawKW: 20},
		preferences: make([]preference, 2),
		creditsKWh:  []float64{9000, 0},
		hours:       1,
		netting:     true,
	}
	// The neighbour's surplus of 5 kW leaves 25 kW to share, but the first was offered 20 kW.
	result := e.run(map[int]Request{0: {NetKW: 9000, BatteryKW: 9000}, 1: {NetKW: -5}})
	if share, short := result.shares[0]; short {
		t.Errorf("got a share of %+v, want none, since the offer can be met", share)
	}
}

func TestAnAgentsComfortQueueTakesWhatItShedWhenTheSlotEnds(t *testing.T) {
	offer := &Offer{Price: Price{Import: 0.4}, V: 1, Slot: time.Hour}
	demand := &Demand{MinKW: 0, PreferredKW: 4}
	a := Agent{Comfort: &Comfort{Alpha: 0.1, Beta: 0.1}}
	// With no battery on offer, shedding pays up to 0.4/(2·0.1) = 2 kW: half of the flexible load.
	a.Hear(Call{Round: monday, SlotStart: monday, Offer: offer}, demand)
	testbed.WantEqual(t, "queue within the slot", a.Queue, 0)
	next := monday.Add(time.Hour)
	a.Hear(Call{Round: next, SlotStart: next, Offer: offer, Closed: monday}, demand)
	wantNear(t, "queue after the slot", a.Queue, 0.5, 1e-9)
}
