package web

import (
	"errors"
	"maps"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/time/rate"

	"essd/internal/web/token"
)

// visitor is who has sent a request. A browser may hold a token for the site and a household's at once.
type visitor struct {
	// local means that it is on the gateway itself.
	local bool
	// site is an operator's or a monitor's grant. Either grant is zero if it has none.
	site, home token.Grant
}

// permission says whether a visitor may use a route, for the household that this names, if any.
type permission func(v visitor, household string) bool

func operates(v visitor, _ string) bool { return v.site.Role == token.Operator }
func seesSite(v visitor, _ string) bool { return v.local || v.site.Role != "" }
func seesHousehold(v visitor, id string) bool {
	return operates(v, id) || v.home.Role == token.Household && v.home.Household == id
}

func (v visitor) signedIn() bool { return v.site.Role != "" || v.home.Role != "" }

func (v *visitor) hold(g token.Grant) {
	if g.Role == token.Household {
		v.home = g
	} else {
		v.site = g
	}
}

// The cookies hold the tokens themselves, so revoking one ends its sessions.
const siteCookie, homeCookie = "essd_site", "essd_household"

// An address may get this many tokens wrong, and then one in each interval.
const (
	wrongTokens        = 10
	wrongTokenInterval = 30 * time.Second
	maxSuspects        = 4096
)

// gate tells who a visitor is, and slows down one who guesses.
type gate struct {
	tokens   token.Dir
	loopback bool
	log      zerolog.Logger

	mu       sync.Mutex
	suspects map[netip.Prefix]*rate.Limiter
}

func newGate(tokens token.Dir, loopback bool, log zerolog.Logger) *gate {
	log = log.Sample(&zerolog.BurstSampler{Burst: wrongTokens, Period: time.Minute})
	return &gate{tokens: tokens, loopback: loopback, log: log, suspects: map[netip.Prefix]*rate.Limiter{}}
}

// identify takes a bearer token if there is one, or else the cookies. It clears a cookie that is no longer good.
func (g *gate) identify(w http.ResponseWriter, r *http.Request) (v visitor, err error) {
	v.local = g.loopback && isDirect(r)
	if scheme, secret, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		grant, err := g.check(r, secret)
		v.hold(grant)
		return v, err
	}
	for _, name := range []string{siteCookie, homeCookie} {
		cookie, err := r.Cookie(cookieName(r, name))
		if err != nil {
			continue
		}
		switch grant, err := g.check(r, cookie.Value); {
		case err == nil:
			v.hold(grant)
		case errors.Is(err, errWrongToken):
			setCookie(w, r, name, "")
		default:
			return v, err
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

var (
	errWrongToken = refusal{http.StatusUnauthorized, token.ErrUnknown.Error()}
	errTooMany    = refusal{http.StatusTooManyRequests, "too many wrong tokens have come from this address; try again in half a minute"}
)

// check holds the lock throughout, so that guesses sent at once count as those sent in turn do.
func (g *gate) check(r *http.Request, secret string) (token.Grant, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	source := sourceOf(r)
	if g.suspects[source] == nil && len(g.suspects) >= maxSuspects {
		maps.DeleteFunc(g.suspects, func(_ netip.Prefix, l *rate.Limiter) bool { return l.Tokens() >= wrongTokens })
	}
	if g.suspects[source] == nil && len(g.suspects) >= maxSuspects {
		source = netip.Prefix{} // all further addresses count as one
	}
	if l := g.suspects[source]; l != nil && l.Tokens() < 1 {
		return token.Grant{}, errTooMany
	}
	grant, err := g.tokens.Check(secret)
	if !errors.Is(err, token.ErrUnknown) {
		return grant, err
	}
	if g.suspects[source] == nil {
		g.suspects[source] = rate.NewLimiter(rate.Every(wrongTokenInterval), wrongTokens)
	}
	g.suspects[source].Allow()
	g.log.Warn().Str("from", r.RemoteAddr).Msg("the web page was given a wrong token")
	return token.Grant{}, errWrongToken
}

// sourceOf is an IPv4 address, or an IPv6 network, since one machine can have all of that.
func sourceOf(r *http.Request) netip.Prefix {
	from, _ := netip.ParseAddrPort(r.RemoteAddr)
	address := from.Addr().Unmap()
	source, _ := address.Prefix(min(address.BitLen(), 64))
	return source
}

// cookieName has the port in it, since browsers keep cookies by host alone, and two sites on one would sign each other out.
func cookieName(r *http.Request, name string) string {
	if port := (&url.URL{Host: r.Host}).Port(); port != "" {
		return name + "_" + port
	}
	return name
}

// setCookie clears it if the secret is empty.
func setCookie(w http.ResponseWriter, r *http.Request, name, secret string) {
	const lifetime = 90 * 24 * time.Hour
	cookie := &http.Cookie{
		Name: cookieName(r, name), Value: secret, Path: "/", HttpOnly: true, SameSite: http.SameSiteLaxMode, MaxAge: int(lifetime.Seconds()),
		Secure: r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https",
	}
	if secret == "" {
		cookie.MaxAge = -1
	}
	http.SetCookie(w, cookie)
}
