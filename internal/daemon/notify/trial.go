package notify

import (
	"context"
	"sync"
	"time"

	"essd/internal/site"
)

// trialTimeout is shorter than the daemon's, since a person is waiting.
const trialTimeout = 20 * time.Second

// Trial is what came of one destination's test message.
type Trial struct {
	// Destination names the address or the webhook.
	Destination string
	// Err is nil if the server has accepted the message. It has no secret.
	Err error
}

// SendTests sends a test message to each of a site's destinations for alarms, all at once. If the mail server
// serves only invoices, the sender's own address gets the test. No account's address does, and no file changes.
func SendTests(ctx context.Context, cfg *site.Config, now time.Time) []Trial {
	destinations := alarmDestinations(cfg, trialTimeout)
	if server := cfg.Notifications.SMTP; server != nil && len(cfg.Notifications.AlarmEmails) == 0 {
		destinations = append(destinations, mailDestination(cfg, "the sender's address", server.From.Address, trialTimeout))
	}
	trials := make([]Trial, len(destinations))
	var sending sync.WaitGroup
	for i, d := range destinations {
		trials[i].Destination = d.name
		if d.address != "" {
			trials[i].Destination += " (" + d.address + ")"
		}
		sending.Go(func() { trials[i].Err = d.send(ctx, report{site: cfg.SiteID, zone: cfg.Zone, date: now, isTest: true}) })
	}
	sending.Wait()
	return trials
}
