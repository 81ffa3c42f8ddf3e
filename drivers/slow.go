package drivers

import "time"

const (
	slowInterval        = 10 * time.Minute
	longestSlowInterval = 24 * time.Hour
)

// slowValues is what [Conn.FetchSlow] last read, and when it tried.
type slowValues struct {
	values   Values
	triedAt  time.Time
	interval time.Duration
}

// FetchSlow is [Conn.Fetch] for registers that change over months and that a driver can do without,
// such as the battery's health. It reads them every ten minutes, and gives the last values in
// between. A failure is no error, and doubles the interval, since some firmware does not answer for
// a register that it lacks. Every call on one Conn must name the same registers.
func (c *Conn) FetchSlow(registers ...Register) Values {
	slow := &c.slow
	due := slow.triedAt.IsZero() || c.Now().Sub(slow.triedAt).Abs() >= slow.interval
	if !due {
		return slow.values
	}
	slow.triedAt = c.Now()
	values, err := c.Fetch(registers...)
	if err != nil {
		slow.interval = min(max(2*slow.interval, slowInterval), longestSlowInterval)
		c.Log.Info().Err(err).Msg("could not read the device's optional registers")
		return slow.values
	}
	slow.values = values
	slow.interval = slowInterval
	return values
}
