// Package agent runs a household's side of the exchange at its home. Its demand and preferences
// stay there: the site's daemon hears only its requests.
package agent

import (
	"math"
	"sync"
	"time"

	"essd/internal/site"

	"github.com/rs/zerolog"

	"essd/controller"
	"essd/telemetry"
)

// Agent is a running agent. It acts only when it is called, so with no daemon it grants nothing.
type Agent struct {
	cfg        *site.Agent
	now        func() time.Time
	site, home *telemetry.Line
	keeper     *keeper
	log        zerolog.Logger
	called     sync.Once

	mu       sync.Mutex
	side     controller.Agent
	demand   *controller.Demand // nil unless one holds
	demandAt time.Time
}

// Start resumes from the stored comfort queue. It waits for no broker.
func Start(cfg *site.Agent, now func() time.Time, log zerolog.Logger) (*Agent, error) {
	keeper, queue, err := openKeeper(cfg.StateDir, log)
	if err != nil {
		return nil, err
	}
	a := &Agent{cfg: cfg, now: now, log: log, keeper: keeper, side: controller.Agent{Comfort: &cfg.Comfort, Queue: queue}}
	a.site = telemetry.NewLine(telemetry.LineOptions{
		Login: cfg.Site, In: telemetry.OfferTopic(cfg.SiteID, cfg.HouseholdID), Out: telemetry.RequestTopic(cfg.SiteID, cfg.HouseholdID),
		Take: a.takeCall, Log: log.With().Str("broker", "site").Logger(),
	})
	a.home = telemetry.NewLine(telemetry.LineOptions{
		Login: cfg.Home, In: cfg.DemandTopic, Out: cfg.GrantTopic, Take: a.takeDemand, Log: log.With().Str("broker", "home").Logger(),
	})
	a.site.Open()
	a.home.Open()
	return a, nil
}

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
	a.demand, a.demandAt = new(d.InKW()), a.now()
	return nil
}

func (a *Agent) takeCall(payload []byte) error {
	call, err := telemetry.ParseCall(payload)
	if err != nil {
		return err
	}
	a.called.Do(func() { a.log.Info().Msg("the site is calling") })
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.demand != nil && a.now().Sub(a.demandAt) > a.cfg.DemandLasts {
		a.log.Info().Msg("the home's demand has run out; silent until the next")
		a.demand = nil
	}
	queue := a.side.Queue
	answer, demandKW := a.side.Hear(call.Call, a.demand)
	if answer != nil {
		a.site.PublishAnswer(*answer)
	}
	if a.demand != nil {
		a.home.PublishGrant(telemetry.Grant{DemandW: int64(math.Round(demandKW * 1e3)), Until: call.Until})
	}
	if a.side.Queue != queue {
		a.keeper.keep(a.side.Queue)
	}
	return nil
}

// Status is how an agent stands.
type Status struct {
	// Listening means that it hears both the site and the home.
	Listening bool
	// DemandAt is when the last demand came, or zero.
	DemandAt     time.Time
	ComfortQueue float64
}

// Status may be called at any time.
func (a *Agent) Status() Status {
	a.mu.Lock()
	defer a.mu.Unlock()
	return Status{a.site.Listening() && a.home.Listening(), a.demandAt, a.side.Queue}
}

// Close disconnects, and stores the comfort queue.
func (a *Agent) Close() error {
	a.site.Close()
	a.home.Close()
	return a.keeper.close(a.Status().ComfortQueue)
}
