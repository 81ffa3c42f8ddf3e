// Package homeassistant decides what Home Assistant is told of a running site, and when. The
// messages' formats are in package telemetry. Start at [Publisher].
package homeassistant

import (
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"essd/controller"
	"essd/internal/daemon/view"
	"essd/internal/site"
	"essd/ledger"
	"essd/telemetry"
)

const (
	// stateInterval spares Home Assistant's recorder a row for every tick.
	stateInterval = 10 * time.Second
	// resendInterval bounds the work that birth messages can cause, since any household may send one.
	resendInterval = time.Minute
)

// Publisher owns the list of devices that Home Assistant has been told of. Only the tick's goroutine
// may call Announce and PublishStates. The other methods are safe for concurrent use.
type Publisher struct {
	// cameOnline is set from Home Assistant's birth message until that is answered.
	cameOnline atomic.Bool
	// hasArrays says whether the site has shared solar arrays.
	hasArrays atomic.Bool
	// stateDue and resendDue are uptimes.
	stateDue, resendDue time.Duration

	// mu is held while a message is queued for the broker, which never waits.
	mu sync.Mutex
	// announced is sorted. It is replaced and never changed.
	announced []telemetry.Device
}

// NewPublisher goes on from the devices that an earlier run has announced.
func NewPublisher(announced []telemetry.Device) *Publisher { return &Publisher{announced: announced} }

// CameOnline notes that Home Assistant has started, so that a later tick sends it everything again.
func (p *Publisher) CameOnline() { p.cameOnline.Store(true) }

// Announce lists a configuration's devices with Home Assistant, if it asks for that. It withdraws
// those that have gone since the last time, which may have been before a restart.
func (p *Publisher) Announce(client *telemetry.Client, cfg *site.Config) {
	p.hasArrays.Store(len(cfg.Solar) > 0)
	var devices []telemetry.Device
	announce := func(device telemetry.Device, name string) {
		devices = append(devices, device)
		client.Announce(telemetry.Listing{Device: device, Name: name, Currency: cfg.Currency, StateLasts: time.Minute + 2*cfg.Tick})
	}
	if cfg.MQTT.HomeAssistant {
		announce(telemetry.SiteDevice, cfg.SiteID)
		for _, b := range cfg.Batteries {
			announce(telemetry.BatteryDevice(b.ID), "")
		}
		for _, h := range cfg.Households {
			announce(telemetry.HouseholdDevice(h.ID), h.Name)
		}
	}
	slices.Sort(devices)

	p.mu.Lock()
	defer p.mu.Unlock()
	for _, old := range p.announced {
		if _, stays := slices.BinarySearch(devices, old); !stays {
			client.Withdraw(old)
		}
	}
	p.announced = devices
}

// Announced returns the devices that Home Assistant has been told of. The caller must not change the slice.
func (p *Publisher) Announced() []telemetry.Device {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.announced
}

// PublishStates tells Home Assistant of a tick, if the configuration asks for that and it is due by the machine's uptime.
func (p *Publisher) PublishStates(client *telemetry.Client, cfg *site.Config, uptime time.Duration, status *view.Status, snapshot controller.Snapshot) {
	if !cfg.MQTT.HomeAssistant {
		return
	}
	if uptime >= p.resendDue && p.cameOnline.Swap(false) {
		client.ResendRetained()
		p.stateDue = uptime
		p.resendDue = uptime + resendInterval
	}
	if uptime < p.stateDue {
		return
	}
	p.stateDue = uptime + stateInterval
	telemetry.PublishState(client, telemetry.SiteDevice, siteState(status, snapshot))
	for _, b := range status.Batteries {
		telemetry.PublishState(client, telemetry.BatteryDevice(b.ID), batteryState(b))
	}
	for i, h := range snapshot.Households {
		telemetry.PublishState(client, telemetry.HouseholdDevice(cfg.Households[i].ID), householdState(h))
	}
}

// PublishTotals publishes the accounts of the site, and of each announced household that has one.
func (p *Publisher) PublishTotals(client *telemetry.Client, accounts ledger.Summary) {
	telemetry.PublishTotals(client, telemetry.SiteDevice, siteTotals(accounts, p.hasArrays.Load()))
	for _, balance := range accounts.Balances {
		p.publishHouseholdTotals(client, balance)
	}
}

// publishHouseholdTotals holds the lock, so that no totals can follow the household's withdrawal.
func (p *Publisher) publishHouseholdTotals(client *telemetry.Client, balance ledger.Balance) {
	device := telemetry.HouseholdDevice(balance.Household)
	p.mu.Lock()
	defer p.mu.Unlock()
	if _, announced := slices.BinarySearch(p.announced, device); announced {
		telemetry.PublishTotals(client, device, householdTotals(balance, p.hasArrays.Load()))
	}
}
