package notify

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

func TestAnAlarmIsSentWhenItBeginsAndEndsButNotForItsWording(t *testing.T) {
	s, hook := hookSite(t)
	s.alarms.Set("meters", "flat1 is silent")
	s.run(2 * time.Minute)
	testbed.WantEqual(t, "within the delay", hook.story(t), "")
	s.run(time.Minute)
	s.alarms.Set("meters", "flat1 and flat2 are silent")
	s.run(time.Hour)
	testbed.WantEqual(t, "while it stands", hook.story(t), "meters began")
	s.alarms.Set("meters", "")
	s.run(time.Hour)
	testbed.WantEqual(t, "in the end", hook.story(t), "meters began | meters ended")

	bodies := hook.bodies(t)
	testbed.WantEqual(t, "the first title", bodies[0].Title, "elm: alarm: meters")
	wantText(t, "the first text", bodies[0].Text, "flat1 is silent", "What to do: Check that each has power", "CET", "Alarms now: meters.")
	wantText(t, "the last text", bodies[1].Text, "Ended: meters", "Alarms now: none.")
	end := bodies[1].Events[0]
	testbed.WantEqual(t, "the time that it stood", end.Time.Sub(end.Since), 63*time.Minute+s.tick)
}

func TestABlipIsNeitherSentNorWritten(t *testing.T) {
	s, hook := hookSite(t)
	s.run(time.Minute)
	testbed.Must(t, os.Remove(s.cfg.OutboxPath()))
	for range 20 {
		s.raiseFor("broker", time.Minute, 5*time.Minute)
	}
	testbed.WantEqual(t, "the messages", hook.story(t), "")
	_, err := os.Stat(s.cfg.OutboxPath())
	testbed.WantEqual(t, "the outbox is still missing", os.IsNotExist(err), true)
}

func TestWithoutNotificationsNoFileIsMade(t *testing.T) {
	s := newSite(t, "")
	s.start()
	s.raiseFor("broker", time.Hour, time.Hour)
	s.stop()
	files, err := filepath.Glob(filepath.Join(s.dir, "*.json*"))
	testbed.Must(t, err)
	testbed.WantEqual(t, "the files", strings.Join(files, " "), "")
}

func TestAlarmsThatComeTogetherShareAMessage(t *testing.T) {
	s, hook := hookSite(t)
	for _, subject := range []string{"broker", "meters", "solar"} {
		s.alarms.Set(subject, "it is broken")
		s.run(10 * time.Second)
	}
	s.run(time.Hour)
	testbed.WantEqual(t, "the messages", hook.story(t), "broker began, meters began, solar began")
}

func TestAnAlarmThatFlickersIsSentOnce(t *testing.T) {
	s, hook := hookSite(t)
	for range 100 {
		s.raiseFor("broker", 30*time.Second, 30*time.Second)
	}
	s.run(time.Hour)
	testbed.WantEqual(t, "the messages", hook.story(t), "broker began | broker ended")
}

func TestAnAlarmThatKeepsReturningIsSentLessAndLess(t *testing.T) {
	s, hook := hookSite(t)
	s.tick = time.Minute
	for range 48 {
		s.raiseFor("broker", 10*time.Minute, 20*time.Minute)
	}
	s.run(25 * time.Hour)
	testbed.WantEqual(t, "the messages of 48 returns", hook.story(t)+" | ", strings.Repeat("broker began | broker ended | ", 5))
	s.raiseFor("broker", 10*time.Minute, 5*time.Minute)
	testbed.WantEqual(t, "the messages after a calm day and one more", len(hook.received()), 12)
}

func TestManyDifferentAlarmsAreAllSentInFewMessages(t *testing.T) {
	s, hook := hookSite(t)
	for i := range 60 {
		s.alarms.Set(fmt.Sprint("battery ", i), "it is broken")
		s.run(time.Minute)
	}
	wantAtMost(t, "the messages in an hour", len(hook.received()), 11)
	s.run(time.Hour)
	testbed.WantEqual(t, "the begins", strings.Count(hook.story(t), "began"), 60)
}

func TestARestartNeitherRepeatsABeginNorLosesAnEnd(t *testing.T) {
	for name, end := range map[string]func(*testSite){"stop": (*testSite).stop, "crash": (*testSite).crash} {
		t.Run(name, func(t *testing.T) {
			s, hook := hookSite(t)
			s.raiseFor("meters", 5*time.Minute, 0)
			end(s)
			s.start()
			s.run(10 * time.Minute) // the new run takes a while to notice
			s.raiseFor("meters", time.Hour, 0)
			testbed.WantEqual(t, "while it stands", hook.story(t), "meters began")
			end(s)
			s.start()
			s.run(20 * time.Minute)
			testbed.WantEqual(t, "once it has not returned", hook.story(t), "meters began | meters ended")
		})
	}
}

func TestAnAlarmThatTakesHoursToFindAgainOutlastsARestart(t *testing.T) {
	s, hook := hookSite(t)
	s.raiseFor("counters", 5*time.Minute, 0)
	s.stop()
	s.start()
	s.run(3 * time.Hour)
	s.raiseFor("counters", time.Hour, 0)
	testbed.WantEqual(t, "the messages", hook.story(t), "counters began")
}

func TestALoopOfCrashesIsSentOnceAndOneOfStopsNever(t *testing.T) {
	s, hook := hookSite(t)
	loop := func(end func()) {
		for range 8 {
			s.raiseFor("broker", 20*time.Second, 0)
			end()
			s.start()
		}
	}
	loop(s.stop)
	testbed.WantEqual(t, "after the stops", hook.story(t), "")
	loop(s.crash)
	testbed.WantEqual(t, "after the crashes", hook.story(t), "restarts began")
	s.run(2 * time.Hour)
	testbed.WantEqual(t, "once it runs", hook.story(t), "restarts began | restarts ended")
}

