package drivers

import (
	"errors"
	"fmt"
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
	// latestReply is how long after a request its reply may still come.
	latestReply = slowTimeout + time.Second
)

var (
	// ErrRefused means that the device does not have, or does not allow, what was asked. Asking again
	// will not help, unlike when it is busy or failing.
	ErrRefused = errors.New("refused by the device")
	// ErrUnreachable means that the host or the serial port cannot be opened.
	ErrUnreachable = errors.New("cannot connect")
)

// The Modbus exceptions. Each is a proper answer, and leaves the link good.
var (
	permanentExceptions = []error{modbus.ErrIllegalFunction, modbus.ErrIllegalDataAddress, modbus.ErrIllegalDataValue}
	temporaryExceptions = []error{
		modbus.ErrServerDeviceFailure, modbus.ErrAcknowledge, modbus.ErrServerDeviceBusy,
		modbus.ErrMemoryParityError, modbus.ErrGWPathUnavailable, modbus.ErrGWTargetFailedToRespond,
	}
)

func isOneOf(err error, exceptions []error) bool {
	return slices.ContainsFunc(exceptions, func(exception error) bool { return errors.Is(err, exception) })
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
	session uint64
	// afterConnect and betweenRequests are the longest pauses that any of its devices needs, and
	// quietUntil is the end of the present one.
	afterConnect, betweenRequests time.Duration
	quietUntil                    time.Time
	// lastUnit was asked last, or is nil, and lastAt is when that request ended.
	lastUnit *unit
	lastAt   time.Time
	// dialBackoff follows a failure to connect.
	dialBackoff backoff
	// usualTimeout is the dialects' wait for an answer. The settings have that of the present connection.
	usualTimeout time.Duration
	units        map[uint8]*unit
	// unhurried means that a caller does not mind waiting long for a device that is alone on the link.
	unhurried bool
}

// backoff is a time after a failure, in which every request gives that failure. The zero value is none.
type backoff struct {
	failure error
	since   time.Time
	length  time.Duration
}

func (l *link) isRTU() bool { return !strings.HasPrefix(l.settings.URL, "tcp:") }

// request calls send with a client that is connected and set to a unit. It gives the session in
// which that happened, or 0 if the link could not be made ready.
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
	slowToStart := l.afterConnect > 0
	if slowToStart && errors.Is(err, modbus.ErrServerDeviceBusy) { // it may need longer still
		l.sleep(l.afterConnect)
		err = send(l.client)
	}
	l.lastUnit = u
	l.lastAt = l.now()
	l.quietUntil = l.lastAt.Add(l.betweenRequests)
	switch {
	case isOneOf(err, permanentExceptions):
		l.answered(u, took)
		err = fmt.Errorf("%w: %w", ErrRefused, err)
	case err == nil || isOneOf(err, temporaryExceptions):
		l.answered(u, took)
	default:
		l.failed(u, err)
	}
	return l.session, err
}

// prepare leaves the link connected with the unit's time-out, and the line quiet.
func (l *link) prepare(u *unit, patient bool) error {
	if u.backoff.failure != nil {
		if err := l.waitOut(u.backoff, patient); err != nil {
			return err
		}
		u.backoff = backoff{}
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
	wait = max(wait, l.waitToChangeTo(u))
	if wait > 0 {
		l.sleep(wait)
	}
	return nil
}

// waitToChangeTo gives how much longer an RTU line must be quiet before a unit is asked after another.
func (l *link) waitToChangeTo(u *unit) time.Duration {
	if !l.isRTU() || l.lastUnit == nil || l.lastUnit == u {
		return 0
	}
	elapsed := max(l.now().Sub(l.lastAt), 0) // the clock may have been set back
	return max(u.beforeOther, l.lastUnit.beforeOther) - elapsed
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
		u.backoff = backoff{failure: err, since: l.now(), length: rtuPause}
	}
	if l.isRTU() && timedOut {
		// The line stays open for the other units, which can tell this one's reply from theirs.
		u.backoff.length = max(rtuPause, latestReply-l.settings.Timeout)
		return
	}
	_ = l.hangUp() // the request's failure is the one that matters
}

// waitOut gives nil once a backoff is over. While it lasts, a patient caller sleeps until its end,
// and any other gets its failure.
func (l *link) waitOut(b backoff, patient bool) error {
	elapsed := l.now().Sub(b.since)
	lasts := b.failure != nil && elapsed >= 0 && elapsed < b.length
	if !lasts {
		return nil
	}
	if !patient {
		return b.failure
	}
	l.sleep(b.length - elapsed)
	return nil
}

// dial connects, unless the link is connected already.
func (l *link) dial(patient bool) error {
	if l.client != nil {
		return nil
	}
	if err := l.waitOut(l.dialBackoff, patient); err != nil {
		return err
	}
	client, err := modbus.NewClient(new(l.settings))
	if err == nil {
		err = client.Open()
	}
	if err != nil {
		failure := fmt.Errorf("%w: %w", ErrUnreachable, err)
		l.dialBackoff = backoff{failure: failure, since: l.now(), length: redialPause}
		return failure
	}
	l.client = client
	l.session++
	l.dialBackoff = backoff{}
	l.quietUntil = l.now().Add(l.afterConnect)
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

// lasts reports whether a session is still going on for a unit.
func (l *link) lasts(id uint8, session uint64) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.client != nil && l.session == session && l.unit(id).backoff.failure == nil
}

// close hangs up. The unit no longer counts as one that others would keep waiting.
func (l *link) close(id uint8) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	u := l.unit(id)
	if u.pace == pacePrompt {
		u.pace = paceUnknown
	}
	return l.hangUp()
}
