package settlement

import (
	"errors"
	"fmt"
	"time"
)

// The subjects of the keeper's alarms.
const (
	diskAlarm       = "ledger"
	slotAlarm       = "settlement"
	correctionAlarm = "corrections"
	racingAlarm     = "counter rate"
	commonAlarm     = "common account"
	backupAlarm     = "backup"
)

// setAlarms raises or clears the alarms of a round, which has ended with diskErr.
func (k *Keeper) setAlarms(diskErr error) {
	cfg, site := k.options.Config, k.options.Site
	site.SetAlarm(diskAlarm, explain(diskErr, "control goes on, and the accounts will catch up"))
	site.SetAlarm(slotAlarm, k.failures.slotMessage())
	site.SetAlarm(correctionAlarm, k.failures.correctionMessage())
	site.SetAlarm(racingAlarm, k.counts.racingMessage())
	if cfg.GridMeter != nil && !k.book.SettledUntil().IsZero() {
		site.SetAlarm(commonAlarm, k.common.message(k.book.Summary(), cfg.MaxCommonKWhPerDay))
	}
}

// failures is what could not be booked at the last try. It stands until another try has been made.
type failures struct {
	// slot holds up all later slots. correction holds up nothing else.
	slot, correction error
}

// unpricedError means that a slot has not even an estimate of a price yet.
type unpricedError struct{ error }

func (e unpricedError) Unwrap() error { return e.error }

func (f failures) slotMessage() string {
	if errors.As(f.slot, new(unpricedError)) {
		return explain(f.slot, "control goes on, and the accounts will catch up once a price has come")
	}
	return explain(f.slot, "the ledger refuses this, and waiting will not help. No later slot is settled until the cause is fixed; "+
		"control goes on, and all energy stays counted")
}

func (f failures) correctionMessage() string {
	return explain(f.correction, "the ledger refuses this correction, so the bills lack it until the cause is fixed. "+
		"Its energy stays counted, and new slots are settled as usual")
}

// explain is an alarm's message: an error with what it means for the site. It is empty without an error.
func explain(err error, meaning string) string {
	if err == nil {
		return ""
	}
	return err.Error() + "; " + meaning
}

// racingMessage names a meter whose counter has been rising too fast to be counted, or is empty.
func (c *Counts) racingMessage() string {
	const timeout = 10 * time.Minute
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, m := range c.configured {
		for _, d := range directions(m.energy) {
			if d.counter.IsRacing() && d.counter.Run.LastAt.Sub(d.counter.At) >= timeout {
				return fmt.Sprintf("%s keeps counting more than the %.0f kW that it can plausibly show, so its energy is not being booked; "+
					"correct its unit or scale, or raise its rating if the power is real", m.title, m.rules.MaxPowerW/1e3)
			}
		}
	}
	return ""
}