func TestAServerThatIsDownLosesNothingAndHoldsUpNoOther(t *testing.T) {
	down, up := newHookServer(t), newHookServer(t)
	down.fail(unavailable)
	s := newSite(t, hookSection(down, up))
	s.start()
	s.raiseFor("broker", 20*time.Minute, 100*time.Minute)
	testbed.WantEqual(t, "the other's messages", up.story(t), "broker began | notifications began | broker ended")
	testbed.WantEqual(t, "the alarm", s.alarm(deliveryAlarm), "webhook hook1 has not taken 3 changes: the server answered 503 Service Unavailable")
	wantAtMost(t, "the attempts in two hours", down.tried(), 9)
	wantNoText(t, "the log", s.log.String(), "secret-topic", "127.0.0.1")

	s.crash()
	down.fail(nil)
	s.start()
	s.run(time.Hour)
	testbed.WantEqual(t, "its own messages", down.story(t), "broker began, notifications began, broker ended | notifications ended")
}

func TestAServerThatHangsHoldsUpNoTickAndNoStop(t *testing.T) {
	hanging, up := newHookServer(t), newHookServer(t)
	hanging.fail(silent)
	s := newSite(t, hookSection(hanging, up))
	s.start()
	s.alarms.Set("broker", "it is broken")
	for range 100 {
		s.tickOnce()
	}
	testbed.Eventually(t, "both requests", func() bool { return hanging.tried() == 1 && strings.Contains(s.log.String(), "sent a notification") })
	s.stop()
	wantNoText(t, "the log", s.log.String(), "not sent")

	hanging.fail(nil)
	s.start()
	s.run(time.Minute)
	testbed.WantEqual(t, "its messages", hanging.story(t), "broker began")
	testbed.WantEqual(t, "the other's messages", up.story(t), "broker began")
}

func TestAFullQueueKeepsEachAlarmsLastChangeAndSaysWhatItDropped(t *testing.T) {
	var q queue
	q.add(event{Subject: "ledger", State: began}, time.Time{})
	for range 500 {
		q.add(event{Subject: "broker", State: began}, time.Time{})
		q.add(event{Subject: "broker", State: ended}, time.Time{})
	}
	testbed.WantEqual(t, "the length", len(q.Events), maxWaiting)
	testbed.WantEqual(t, "the first subject", q.Events[0].Subject, "ledger")
	testbed.WantEqual(t, "the last change", q.Events[maxWaiting-1].State, ended)
	r := report{zone: time.UTC, events: q.Events[:maxEventsPerMessage], dropped: q.Dropped}
	wantText(t, "the text", r.text(maxNtfyBytes), "dropped, since too many waited: 901.")
}

func TestAReloadTellsANewDestinationWhatStandsAndRetriesAtOnce(t *testing.T) {
	s, first := hookSite(t)
	first.fail(unavailable)
	s.alarms.Set("broker", "it is broken")
	s.run(time.Hour)
	second := newHookServer(t)
	first.fail(nil)
	s.configure(hookSection(first, second))
	s.run(s.tick)
	testbed.WantEqual(t, "the first's messages", first.story(t), "broker began, notifications began")
	testbed.WantEqual(t, "the second's messages", second.story(t), "broker began, notifications began")

	second.fail(unavailable)
	s.run(time.Hour)
	s.configure(hookSection(first))
	wantText(t, "the log", s.log.String(), "stay unsent")
}

func TestAClockThatIsSetBackHoldsNoMessageUp(t *testing.T) {
	s, hook := hookSite(t)
	s.raiseFor("broker", 5*time.Minute, 0)
	s.clock.Sleep(-365 * 24 * time.Hour)
	s.run(5 * time.Minute)
	testbed.WantEqual(t, "the messages", hook.story(t), "broker began | broker ended")
}

func TestAlarmsAreSentWhenTheOutboxCannotBeReadOrWritten(t *testing.T) {
	hook := newHookServer(t)
	s := newSite(t, hookSection(hook))
	testbed.Must(t, os.MkdirAll(filepath.Join(s.cfg.OutboxPath(), "in the way"), 0o700))
	s.start()
	s.alarms.Set("ledger", "the disk is full")
	s.run(10 * time.Minute)
	testbed.WantEqual(t, "the messages", hook.story(t), "ledger began, notifications began")
	wantText(t, "the alarm", s.alarm(deliveryAlarm), "are lost", "a restart may repeat")
}

func FuzzAnyOutboxCanBeUsed(f *testing.F) {
	for _, text := range []string{
		`{"episodes":{"announced":{"a":{"returns":99}}},"queues":{"q":{"events":[{"subject":"a"}]}}}`,
		`{"queues":null}`, `{"queues":{"q":null}}`, `{"episodes":{"announced":{"a":null}}}`, `{"episodes":{"past":null}}`, `{"queu`, `null`,
	} {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		box, _ := decodeOutbox(text)
		box.Queues["new"] = new(queue)
		for range 2 {
			for _, e := range box.Episodes.observe(observation{now: time.Unix(1, 0), elapsed: calmAfter}, time.Minute) {
				for _, q := range box.Queues {
					q.add(e, time.Time{})
				}
			}
		}
		testbed.WantEqual(t, "the alarms that have not ended", len(box.Episodes.active()), 0)
	})
}
