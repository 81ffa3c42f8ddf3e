package drivers

import "time"

// SilentReleaser is a [Battery] whose device may have no way to clear a command. Its Release then
// only makes the battery rest, and the device takes over once its own time-out has run out. Every
// further command or release starts that time-out again.
type SilentReleaser interface {
	// ReleaseDelay is how long after a release the device is under its own control. Zero is at once.
	ReleaseDelay() time.Duration
}

// ReleaseDelay gives how long after a release a battery is under its own control. That is zero
// unless it is a [SilentReleaser].
func ReleaseDelay(b Battery) time.Duration {
	silent, isSilent := b.(SilentReleaser)
	if !isSilent {
		return 0
	}
	return silent.ReleaseDelay()
}
