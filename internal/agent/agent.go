// Package agent runs a household's side of the exchange at its home. Its demand and preferences
// stay there: the site's daemon hears only its requests.
package agent

import (
	"math"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"essd/controller"
	"essd/internal/site"
	"essd/telemetry"
)

// Agent is a running agent. It acts only when it is called, so with no daemon it grants nothing.
type Agent struct {
	cfg        *site.Agent
	now        func() time.Time
	site, home *telemetry.Line
	store      *queueStore
	log        zerolog.Logger
	firstCall  sync.Once

	mu sync.Mutex
	// household is the household's side of the exchange, with its comfort queue.
	household controller.Agent
	demand    *controller.Demand // nil unless one holds
	demandAt  time.Time
}

// Start starts an agent from its stored comfort queue, and waits for no broker. It fails if that
// queue is damaged, or cannot be read or written.
func Start(cfg *site.Agent, now func() time.Time, log zerolog.Logger) (*Agent, error) {
	store, queue, err := openQueueStore(cfg.StateDir, log)
	if err != nil {
		return nil, err
	}
	a := &Agent{
		cfg:       cfg,
		now:       now,
		log:       log,
		store:     store,
		household: controller.Agent{Comfort: &cfg.Comfort, Queue: queue},
	}
	a.site = telemetry.NewLine(telemetry.LineOptions{
		Login: cfg.Site,
		In:    telemetry.OfferTopic(cfg.SiteID, cfg.HouseholdID),
		Out:   telemetry.RequestTopic(cfg.SiteID, cfg.HouseholdID),
		Take:  a.takeCall,
		Log:   log.With().Str("broker", "site").Logger(),
	})
	a.home = telemetry.NewLine(telemetry.LineOptions{
		Login: cfg.Home,
		In:    cfg.DemandTopic,
		Out:   cfg.GrantTopic,
		Take:  a.takeDemand,
		Log:   log.With().Str("broker", "home").Logger(),
	})
	a.site.Open()
	a.home.Open()
	return a, nil
}

// takeDemand keeps a demand message from the home, for the calls that follow.
func (a *Agent) takeDemand(payload []byte) error {
	d, err := telemetry.ParseDemand(payload)
	if err != nil {
		return err
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.demand == nil {
		a.log.Info().Msg("the home has a demand")
	}
	a.demand = new(d.InKW())
	a.demandAt = a.now()
	return nil
}

// takeCall answers a call from the site's daemon, and tells the home what load to run.
func (a *Agent) takeCall(payload []byte) error {
	call, err := telemetry.ParseCall(payload)
	if err != nil {
		return err
	}
	a.firstCall.Do(func() { a.log.Info().Msg("the site is calling") })
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.demand != nil && a.now().Sub(a.demandAt) > a.cfg.DemandLasts {
		a.log.Info().Msg("the home's demand has run out; silent until the next")
		a.demand = nil
	}
	queueBefore := a.household.Queue
	answer, demandKW := a.household.Hear(call.Call, a.demand)
	if answer != nil {
		a.site.PublishAnswer(*answer)
	}
	if a.demand != nil {
		demandW := int64(math.Round(demandKW * 1e3))
		a.home.PublishGrant(telemetry.Grant{DemandW: demandW, Until: call.Until})
	}
	if a.household.Queue != queueBefore {
		a.store.writeLater(a.household.Queue)
	}
	return nil
}

// Status is an agent's present state.
type Status struct {
	// Listening means that the agent is subscribed at both the site's broker and the home's.
	Listening bool
	// DemandAt is when the last demand came, or zero.
	DemandAt     time.Time
	ComfortQueue float64
}

// Status gives the agent's present state. It is safe to call from any goroutine.
func (a *Agent) Status() Status {
	a.mu.Lock()
	defer a.mu.Unlock()
	return Status{
		Listening:    a.site.Listening() && a.home.Listening(),
		DemandAt:     a.demandAt,
		ComfortQueue: a.household.Queue,
	}
}

// Close disconnects the agent, and stores its comfort queue. It fails if that cannot be written.
func (a *Agent) Close() error {
	a.site.Close()
	a.home.Close()
	return a.store.close(a.Status().ComfortQueue)
}
