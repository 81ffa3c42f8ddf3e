package web

import (
	"errors"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"essd/internal/web/token"
)

var (
	errWrongToken = newRefusal(http.StatusUnauthorized, "refusal.wrong_token", nil)
	errThrottled  = newRefusal(http.StatusTooManyRequests, "refusal.throttled", nil)
)

// gate tells who a visitor is, and slows down one who guesses.
type gate struct {
	tokens token.Dir
	// loopback means that the server listens on a loopback address alone.
	loopback bool
	log      zerolog.Logger

	mu       sync.Mutex
	throttle throttle
}

func newGate(tokens token.Dir, loopback bool, log zerolog.Logger) *gate {
	return &gate{
		tokens:   tokens,
		loopback: loopback,
		log:      log.Sample(&zerolog.BurstSampler{Burst: freeGuesses, Period: time.Minute}),
		throttle: throttle{},
	}
}

// identify goes by a bearer token if there is one, or else by the cookies. A wrong bearer token is
// an error. A cookie that is no longer good is cleared.
func (g *gate) identify(w http.ResponseWriter, r *http.Request) (visitor, error) {
	v := visitor{local: g.loopback && isDirect(r)}
	scheme, secret, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if strings.EqualFold(scheme, "Bearer") {
		grant, err := g.check(r, secret)
		if err != nil {
			return visitor{}, err
		}
		v.add(grant)
		return v, nil
	}
	for _, name := range []string{siteCookie, householdCookie} {
		cookie, err := r.Cookie(cookieName(r, name))
		if err != nil {
			continue
		}
		grant, err := g.check(r, cookie.Value)
		switch {
		case errors.Is(err, errWrongToken):
			clearCookie(w, r, name)
		case err != nil:
			return visitor{}, err
		default:
			v.add(grant)
		}
	}
	return v, nil
}

// isDirect is false for a request that a proxy has passed on, and for one from another site's page
// whose name has been pointed at the loopback address.
func isDirect(r *http.Request) bool {
	for _, header := range []string{"Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-Ip", "Via"} {
		if r.Header.Get(header) != "" {
			return false
		}
	}
	host := (&url.URL{Host: r.Host}).Hostname()
	return host == "localhost" || net.ParseIP(host).IsLoopback()
}

// check gives a token's grant, or fails with errWrongToken, errThrottled or an error of the disk.
// It holds the lock throughout, so that guesses sent at once count as those sent in turn do.
func (g *gate) check(r *http.Request, secret string) (token.Grant, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	now := time.Now()
	source := g.throttle.sourceOf(r.RemoteAddr, now)
	if g.throttle.blocks(source, now) {
		return token.Grant{}, errThrottled
	}
	grant, err := g.tokens.Check(secret)
	if errors.Is(err, token.ErrUnknown) {
		g.throttle.countGuess(source, now)
		g.log.Warn().Str("from", r.RemoteAddr).Msg("the web page was given a wrong token")
		return token.Grant{}, errWrongToken
	}
	return grant, err
}
