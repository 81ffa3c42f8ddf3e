package daemon

import (
	"context"

	"essd/controller"
	"essd/internal/site"
	"essd/ledger"
	"essd/telemetry"
)

// Live returns all that is known of the site at its last tick, or nil before the first.
func (d *Daemon) Live() *Live { return d.view.Live() }

// Status returns the site's status at its last tick, or nil before the first.
func (d *Daemon) Status() *Status {
	live := d.view.Live()
	if live == nil {
		return nil
	}
	return live.Status
}

// Meters returns the present state of each configured meter.
func (d *Daemon) Meters() []MeterStatus { return d.meters.Statuses() }

// MetersReport returns the meters with all that has arrived, or was refused, on MQTT. No household may be shown it.
func (d *Daemon) MetersReport() MetersReport { return d.meters.Report(d.client, d.broker) }

// Charge returns the last day's state of charge, one mark in each quarter of an hour. The caller must not change the slice.
func (d *Daemon) Charge() []ChargeMark { return d.view.Charge() }

// Plan returns what the batteries are expected to do over the coming day, or nothing where that cannot be told.
func (d *Daemon) Plan() []controller.Foreseen {
	return d.view.Plan(d.memory.Controller(), d.counts.Tenants())
}

// Accounts returns the recent part of the ledger. While the keeper of the accounts is held up, it
// returns an older one, and fails only if it has none.
func (d *Daemon) Accounts(ctx context.Context) (*Accounts, error) {
	return d.view.Accounts(ctx, d.keeper)
}

// Journal returns the site's ledger, as far as it is stored.
func (d *Daemon) Journal() ledger.Journal { return d.keeper.Journal() }

// Commits counts the ledger's transactions since essd started, and those that failed.
func (d *Daemon) Commits() (made, failed uint64) { return d.keeper.Commits() }

// Comfort returns what a household has set in place of its configured flexibility, or nil.
func (d *Daemon) Comfort(household string) *controller.Comfort { return d.members.Comfort(household) }

// Virtual returns a household's rented battery as of a tick, or nil where the site shares by credits.
func (d *Daemon) Virtual(live *Live, h site.Household) *telemetry.Virtual {
	if live.Config.Renting == nil {
		return nil
	}
	return new(d.counts.Tenants().Standing(live.Config, h, live.Time))
}
