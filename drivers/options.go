package drivers

import (
	"time"

	"github.com/rs/zerolog"
)

// Options says where a device is and how to command it. URL and Unit are enough to read one; to
// command a battery, set RevertAfter too.
type Options struct {
	URL  string // such as tcp://192.0.2.7:502; see [CheckURL]
	Unit uint8  // the Modbus unit id
	// RevertAfter is how long the device keeps a command that is not repeated.
	RevertAfter time.Duration
	// SinglePhase means that the inverter has one phase, not three.
	SinglePhase bool
	// Range keeps a driver from building a command on a reading that cannot be true.
	Range Range
	// Rating is the battery's configured power, and GridLimit the site's. A driver whose registers
	// depend on the model or firmware checks them with [Span.Check] when it has found out which it has.
	Rating, GridLimit Span
	// Timing replaces the time-out and the pauses of the driver's [Dialect].
	Timing Timing
	// Choices has the values of the family's own [Choice] keys. One that is missing has its default.
	Choices map[string]string
	// Log gets what an operator should know, such as each setting that a driver changes.
	Log zerolog.Logger
	// Trace gets a line at [zerolog.TraceLevel] for each Modbus request: device, unit, function,
	// register, count, the values written or read, any error, and the time taken. The zero value,
	// like a logger with a higher level, traces nothing and costs nothing.
	Trace zerolog.Logger
	// OnAnswer, if set, is called with the registers of each read that succeeds. It must not change them.
	OnAnswer func(Answer)

	// Links lets the devices at one address share its connection. With nil, each has its own.
	Links *Links
	// ReadOnly refuses every write before it reaches the wire.
	ReadOnly bool
	// BesideOthers means that the site has other batteries, which would take up what this one gives
	// unasked. A hybrid's driver then searches for held-down solar power in smaller steps.
	BesideOthers bool
	// Patient waits out the pause after a failure, where a call would otherwise fail at once.
	Patient bool
	// Unhurried waits up to five seconds for an answer from the first request on, where the device
	// has a TCP connection to itself. Without it, a slow device times out once before it is given that long.
	Unhurried bool
	// Now and Sleep time the pauses. Nil is the system's clock.
	Now   func() time.Time
	Sleep func(time.Duration)
}

// Timing is a user's own time-out and pauses for one device. A nil field leaves that of the [Dialect].
// BetweenRequests also replaces [Dialect.BeforeOtherUnit].
type Timing struct {
	Timeout, AfterConnect, BetweenRequests *time.Duration
}

// The bounds of a [Timing].
const (
	MinTimeout         = requestTimeout
	MaxTimeout         = time.Minute
	MaxAfterConnect    = 10 * time.Second
	MaxBetweenRequests = time.Second
)

// with gives the dialect with a user's timing in place of its own.
func (d Dialect) with(t Timing) Dialect {
	if t.Timeout != nil {
		d.Timeout = *t.Timeout
	}
	if t.AfterConnect != nil {
		d.AfterConnect = *t.AfterConnect
	}
	if t.BetweenRequests != nil {
		d.BetweenRequests = *t.BetweenRequests
		d.BeforeOtherUnit = 0
	}
	return d
}

// Choice is a configuration key that only one family has.
type Choice struct {
	Key, Default string
	// Values lists what the key may be set to. Nil stands for a Modbus unit id.
	Values []string
	// Others are what a probe tries besides the default.
	Others []string
	// OmitDefault leaves the key out of a configured device's choices while it has its default. A key
	// that is added to a released family needs it: a digest of the choices is stored with the device's counters.
	OmitDefault bool
}

// Of gives the value that the options have for the choice's key, or its default.
func (c Choice) Of(o Options) string {
	if value, set := o.Choices[c.Key]; set {
		return value
	}
	return c.Default
}

// Dialect is a family's way of speaking Modbus. The zero value suits most devices.
type Dialect struct {
	// Timeout is for one answer; zero is a second. A device that misses it gets up to five.
	// AfterConnect and BetweenRequests are pauses that the device needs.
	Timeout, AfterConnect, BetweenRequests time.Duration
	// LowWordFirst is the order within values of 32 and 64 bits.
	LowWordFirst bool
	// MaxRead is the most registers in one request; zero is 125. MaxGap is how many that are not
	// wanted may be read along, to save a request.
	MaxRead, MaxGap int
	// SingleWrites sends a lone register with function 6, not 16.
	SingleWrites bool

	// A stored digest of a register map is made from this type's JSON, so further fields are left out of it.

	// BetweenWrites is the least time from one write to the device to the next.
	BetweenWrites time.Duration `json:"-"`
	// BeforeOtherUnit is how long an RTU line must be quiet between a request to the device and one
	// to another unit, in either order.
	BeforeOtherUnit time.Duration `json:"-"`
}
