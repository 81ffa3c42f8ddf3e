package main

import (
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"
	"github.com/rs/zerolog"
)

// notifier tells systemd how the service is, if systemd started it. It sends from a goroutine of
// its own, since a send has no deadline and must not hold up the loop.
type notifier struct {
	states chan string
	done   chan struct{}
	// watchdog is the timeout of systemd's watchdog, or zero where there is none.
	watchdog time.Duration
	fedAt    time.Time
}

func newNotifier(log zerolog.Logger) *notifier {
	n := &notifier{states: make(chan string, 16), done: make(chan struct{})}
	var err error
	n.watchdog, err = systemd.SdWatchdogEnabled(false)
	if err != nil {
		log.Warn().Err(err).Msg("cannot read systemd's watchdog")
	}
	rarely := log.Sample(&zerolog.BurstSampler{Burst: 1, Period: time.Hour})
	go func() {
		defer close(n.done)
		for state := range n.states {
			if _, err := systemd.SdNotify(false, state); err != nil {
				rarely.Warn().Err(err).Msg("cannot notify systemd")
			}
		}
	}()
	return n
}

func (n *notifier) send(state string) {
	select {
	case n.states <- state:
	default: // systemd is not listening
	}
}

func (n *notifier) ready()    { n.send(systemd.SdNotifyReady) }
func (n *notifier) stopping() { n.send(systemd.SdNotifyStopping) }

func (n *notifier) reloading() {
	n.send(systemd.SdNotifyReloading + "\n" + systemd.SdNotifyMonotonicUsec())
}

// alive feeds the watchdog. Only the control loop calls it, so one that hangs gets essd restarted.
func (n *notifier) alive() {
	if n.watchdog > 0 && time.Since(n.fedAt) >= n.watchdog/4 {
		n.fedAt = time.Now()
		n.send(systemd.SdNotifyWatchdog)
	}
}

func (n *notifier) close() {
	close(n.states)
	select {
	case <-n.done:
	case <-time.After(time.Second):
	}
}
