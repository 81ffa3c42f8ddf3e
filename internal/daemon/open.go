package daemon

import (
	"cmp"
	"errors"
	"time"

	"essd/drivers"
	"essd/internal/billing/rental"
	"essd/internal/daemon/admin"
	"essd/internal/daemon/alarm"
	"essd/internal/daemon/clock"
	"essd/internal/daemon/community"
	"essd/internal/daemon/feeds"
	"essd/internal/daemon/homeassistant"
	"essd/internal/daemon/meters"
	"essd/internal/daemon/override"
	"essd/internal/daemon/resume"
	"essd/internal/daemon/settlement"
	"essd/internal/daemon/view"
	"essd/internal/feeds/solar"
	"essd/internal/feeds/tariff"
	"essd/internal/site"
)

// Open loads a site's ledger and starts everything but the ticks. It waits for no device or broker.
// If it fails, it leaves nothing running.
func Open(cfg *site.Config, options Options) (*Daemon, error) {
	d := newDaemon(cfg, options)
	if err := d.open(); err != nil {
		return nil, errors.Join(err, d.runClosers())
	}
	return d, nil
}

func newDaemon(cfg *site.Config, options Options) *Daemon {
	return &Daemon{cfg: cfg, options: options, log: options.Log, links: new(drivers.Links)}
}

func (d *Daemon) open() error {
	store, book, stored, err := d.openLedger()
	if err != nil {
		return err
	}
	d.makeOwners(stored, cmp.Or(stored.SavedAt, book.SettledUntil()))
	d.settledSince = cmp.Or(book.Summary().From, d.clock.Now())

	learnt := stored.Controller.FilledFrom(d.options.History)
	d.control, err = rental.NewController(d.cfg, d.counts.Tenants(), learnt, nil)
	if err != nil {
		return err
	}
	if err := d.openBatteries(stored.Learnt); err != nil {
		return err
	}
	d.inverters, err = d.openInverters(d.cfg)
	if err != nil {
		return err
	}
	d.openFeeds()
	if err := d.openMeters(); err != nil {
		return err
	}
	if err := d.connect(asDaemon); err != nil {
		return err
	}
	d.homeAssistant.Announce(d.client, d.cfg)

	d.startKeeper(store, book)
	d.openNotifier()
	if !store.Audited() {
		d.auditing.Go(func() { d.audit(store.Journal()) })
	}
	socket, err := admin.Serve(d.cfg, d)
	if err != nil {
		return err
	}
	d.onClose(socket.Close)
	return nil
}

// makeOwners gives each owner of state its share of the stored state. The last run ended at lastRun,
// which is zero if there was none.
func (d *Daemon) makeOwners(stored resume.State, lastRun time.Time) {
	d.clock = clock.New(clock.Options{
		System: d.options.Now, Uptime: d.options.Uptime, NotBefore: d.options.NotBefore,
		LastRun: lastRun, LastUptime: stored.Uptime,
	})
	d.startUptime = d.clock.Uptime()
	now := d.clock.Now

	d.alarms = alarm.NewList(now, d.log)
	d.counts = settlement.NewCounts(d.cfg, stored.Counts, now)
	d.meters = meters.NewSet(d.counts, now)
	d.orders = override.NewOrders(stored.Orders, now)
	d.members = community.New(stored.Comfort, d.counts.Tenants(), now)
	d.memory = resume.NewMemory(stored.Learnt)
	d.homeAssistant = homeassistant.NewPublisher(stored.Announced)
	d.view = view.NewCache(stored.Charge)
	d.saver = resume.NewSaver(resume.Owners{
		Clock: d.clock, Meters: d.meters, Orders: d.orders, Members: d.members,
		Memory: d.memory, HomeAssistant: d.homeAssistant, View: d.view,
	})
	d.configureOwners(d.options.Tariffs)
}

// configureOwners tells the owners of state about the daemon's configuration.
func (d *Daemon) configureOwners(tariffs tariff.Set) {
	d.meters.Configure(d.cfg, tariffs)
	d.members.Configure(d.cfg)
}

func (d *Daemon) openFeeds() {
	if d.cfg.Forecast != nil {
		d.forecast = solar.Open(d.cfg.FeedsDir(), *d.cfg.Forecast)
	}
	d.feeds = d.followFeeds(d.options.Tariffs, d.options.Sources)
	d.onClose(func() error {
		d.feeds.Stop() // by then, that may be a reload's
		return nil
	})
}

func (d *Daemon) followFeeds(tariffs tariff.Set, sources tariff.Sources) *feeds.Follower {
	return feeds.Follow(feeds.Options{Tariffs: tariffs, Sources: sources, Forecast: d.forecast, Clock: d.clock, Log: d.log})
}

// openMeters opens the meters that are on Modbus. The others come through the broker.
func (d *Daemon) openMeters() error {
	poller, err := d.newPoller(d.cfg)
	if err != nil {
		return err
	}
	d.poller = poller
	d.onClose(func() error {
		d.poller.Close() // by then, that may be a reload's
		return nil
	})
	return nil
}

func (d *Daemon) newPoller(cfg *site.Config) (*meters.Poller, error) {
	options := d.driverOptions()
	options.ReadOnly = true
	return meters.NewPoller(cfg, options, d.options.DeviceTimeout, d.meters)
}

// driverOptions has what the drivers of batteries, meters and inverters have in common.
func (d *Daemon) driverOptions() drivers.Options {
	return drivers.Options{Links: d.links, Now: d.clock.Now, Sleep: d.options.sleep, Log: d.log}
}
