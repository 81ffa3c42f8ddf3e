package telemetry

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"unicode"

	"essd/internal/sim/testbed"
)

func FuzzArrivalsAreBoundedAndPrintable(f *testing.F) {
	f.Add("m", `{"a\u001b[2J":{"\u202e":1,"b":null}}`)
	f.Add("\x1b]0;x\a", `{"`+strings.Repeat("k", 5000)+`":1}`)
	f.Add("m", `{"a":{`+strings.Repeat(`"k":1,`, 100)+`"z":{"y":2}},"b":{"c":1}}`)
	f.Fuzz(func(t *testing.T, topic, payload string) {
		log := arrivalLog{limit: arrivalsPerTopic}
		for i := range 2 * arrivalsPerTopic {
			log.add(message{topic: topic, payload: payload}, dropped(errors.New(fmt.Sprint(i, payload))))
		}
		arrivals := log.list()
		testbed.WantEqual(t, "arrivals", len(arrivals), arrivalsPerTopic)
		a := arrivals[0]
		testbed.WantEqual(t, "has too many keys", len(a.Keys) > maxKeysShown+1, false)
		for _, text := range append(a.Keys, a.Topic, a.Cause) {
			testbed.WantEqual(t, "is too long: "+text, len([]rune(text)) > 400, false)
			testbed.WantEqual(t, "steers a terminal: "+text, strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) }), false)
		}
	})
}
