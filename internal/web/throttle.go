package web

import (
	"maps"
	"net/netip"
	"time"

	"golang.org/x/time/rate"
)

const (
	// A source may get freeGuesses tokens wrong, and then one in each guessInterval.
	freeGuesses   = 10
	guessInterval = 30 * time.Second
	// maxSources bounds the memory that guesses can take.
	maxSources = 4096
)

// throttle has the guesses that are left to each source that has sent a wrong token. It is not safe
// for concurrent use.
type throttle map[netip.Prefix]*rate.Limiter

// sourceOf gives what a remote address is counted under: an IPv4 address, or an IPv6 /64, since one
// machine can have all of that. While the throttle is full, all further addresses count as one.
func (t throttle) sourceOf(remoteAddress string, now time.Time) netip.Prefix {
	remote, _ := netip.ParseAddrPort(remoteAddress)
	address := remote.Addr().Unmap()
	source, _ := address.Prefix(min(address.BitLen(), 64))
	if t[source] != nil {
		return source
	}
	if len(t) >= maxSources {
		t.forgetRecovered(now)
	}
	if len(t) >= maxSources {
		return netip.Prefix{}
	}
	return source
}

// forgetRecovered drops the sources that have all their guesses back.
func (t throttle) forgetRecovered(now time.Time) {
	maps.DeleteFunc(t, func(_ netip.Prefix, guesses *rate.Limiter) bool {
		return guesses.TokensAt(now) >= freeGuesses
	})
}

// blocks says whether a source has no guess left.
func (t throttle) blocks(source netip.Prefix, now time.Time) bool {
	guesses := t[source]
	return guesses != nil && guesses.TokensAt(now) < 1
}

// countGuess takes one guess from a source.
func (t throttle) countGuess(source netip.Prefix, now time.Time) {
	if t[source] == nil {
		t[source] = rate.NewLimiter(rate.Every(guessInterval), freeGuesses)
	}
	t[source].AllowN(now, 1)
}
