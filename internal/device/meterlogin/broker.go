package meterlogin

import (
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"essd/internal/site"
	"essd/telemetry"
)

// Broker is where meters find the site's broker.
type Broker struct {
	// Hosts has at least one name or address. Which of them a meter can reach depends on its network.
	Hosts []string
	Port  string
	TLS   bool
	// Warnings say why meters may not reach it.
	Warnings []string
}

// FindBroker gives the addresses of a site's broker, for a gateway that has the given addresses.
func FindBroker(m site.MQTT, gateway []netip.Addr) Broker {
	if m.Broker != "" {
		return findExternal(m.Broker, gateway)
	}
	host, port, _ := net.SplitHostPort(m.Listen) // the configuration has checked it
	b := Broker{Hosts: []string{host}, Port: port, TLS: m.TLS.CertFile != ""}
	address, err := netip.ParseAddr(host)
	isAddress := err == nil
	switch {
	case telemetry.IsLoopback(host):
		b.warn("the broker listens on %s, which no meter on the network can reach; write `mqtt: {listen: \":%s\"}`, run `essd passwords`, and restart essd", m.Listen, port)
	case host == "", isAddress && address.IsUnspecified():
		b.useGateway(gateway)
	case isAddress && !slices.Contains(gateway, address.WithZone("")):
		b.warn("mqtt.listen names %s, which is no address of this machine at present; write \":%s\" for all of them", host, port)
	}
	return b
}

func findExternal(address string, gateway []netip.Addr) Broker {
	u, _ := url.Parse(address) // the configuration has checked it
	b := Broker{Hosts: []string{u.Hostname()}, Port: u.Port(), TLS: site.IsEncrypted(u)}
	if telemetry.IsLoopback(u.Hostname()) {
		b.useGateway(gateway)
	}
	if strings.HasPrefix(u.Scheme, "ws") {
		b.warn("mqtt.broker is a WebSocket, which most meters cannot use; give them the port of its MQTT listener")
	}
	return b
}

func (b *Broker) useGateway(gateway []netip.Addr) {
	if len(gateway) == 0 {
		b.Hosts = []string{"127.0.0.1"}
		b.warn("this machine has no address on a network, so no meter can reach the broker; connect it")
		return
	}
	b.Hosts = nil
	for _, address := range gateway {
		b.Hosts = append(b.Hosts, address.String())
	}
}

func (b *Broker) warn(layout string, args ...any) {
	b.Warnings = append(b.Warnings, fmt.Sprintf(layout, args...))
}

// Warnings says why a site's meters may not reach its broker, or may not stay there. It is empty for a site with none on MQTT.
func Warnings(cfg *site.Config, broker Broker) []string {
	var devices, dsmrReaders int
	warnings := slices.Clone(broker.Warnings)
	for _, device := range cfg.MeterLogins() {
		devices++
		m := device.Meters[0]
		if m.Firmware.Preset == "dsmr-reader" {
			dsmrReaders++
		}
		if broker.TLS && cfg.MQTT.Broker == "" && strings.HasPrefix(m.Firmware.Preset, "shelly-gen1") {
			warnings = append(warnings, "the meter of "+m.Name+" has no TLS, so it cannot reach the broker; remove mqtt.tls, or use Mosquitto with a second listener")
		}
	}
	if devices == 0 {
		return nil
	}
	if dsmrReaders > 1 && cfg.MQTT.Broker != "" {
		warnings = append(warnings, "DSMR-readers have one factory Client ID, with which they disconnect each other at mqtt.broker; enter the one that `essd logins` prints in each")
	}
	return warnings
}

// GatewayAddresses lists the addresses that other machines can reach this one at. IPv4 comes first,
// since many meters have nothing else.
func GatewayAddresses() ([]netip.Addr, error) {
	interfaces, err := net.Interfaces()
	if err != nil {
		return nil, fmt.Errorf("list the network interfaces: %w", err)
	}
	var v4, v6 []netip.Addr
	for _, link := range interfaces {
		if link.Flags&net.FlagRunning == 0 {
			continue
		}
		networks, err := link.Addrs()
		if err != nil {
			return nil, fmt.Errorf("list the addresses of %s: %w", link.Name, err)
		}
		for _, network := range networks {
			prefix, err := netip.ParsePrefix(network.String())
			switch {
			case err != nil, !prefix.Addr().IsGlobalUnicast():
			case prefix.Addr().Is4():
				v4 = append(v4, prefix.Addr())
			default:
				v6 = append(v6, prefix.Addr())
			}
		}
	}
	return append(v4, v6...), nil
}
