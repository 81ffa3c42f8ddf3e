package drivers

import (
	"errors"
	"fmt"
	"log"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/simonvetter/modbus"
)

const (
	// redialPause spares a device that is starting, and makes calls fail fast while it is away.
	redialPause = time.Second
	// rtuPause lets a late reply pass before its sender is asked again. RTU has no transaction id, so
	// that reply would be taken for the next answer, and so on for good.
	rtuPause = 3 * time.Second
	// latestReply is how long after a request its reply is still reckoned with.
	latestReply = slowTimeout + time.Second
)

var (
	// ErrRefused means that the device does not have, or does not allow, what was asked. Asking again
	// will not help, unlike when it is busy or failing.
	ErrRefused = errors.New("refused by the device")
	// ErrUnreachable means that the host or the serial port cannot be opened.
	ErrUnreachable = errors.New("cannot connect")
)

var (
	refusals = []error{modbus.ErrIllegalFunction, modbus.ErrIllegalDataAddress, modbus.ErrIllegalDataValue}
	// setbacks are the other exceptions. They too leave the link good.
	setbacks = []error{
		modbus.ErrServerDeviceFailure, modbus.ErrAcknowledge, modbus.ErrServerDeviceBusy,
		modbus.ErrMemoryParityError, modbus.ErrGWPathUnavailable, modbus.ErrGWTargetFailedToRespond,
	}
)

// Links holds one connection for each address, since a serial line has one master and many
// inverters allow one client. The zero value is ready, and safe for concurrent use.
type Links struct {
	mu        sync.Mutex
	byAddress map[string]*link
}

// link is the one owner of a connection. It dials when needed, and hangs up before it asks a unit
// whose reply may still be on the wire.
type link struct {
	settings modbus.ClientConfiguration
	now      func() time.Time
	sleep    func(time.Duration)

	mu     sync.Mutex
	client *modbus.ModbusClient // nil while it is closed
	// session counts the connections so far.
	session                       uint64
	afterConnect, betweenRequests time.Duration
	quietUntil                    time.Time
	dialling                      pause
	// usualTimeout is the dialects' wait for an answer. The settings have that of the present connection.
	usualTimeout time.Duration
	units        map[uint8]*unit
	// unhurried means that a caller does not mind waiting long for a device that is alone on the link.
	unhurried bool
}

// pause is a time after a failure, in which every request gives that failure.
type pause struct {
	failure error
	since   time.Time
	length  time.Duration
}

