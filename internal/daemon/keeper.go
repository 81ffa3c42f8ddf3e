package daemon

import (
	"essd/internal/daemon/alarm"
	"essd/internal/daemon/clock"
	"essd/internal/daemon/community"
	"essd/internal/daemon/homeassistant"
	"essd/internal/daemon/resume"
	"essd/internal/daemon/settlement"
	"essd/ledger"
	"essd/telemetry"
)

// startKeeper hands the ledger over to the goroutine that keeps the accounts.
func (d *Daemon) startKeeper(store *ledger.Store, book *ledger.Book) {
	site := keeperSite{clock: d.clock, saver: d.saver, members: d.members, alarms: d.alarms, client: d.client}
	if d.cfg.MQTT.HomeAssistant {
		site.homeAssistant = d.homeAssistant
	}
	d.keeper = settlement.Start(settlement.Options{
		Config: d.cfg, Site: site, Counts: d.counts, Store: store, Book: book, Now: d.clock.Now, Log: d.log,
		ClosePeriodAtEnd: d.options.ClosePeriodAtEnd, Faults: d.options.faults,
	})
	d.onClose(d.keeper.Close)
}

// keeperSite is the daemon as a [settlement.Site]. It holds only parts that a reload does not
// replace, since the keeper calls it from another goroutine.
type keeperSite struct {
	clock   *clock.Clock
	saver   *resume.Saver
	members *community.Members
	alarms  *alarm.List
	client  *telemetry.Client
	// homeAssistant is nil unless the site publishes for it.
	homeAssistant *homeassistant.Publisher
}

func (s keeperSite) ClockIsSure() bool { return s.clock.IsTrusted() }

func (s keeperSite) SetAlarm(subject, message string) { s.alarms.Set(subject, message) }

func (s keeperSite) ToStore() ([]byte, []ledger.Note, error) { return s.saver.ToStore() }

// PublishCredits tells the tick and the households of the credits.
func (s keeperSite) PublishCredits(book *ledger.Book) {
	settledUntil := book.SettledUntil()
	credits := s.members.SetCredits(settledUntil, book.Credit)
	for id, wh := range credits {
		s.client.PublishCredit(id, telemetry.Credit{CreditWh: int64(wh), AsOf: settledUntil})
	}
	if s.homeAssistant != nil {
		s.homeAssistant.PublishTotals(s.client, book.Summary())
	}
}

// SharePeaks tells the tick what demand charge has been run up.
func (s keeperSite) SharePeaks(book *ledger.Book) {
	present := book.Peak(s.clock.Now())
	s.members.SetPeaks(present, book.Peak(present.Until))
}
