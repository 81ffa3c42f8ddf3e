package telemetry

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"essd/internal/sim/testbed"
)

// at is a term for a path in the messages of the topic "m".
func at(path string, scale float64) Term {
	return Term{Fields: []Field{{Topic: "m", Path: path}}, Scale: scale}
}

func when(path, is string) []Condition {
	return []Condition{{Field: Field{Topic: "m", Path: path}, Is: is}}
}

// step is a meter's message, and the reading that it should complete, or nil for none.
type step struct {
	payload string
	want    *Reading
}

func power(powerW float64) *Reading { return &Reading{PowerW: &powerW} }

// checkSteps sends a meter's messages through its mapping, a second apart.
func checkSteps(t *testing.T, mapping Mapping, steps []step) {
	t.Helper()
	translator := newTranslator(&mapping)
	now := stoppedClock()
	for i, s := range steps {
		now = now.Add(time.Second)
		reading, complete, err := translator.translate(message{topic: "m", payload: s.payload, at: now})
		testbed.Must(t, err)
		var got *Reading
		if complete {
			got = &reading
		}
		if diff := cmp.Diff(s.want, got); diff != "" {
			t.Errorf("message %d, %s: the reading differs (-want +got):\n%s", i, s.payload, diff)
		}
	}
}

func TestAPowerIsUnknownUntilItsDirectionHasCome(t *testing.T) {
	checkSteps(t, Mapping{PowerW: Sum{at("w", 1)}, ExportingWhen: when("flow", "producing")}, []step{
		{`{"w": 700}`, nil},
		{`{"w": 700, "flow": null}`, nil},
		{`{"w": 700, "flow": "Producing"}`, power(-700)},
		{`{"w": 600}`, power(-600)},
		{`{"w": 500, "flow": "consuming"}`, power(500)},
	})
}

func TestAnArrayWithAnUnknownItemIsUnknown(t *testing.T) {
	checkSteps(t, Mapping{PowerW: Sum{at("w", 1)}, ImportWh: Sum{at("kwh", 1e3)}}, []step{
		{`{"w": [100, "200", 300]}`, power(600)},
		{`{"w": [100, null, 300]}`, nil},
		{`{"w": [100, "nan", 300]}`, nil},
		{`{"w": []}`, nil},
		{`{"kwh": [1, 2]}`, &Reading{ImportWh: new(3000.0)}},
		{`{"kwh": [1, "None"]}`, nil},
	})
}

func TestAPartOfAPowerWaitsForTheOthersNoLongerThanItsMaxAge(t *testing.T) {
	checkSteps(t, Mapping{PowerW: Sum{at("a", 1), at("b", 1)}, MaxAge: time.Second}, []step{
		{`{"a": 1}`, nil},
		{`{"b": 20}`, power(21)},
		{`{"b": 30}`, nil},
	})
}

func TestAFlowInOneDirectionEndsThatInTheOther(t *testing.T) {
	checkSteps(t, Mapping{PowerW: Sum{at("in", 1), at("out", -1)}, OneWay: true, MaxAge: time.Minute}, []step{
		{`{"in": 500}`, power(500)},
		{`{"out": 200}`, power(-200)},
		{`{"in": 0}`, power(-200)},
	})
}

func TestCountersInRoundsComeTogetherAndOnlyWhileValid(t *testing.T) {
	mapping := Mapping{ImportWh: Sum{at("in", 1)}, ExportWh: Sum{at("out", 1)}, InRounds: true, CountersValidWhen: when("ok", "true")}
	checkSteps(t, mapping, []step{
		{`{"in": 10, "out": 1}`, nil},
		{`{"in": 20, "out": 2, "ok": true}`, &Reading{ImportWh: new(20.0), ExportWh: new(2.0)}},
		{`{"in": 30}`, nil},
		{`{"out": 3}`, &Reading{ImportWh: new(30.0), ExportWh: new(3.0)}},
		{`{"in": 0, "out": 0, "ok": false}`, nil},
	})
}
