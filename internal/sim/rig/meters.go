package rig

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"time"

	"github.com/rs/zerolog"

	"essd/hil"
	"essd/internal/data/pemfile"
	"essd/internal/site"
)

// GeneratedArrayPeakW is the peak power of a shared array whose generation is made up.
const GeneratedArrayPeakW = 10e3

// GeneratedLoads makes up each household's load and each array's generation, for [Options.NetW].
func GeneratedLoads(cfg *site.Config, seed uint64) func(meter string) func(time.Time) float64 {
	households := hil.Community(cfg.HouseholdIDs(), seed, cfg.Zone)
	return func(meter string) func(time.Time) float64 {
		for _, h := range households {
			if h.ID == meter {
				return h.NetW
			}
		}
		return hil.Array(GeneratedArrayPeakW, seed, cfg.Zone)
	}
}

// ErrNoBrokerPort means that the embedded broker takes any free port, which no other process can know.
var ErrNoBrokerPort = errors.New("mqtt.listen has port 0, so the meters cannot find the broker; give it a port")

// RunOptions says how the meters on MQTT behave.
type RunOptions struct {
	// Silent has them publish nothing.
	Silent bool
	// Lag is how late they publish.
	Lag time.Duration
	Log zerolog.Logger
}

// Run has the meters count and publish at every tick, in real time, until ctx ends. It waits for the
// broker, which may be the daemon's own. It fails with [ErrNoBrokerPort], or if a certificate is bad.
func (s *Site) Run(ctx context.Context, o RunOptions) error {
	publish := func() error { return nil }
	if !o.Silent && s.OnMQTT != nil {
		url, tlsConfig, err := brokerFor(s.cfg.MQTT)
		if err != nil {
			return err
		}
		p := &publisher{url: url, tlsConfig: tlsConfig, siteID: s.cfg.SiteID, households: s.OnMQTT, lag: o.Lag}
		defer p.close()
		publish = p.publish
	}
	rarely := o.Log.Sample(&zerolog.BurstSampler{Burst: 1, Period: time.Minute})
	ticker := time.NewTicker(s.cfg.Tick)
	defer ticker.Stop()
	for {
		s.Count(time.Now())
		if err := publish(); err != nil {
			rarely.Warn().Err(err).Msg("waiting for the broker")
		}
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return nil
		}
	}
}

// publisher sends the readings of the meters on MQTT.
type publisher struct {
	url        string
	tlsConfig  *tls.Config
	siteID     string
	households []hil.Household
	lag        time.Duration
	// meters is nil until the broker has been reached.
	meters *hil.Meters
}

// publish sends a reading of each meter. Until the broker has been reached, it only tries to connect.
func (p *publisher) publish() error {
	if p.meters != nil {
		_, err := p.meters.Report(time.Now())
		return err
	}
	meters, err := hil.DialMeters(p.url, p.siteID, p.households, p.tlsConfig)
	if err != nil {
		return err
	}
	meters.Lag = p.lag
	p.meters = meters
	return nil
}

func (p *publisher) close() {
	if p.meters != nil {
		p.meters.Close()
	}
}

// brokerFor gives where the simulated meters publish. They trust the authority that essd trusts or,
// at the embedded broker, that broker's own certificate.
func brokerFor(m site.MQTT) (url string, tlsConfig *tls.Config, err error) {
	if m.Broker != "" {
		tlsConfig, err = pemfile.Files{CAFile: m.TLS.CAFile}.Config()
		return m.Broker, tlsConfig, err
	}
	host, port, _ := net.SplitHostPort(m.Listen)
	if port == "0" {
		return "", nil, ErrNoBrokerPort
	}
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	address := net.JoinHostPort(host, port)
	if m.TLS.CertFile == "" {
		return "tcp://" + address, nil, nil
	}
	tlsConfig, err = pemfile.Files{CAFile: m.TLS.CertFile}.Config()
	return "ssl://" + address, tlsConfig, err
}
