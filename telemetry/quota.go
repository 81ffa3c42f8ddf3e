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

// newQuotas gives each topic the stated rate and burst, times a factor.
func newQuotas(topics []string, factor int) quotas {
	q := quotas{}
	for _, topic := range topics {
		q[topic] = rate.NewLimiter(rate.Limit(factor*messagesPerSecond), factor*messageBurst)
	}
	return q
}

var errFlood = fmt.Errorf("the topic has more than %d messages a second", messagesPerSecond)

// quotaResult is how a message stands against its topic's quota.
type quotaResult int

const (
	// noQuota means that the topic is not an incoming one.
	noQuota quotaResult = iota
	withinQuota
	overQuota
)

// spend counts a message against its topic's quota.
func (q quotas) spend(topic string, now time.Time) quotaResult {
	limiter, incoming := q[topic]
	if !incoming {
		return noQuota
	}
	if !limiter.AllowN(now, 1) {
		return overQuota
	}
	return withinQuota
}
