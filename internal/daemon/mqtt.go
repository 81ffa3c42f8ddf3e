package daemon

import (
	"context"
	"fmt"

	"essd/controller"
	"essd/internal/daemon/meters"
	"essd/internal/daemon/override"
	"essd/internal/data/pemfile"
	"essd/internal/feeds/tariff"
	"essd/internal/site"
	"essd/telemetry"
)

// brokerRole is what a process does at the broker.
type brokerRole int

const (
	asDaemon brokerRole = iota
	// asListener publishes nothing.
	asListener
)

// connect starts the embedded broker, if the site has no other, and the client. It does not wait for a connection.
func (d *Daemon) connect(role brokerRole) error {
	mqtt := d.cfg.MQTT
	security, err := pemfile.Files(mqtt.TLS).Config()
	if err != nil {
		return fmt.Errorf("mqtt.tls: %w", err)
	}
	login := telemetry.Login{Broker: mqtt.Broker, Username: mqtt.Username, Password: mqtt.Password, TLS: security}
	if mqtt.Broker == "" {
		d.broker, err = telemetry.StartBroker(telemetry.BrokerOptions{
			Address: mqtt.Listen, Site: d.cfg.SiteID, Users: d.cfg.Users(), TLS: security, Now: d.clock.Now, Log: d.log,
		})
		if err != nil {
			return err
		}
		d.onClose(d.broker.Close)
		login = d.broker.Login()
		d.log.Info().Str("url", d.broker.URL()).Msg("started the embedded broker")
	}
	d.client, err = telemetry.Connect(telemetry.Options{
		Login:    login,
		Site:     d.cfg.SiteID,
		Inputs:   d.subscriptions(d.cfg, d.options.Sources),
		Sink:     sink{Set: d.meters, orders: d.orders},
		Observer: role == asListener,
		Gather:   d.options.Gather,
		Now:      d.clock.Now,
		Log:      d.log,
	})
	if err != nil {
		return err
	}
	d.onClose(func() error {
		d.client.Close()
		return nil
	})
	return nil
}

// sink is the [telemetry.Sink]. The meters take all of its messages but the import limit.
type sink struct {
	*meters.Set
	orders *override.Orders
}

func (s sink) ImportLimit(limit telemetry.ImportLimit) { s.orders.ImportLimit(limit) }

// subscriptions says what to listen to under a configuration, and which owner takes each kind of message.
func (d *Daemon) subscriptions(cfg *site.Config, prices tariff.Sources) telemetry.Inputs {
	inputs := telemetry.Inputs{
		Households:  cfg.HouseholdIDs(),
		Agents:      map[string]func(controller.Answer){},
		ExportLimit: d.orders.ExportLimit,
		Meters:      map[string]*telemetry.Mapping{},
		Prices:      prices.Topics(d.clock.Now),
	}
	for _, h := range cfg.Households {
		if h.Agent {
			inputs.Agents[h.ID] = func(answer controller.Answer) { d.meters.Answer(h.ID, answer) }
		}
	}
	for _, m := range cfg.Meters() {
		if m.Device == nil {
			inputs.Meters[m.Name] = m.Mapping
		}
	}
	if cfg.MQTT.HomeAssistant {
		inputs.Born = d.homeAssistant.CameOnline
	}
	if cfg.Renting != nil {
		inputs.Lender = d.members
	}
	return inputs
}

// BrokerURL returns the address of the broker in use, embedded or not.
func (d *Daemon) BrokerURL() string {
	if d.broker != nil {
		return d.broker.URL()
	}
	return d.cfg.MQTT.Broker
}

// Subscribed returns a channel that is closed once the daemon hears the meters.
func (d *Daemon) Subscribed() <-chan struct{} { return d.client.Subscribed() }

// AwaitMessages waits until n messages have been dealt with since Open, or fails when ctx ends. It
// lets a simulation keep in step.
func (d *Daemon) AwaitMessages(ctx context.Context, n int) error {
	return d.client.AwaitMessages(ctx, uint64(n))
}
