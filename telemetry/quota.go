package telemetry

import (
	"fmt"
	"time"

	"golang.org/x/time/rate"
)

// Each incoming topic may carry this much. A meter that sends ten times a second stays within it.
const (
	messagesPerSecond = 20
	messageBurst      = 200
)

// quotas has a limiter for each incoming topic of a site, so that one that floods spends only its
// own. The map is never changed once made.
type quotas map[string]*rate.Limiter

// newQuotas allows a multiple of the stated rate.
func newQuotas(topics []string, times int) quotas {
	q := quotas{}
	for _, topic := range topics {
		q[topic] = rate.NewLimiter(rate.Limit(times*messagesPerSecond), times*messageBurst)
	}
	return q
}

var errFlood = fmt.Errorf("the topic has more than %d messages a second", messagesPerSecond)

// spend says whether the topic is an incoming one, and whether it has room for a message.
func (q quotas) spend(topic string, now time.Time) (incoming, allowed bool) {
	limiter, incoming := q[topic]
	return incoming, incoming && limiter.AllowN(now, 1)
}