// join gives the link to a device's address, slowed down to what its dialect needs.
func (links *Links) join(o Options, d Dialect) (*link, error) {
	settings, err := parseURL(o.URL)
	if err != nil {
		return nil, err
	}
	links.mu.Lock()
	defer links.mu.Unlock()
	l := links.byAddress[settings.URL]
	if l == nil {
		l = &link{settings: *settings, now: o.Now, sleep: o.Sleep, units: map[uint8]*unit{}}
		l.settings.Logger = log.New(o.Log, "", 0) // or the library would write to stdout
		if links.byAddress == nil {
			links.byAddress = map[string]*link{}
		}
		links.byAddress[settings.URL] = l
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if s := l.settings; s.Speed != settings.Speed || s.Parity != settings.Parity || s.StopBits != settings.StopBits {
		return nil, fmt.Errorf("another device has %s with another baud rate, parity or stop bits; one line has one setting", settings.URL)
	}
	l.unit(o.Unit)
	l.unhurried = l.unhurried || o.Unhurried
	l.usualTimeout = max(l.usualTimeout, d.Timeout, requestTimeout)
	l.afterConnect, l.betweenRequests = max(l.afterConnect, d.AfterConnect), max(l.betweenRequests, d.BetweenRequests)
	return l, nil
}

func (l *link) isRTU() bool { return !strings.HasPrefix(l.settings.URL, "tcp:") }

// request has a unit asked something, and says in which session.
func (l *link) request(id uint8, patient bool, send func(*modbus.ModbusClient) error) (session uint64, err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	u := l.unit(id)
	if err := l.prepare(u, patient); err != nil {
		return 0, err
	}
	if err := l.client.SetUnitId(id); err != nil {
		return l.session, err
	}
	began := time.Now() // the library's time-out goes by the system's clock too
	err = send(l.client)
	took := time.Since(began)
	if errors.Is(err, modbus.ErrServerDeviceBusy) && l.afterConnect > 0 { // a device that is slow to start may need longer
		l.sleep(l.afterConnect)
		err = send(l.client)
	}
	l.quietUntil = l.now().Add(l.betweenRequests)
	is := func(exception error) bool { return errors.Is(err, exception) }
	switch {
	case slices.ContainsFunc(refusals, is):
		l.answered(u, took)
		err = fmt.Errorf("%w: %w", ErrRefused, err)
	case err == nil || slices.ContainsFunc(setbacks, is):
		l.answered(u, took)
	default:
		l.failed(u, err)
	}
	return l.session, err
}

// prepare leaves the link connected with the unit's time-out, and the line quiet.
func (l *link) prepare(u *unit, patient bool) error {
	if u.rest.failure != nil {
		if err := l.sitOut(u.rest, patient); err != nil {
			return err
		}
		u.rest = pause{}
		_ = l.hangUp() // opening discards its late reply
	}
	timeout := max(l.timeoutFor(u), l.usualTimeout)
	if timeout != l.settings.Timeout {
		_ = l.hangUp() // the library takes a time-out only when it connects
		l.settings.Timeout = timeout
	}
	if err := l.dial(patient); err != nil {
		return err
	}
	wait := min(l.quietUntil.Sub(l.now()), max(l.afterConnect, l.betweenRequests))
	if wait > 0 {
		l.sleep(wait)
	}
	return nil
}

// failed deals with a request that got no proper answer.
func (l *link) failed(u *unit, err error) {
	timedOut := errors.Is(err, modbus.ErrRequestTimedOut)
	if errors.Is(err, modbus.ErrBadUnitId) {
		l.heardLateReply()
	}
	if timedOut {
		u.pace = paceSilent
	}
	if l.isRTU() {
		u.rest = pause{err, l.now(), rtuPause}
	}
	if l.isRTU() && timedOut {
		// The line stays open for the other units, which can tell this one's reply from theirs.
		u.rest.length = max(rtuPause, latestReply-l.settings.Timeout)
		return
	}
	_ = l.hangUp() // the request's failure is the one that matters
}

func (l *link) sitOut(p pause, patient bool) error {
	switch since := l.now().Sub(p.since); {
	case p.failure == nil || since < 0 || since >= p.length:
	case patient:
		l.sleep(p.length - since)
	default:
		return p.failure
	}
	return nil
}

func (l *link) dial(patient bool) error {
	if l.client != nil {
		return nil
	}
	if err := l.sitOut(l.dialling, patient); err != nil {
		return err
	}
	client, err := modbus.NewClient(new(l.settings))
	if err == nil {
		err = client.Open()
	}
	if err != nil {
		l.dialling = pause{fmt.Errorf("%w: %w", ErrUnreachable, err), l.now(), redialPause}
		return l.dialling.failure
	}
	l.client, l.session, l.dialling, l.quietUntil = client, l.session+1, pause{}, l.now().Add(l.afterConnect)
	return nil
}

func (l *link) hangUp() error {
	if l.client == nil {
		return nil
	}
	client := l.client
	l.client = nil
	return client.Close()
}

// lasts says whether a session is still going on for a unit.
func (l *link) lasts(id uint8, session uint64) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.client != nil && l.session == session && l.unit(id).rest.failure == nil
}

// close hangs up. The unit no longer counts as one that others would keep waiting.
func (l *link) close(id uint8) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if u := l.unit(id); u.pace == pacePrompt {
		u.pace = paceUnknown
	}
	return l.hangUp()
}
