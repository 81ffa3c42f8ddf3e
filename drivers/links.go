package drivers

import (
	"fmt"
	"log"
	"sync"

	"github.com/simonvetter/modbus"
)

// Links holds one connection for each address, since a serial line has one master and many
// inverters allow one client. Give the same Links to every driver of a site, in [Options.Links].
// The zero value is ready, and safe for concurrent use.
type Links struct {
	mu        sync.Mutex
	byAddress map[string]*link
}

// join gives the link to a device's address, slowed down to what its dialect needs.
func (links *Links) join(o Options, d Dialect) (*link, error) {
	settings, err := parseURL(o.URL)
	if err != nil {
		return nil, err
	}
	l := links.linkTo(*settings, o)
	l.mu.Lock()
	defer l.mu.Unlock()
	if !sameSerialSettings(l.settings, *settings) {
		return nil, fmt.Errorf("another device has %s with another baud rate, parity or stop bits; one line has one setting", settings.URL)
	}
	u := l.unit(o.Unit) // from now on the link knows that the unit shares it
	u.beforeOther = max(u.beforeOther, d.BeforeOtherUnit)
	l.unhurried = l.unhurried || o.Unhurried
	l.usualTimeout = max(l.usualTimeout, d.Timeout, requestTimeout)
	l.afterConnect = max(l.afterConnect, d.AfterConnect)
	l.betweenRequests = max(l.betweenRequests, d.BetweenRequests)
	return l, nil
}

// linkTo gives the link to an address. A new one takes the clock and the log of its first device.
func (links *Links) linkTo(settings modbus.ClientConfiguration, o Options) *link {
	links.mu.Lock()
	defer links.mu.Unlock()
	if l, exists := links.byAddress[settings.URL]; exists {
		return l
	}
	settings.Logger = log.New(o.Log, "", 0) // or the library would write to stdout
	l := &link{settings: settings, now: o.Now, sleep: o.Sleep, units: map[uint8]*unit{}}
	if links.byAddress == nil {
		links.byAddress = map[string]*link{}
	}
	links.byAddress[settings.URL] = l
	return l
}

func sameSerialSettings(a, b modbus.ClientConfiguration) bool {
	return a.Speed == b.Speed && a.Parity == b.Parity && a.StopBits == b.StopBits
}
