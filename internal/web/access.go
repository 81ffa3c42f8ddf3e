package web

import (
	"net/http"

	"essd/internal/daemon"
	"essd/internal/web/token"
)

// visitor is who has sent a request. A browser may hold a token for the site and a household's at once.
type visitor struct {
	// local means that the visitor is on the gateway itself.
	local bool
	// siteGrant is an operator's or a monitor's. Either grant is zero if the visitor has no such token.
	siteGrant      token.Grant
	householdGrant token.Grant
}

func (v *visitor) add(g token.Grant) {
	if g.Role == token.Household {
		v.householdGrant = g
	} else {
		v.siteGrant = g
	}
}

func (v visitor) isOperator() bool        { return v.siteGrant.Role == token.Operator }
func (v visitor) hasSiteToken() bool      { return v.siteGrant.Role != "" }
func (v visitor) hasHouseholdToken() bool { return v.householdGrant.Role == token.Household }
func (v visitor) signedIn() bool          { return v.hasSiteToken() || v.hasHouseholdToken() }

// permission says whether a visitor may use a route. household is the id in the route's path, if any.
type permission func(v visitor, household string) bool

func operates(v visitor, _ string) bool { return v.isOperator() }

func seesSite(v visitor, _ string) bool { return v.local || v.hasSiteToken() }

func seesHousehold(v visitor, household string) bool {
	isOwn := v.hasHouseholdToken() && v.householdGrant.Household == household
	return isOwn || v.isOperator()
}

// request is an HTTP request that has been admitted, with the tick that all of its answer is about.
type request struct {
	*http.Request
	visitor
	live *daemon.Live
}

// handler serves an admitted request. If it fails, it has written nothing.
type handler func(http.ResponseWriter, request) error

// admit puts a permission in front of a handler. It looks at no household before it decides, so
// another's household gets the same refusal as one that does not exist.
func (s *Server) admit(may permission, serve handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		v, err := s.gate.identify(w, r)
		if err != nil {
			refuse(w, r, err)
			return
		}
		if !may(v, r.PathValue("id")) {
			turnAway(w, r, v)
			return
		}
		live := s.daemon.Live()
		if live == nil {
			refuse(w, r, newRefusal(http.StatusServiceUnavailable, "refusal.starting", nil))
			return
		}
		err = serve(w, request{Request: r, visitor: v, live: live})
		if err != nil {
			refuse(w, r, err)
		}
	})
}

// turnAway answers a visitor who may not use a route. A household is led from the site's page to its own.
func turnAway(w http.ResponseWriter, r *http.Request, v visitor) {
	switch {
	case r.URL.Path == "/" && v.hasHouseholdToken():
		http.Redirect(w, r, householdPath(v.householdGrant.Household), http.StatusSeeOther)
	case v.signedIn():
		refuse(w, r, newRefusal(http.StatusForbidden, "refusal.forbidden", nil))
	default:
		refuse(w, r, newRefusal(http.StatusUnauthorized, "refusal.needs_token", nil))
	}
}
