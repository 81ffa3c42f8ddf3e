package notify

import (
	"context"
	"fmt"
	"time"

	"essd/internal/site"
)

// serverTimeout is how long a server may take over one message.
const serverTimeout = time.Minute

// destination is one address or webhook that gets the alarms.
type destination struct {
	// key names its queue in the outbox.
	key string
	// name is for the log and for alarms, which households can read. So it has no address.
	name string
	// address is an e-mail address, and is empty for a webhook.
	address string
	// send gives nil once the server has accepted the report. Its error has no secret.
	send func(context.Context, report) error
}

func alarmDestinations(cfg *site.Config, timeout time.Duration) (all []destination) {
	for i, address := range cfg.Notifications.AlarmEmails {
		all = append(all, mailDestination(cfg, fmt.Sprintf("alarm address %d", i+1), address, timeout))
	}
	for _, hook := range cfg.Notifications.Webhooks {
		all = append(all, destination{
			key:  "webhook:" + hook.ID,
			name: "webhook " + hook.ID,
			send: func(ctx context.Context, r report) error { return post(ctx, hook, r, timeout) },
		})
	}
	return all
}

func mailDestination(cfg *site.Config, name, address string, timeout time.Duration) destination {
	send := func(ctx context.Context, r report) error {
		m := email{to: address, id: r.id(), date: r.date, subject: r.title(), text: r.text(maxMailBytes)}
		return sendMail(ctx, cfg.Notifications.SMTP, m, timeout)
	}
	return destination{key: "mailto:" + address, name: name, address: address, send: send}
}
