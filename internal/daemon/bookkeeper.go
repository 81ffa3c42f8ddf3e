package daemon

import (
	"essd/controller"
	"essd/internal/daemon/settlement"
	"essd/ledger"
	"essd/telemetry"
)

// keptSite is the daemon as the keeper of its accounts sees it. It holds only parts that a reload
// does not replace, since the keeper calls it from another goroutine.
type keptSite struct {
	clock         *clock
	inputs        *inputs
	alarms        *alarms
	client        *telemetry.Client
	homeAssistant bool
}

func (d *Daemon) startBookkeeper(store *ledger.Store, book *ledger.Book) *settlement.Keeper {
	return settlement.Start(settlement.Options{
		Config: d.cfg, Counts: d.inputs.counts, Store: store, Book: book, Now: d.Now, Log: d.Log,
		Site:             keptSite{clock: d.clock, inputs: d.inputs, alarms: d.alarms, client: d.client, homeAssistant: d.cfg.MQTT.HomeAssistant},
		ClosePeriodAtEnd: d.ClosePeriodAtEnd, Faults: d.faults,
	})
}

func (s keptSite) ClockIsSure() bool { return s.clock.sure() }

func (s keptSite) SetAlarm(subject, message string) { s.alarms.set(subject, message) }

func (s keptSite) ToStore() (resume []byte, notes []ledger.Note, err error) {
	return s.inputs.toStore()
}

func (s keptSite) PublishCredits(book *ledger.Book) {
	until := book.SettledUntil()
	for id, wh := range s.inputs.setCredits(until, book.Credit) {
		s.client.PublishCredit(id, telemetry.Credit{CreditWh: int64(wh), AsOf: until})
	}
	if s.homeAssistant {
		s.inputs.publishTotals(s.client, book.Summary())
	}
}

// SharePeaks tells the tick what demand charge has been run up.
func (s keptSite) SharePeaks(book *ledger.Book) {
	peak := book.Peak(s.clock.now())
	s.inputs.setPeaks([2]controller.Peak{peak, book.Peak(peak.Until)})
}
