package web

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"essd/controller"
	"essd/internal/daemon"
	"essd/internal/daemon/alarm"
	"essd/internal/format/locale"
	"essd/internal/sim/testbed"
	"essd/telemetry"
)

func wordingIn(language string) wording {
	return wording{Locale: locale.Negotiate(language), zone: time.UTC}
}

// quotedIn returns what a pattern's group matches in the files of a glob, tests aside. It fails if that is nothing.
func quotedIn(t *testing.T, glob, pattern string) []string {
	t.Helper()
	paths, err := filepath.Glob(glob)
	testbed.Must(t, err)
	var texts []string
	for _, path := range paths {
		if strings.HasSuffix(path, "_test.go") {
			continue
		}
		source, err := os.ReadFile(path)
		testbed.Must(t, err)
		for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(string(source), -1) {
			texts = append(texts, match[1])
		}
	}
	if len(texts) == 0 {
		t.Fatalf("nothing in %s matches %s", glob, pattern)
	}
	return texts
}

func TestEveryReasonOfTheControllerHasAMessage(t *testing.T) {
	reasons := quotedIn(t, "../../controller/*.go", `[rR]eason(?::| =) "([^"]+)"`)
	reasons = append(reasons, quotedIn(t, "../../controller/dispatch_explain.go", `return "([^"]+)"`)...)
	for _, reason := range reasons {
		hasMessage := reason == "idle" || activityMessages[reason] != "" || causeMessages[reason] != ""
		testbed.WantEqual(t, "there is a message for "+reason, hasMessage, true)
	}
}

func TestEveryAlarmOfTheDaemonHasANameASummaryAndARemedy(t *testing.T) {
	subjects := quotedIn(t, "../daemon/*.go", `alarms\.Set(?:Error)?\("([^"]+)"`)
	subjects = append(subjects, quotedIn(t, "../daemon/settlement/*.go", `\wAlarm += "([^"]+)"`)...)
	subjects = append(subjects, quotedIn(t, "../daemon/notify/notify.go", `\wAlarm += "([^"]+)"`)...)
	for _, subject := range subjects {
		for _, prefix := range []string{"health.name.", "health.summary.", "health.remedy."} {
			id := prefix + alarm.KindOf(subject)
			testbed.WantEqual(t, "there is a message "+id, locale.English().Has(id), true)
		}
	}
}

func TestTheSentenceInGerman(t *testing.T) {
	for want, s := range map[string]telemetry.Setpoint{
		"Der Speicher versorgt die Haushalte, statt Strom für 0,45 EUR je kWh zu kaufen; mehr kann er im Moment nicht leisten.": {
			State: telemetry.Controlled, PowerW: 900, Reason: "supplying the households", Limit: string(controller.LimitDevice),
		},
		"Der Speicher ruht; mehr kann er nicht abgeben.":                        {State: telemetry.Controlled, Reason: "idle", Limit: string(controller.LimitChargeWindow)},
		"Der Speicher lädt.":                                                    {State: telemetry.Controlled, PowerW: -900, Reason: "charging, for a reason without a message"},
		"Der Speicher wird nicht gesteuert: es ist kein Preis bekannt.":         {State: telemetry.Releasing, Reason: "no price is known; it rests"},
		"Der Speicher wird nicht gesteuert: es gibt ein Problem mit dem Gerät.": {State: telemetry.Released, Reason: "cell overvoltage"},
	} {
		l := liveWith(false, daemon.BatteryStatus{Setpoint: s})
		l.Config.Currency = "EUR"
		l.Price = &controller.Price{Import: 0.45}
		testbed.WantEqual(t, "the sentence for "+s.Reason, why(wordingIn("de"), l), want)
	}
}

func TestTheAPIKeepsTheControllersWordsWhereThePageHasPlainerOnes(t *testing.T) {
	const reason = "charging from the grid, since it costs less than stored energy is worth"
	l := liveWith(false, daemon.BatteryStatus{Setpoint: telemetry.Setpoint{State: telemetry.Controlled, PowerW: -900, Reason: reason}})
	testbed.WantEqual(t, "the API's sentence", whyForAPI(l), "The battery is "+reason+".")
	testbed.WantEqual(t, "the page's sentence", why(wordingIn("en"), l), "The battery is charging from the grid, since energy costs less now than it should save later.")
}

func TestAnUnknownAlarmIsShownInEnglishAndMarkedSo(t *testing.T) {
	l := liveWith(false, daemon.BatteryStatus{Setpoint: telemetry.Setpoint{State: telemetry.Controlled}})
	l.Alarms = []telemetry.Alarm{{Subject: "fan", Message: "it has stopped"}}
	faults, _ := examiner{wording: wordingIn("de"), live: l}.examine()
	testbed.WantEqual(t, "the name", faults[0].Name, phrase{Text: "Fan", Foreign: true})
	testbed.WantEqual(t, "the state", faults[0].State, phrase{Text: "it has stopped", Foreign: true})
	testbed.WantEqual(t, "the remedy", faults[0].Remedy, "Sehen Sie im Protokoll von essd nach.")
}

func TestTheAPIsSentencesHaveNoThousandsSeparator(t *testing.T) {
	l := liveWith(false, daemon.BatteryStatus{Setpoint: telemetry.Setpoint{State: telemetry.Controlled, PowerW: 900, Reason: "supplying the households"}})
	l.Config.Currency = "IDR"
	l.Price = &controller.Price{Import: 1444.7}
	wantIn(t, whyForAPI(l), "1444.70 IDR")
	wantIn(t, why(wordingIn("en"), l), "1,444.70 IDR")
}
