package web

import (
	"fmt"
	"net/http"

	"essd/internal/web/metrics"
)

// router takes routes, as an [http.ServeMux] does.
type router interface {
	Handle(pattern string, handler http.Handler)
	HandleFunc(pattern string, handler func(http.ResponseWriter, *http.Request))
}

func (s *Server) routes() http.Handler {
	mux := http.NewServeMux()
	s.addRoutes(mux)
	return withNotFoundPage(mux)
}

// addRoutes is the one statement of who may do what. Each route needs a row in routes_test.go.
func (s *Server) addRoutes(mux router) {
	route := func(pattern string, may permission, serve handler) {
		mux.Handle(pattern, s.admit(may, serve))
	}
	mux.Handle("GET /assets/{file}", http.FileServerFS(files))
	mux.HandleFunc("GET /assets/style.css", styleSheet)
	mux.HandleFunc("GET /login", s.login)
	mux.HandleFunc("POST /login", s.login)
	mux.HandleFunc("POST /logout", s.logout)
	mux.HandleFunc("GET /manifest.webmanifest", serveManifest)
	mux.HandleFunc("GET /start", s.start)

	route("GET /{$}", seesSite, s.sitePage)
	route("GET /health", seesSite, s.healthPage)
	route("GET /control", operates, s.controlPage)
	route("GET /households/{id}", seesHousehold, s.householdPage)
	route("GET /households/{id}/bills", seesHousehold, s.billsPage)
	route("GET /households/{id}/flexibility", seesHousehold, s.flexibilityPage)
	route("GET /api/v1/site", seesSite, asJSON(s.viewSite))
	route("GET /api/v1/households", operates, asJSON(s.listHouseholds))
	route("GET /api/v1/statements", operates, s.statements)
	route("POST /api/v1/override", operates, asJSON(s.setOverride))
	route("POST /api/v1/close", operates, asJSON(s.closePeriod))
	route("GET /api/v1/households/{id}", seesHousehold, asJSON(s.viewHousehold))
	route("GET /api/v1/households/{id}/statements", seesHousehold, s.statements)
	route("GET /api/v1/households/{id}/invoices", seesHousehold, asJSON(s.listOwnInvoices))
	route("GET /api/v1/households/{id}/invoices/{number}/pdf", seesHousehold, s.invoicePDF)
	route("PUT /api/v1/households/{id}/flexibility", seesHousehold, asJSON(s.setFlexibility))
	route("DELETE /api/v1/households/{id}/flexibility", seesHousehold, asJSON(s.setFlexibility))
	mux.HandleFunc("/api/", noSuchRoute)

	route("GET /history", seesSite, s.historyPage)
	route("GET /api/v1/history", seesSite, s.historyData)
	route("GET /households/{id}/history", seesHousehold, s.historyPage)
	route("GET /api/v1/households/{id}/history", seesHousehold, s.historyData)

	route("GET /households", operates, s.householdsPage)
	route("GET /access", operates, s.accessPage)
	route("POST /access", operates, s.inviteFromPage)
	route("POST /access/{token}/revoke", operates, s.revokeFromPage)
	route("GET /api/v1/tokens", operates, asJSON(s.listGrants))
	route("DELETE /api/v1/tokens/{token}", operates, asJSON(s.revokeGrant))
	route("POST /api/v1/invitations", operates, asJSON(s.inviteFromAPI))

	route("GET /billing", operates, s.billingPage)
	route("GET /billing/entries", operates, s.entriesPage)
	route("POST /billing/entries", operates, s.draftFromPage)
	route("GET /billing/entries/{ticket}", operates, s.ticketPage)
	route("POST /billing/entries/{ticket}", operates, s.bookFromPage)
	route("GET /billing/invoices", operates, s.invoicesPage)
	route("POST /billing/invoices", operates, s.issueFromPage)
	route("GET /billing/issued", operates, s.issuedPage)
	route("GET /api/v1/entries", operates, asJSON(s.listEntries))
	route("POST /api/v1/entries/drafts", operates, asJSON(s.draftFromAPI))
	route("POST /api/v1/entries", operates, asJSON(s.bookFromAPI))
	route("GET /api/v1/invoices", operates, asJSON(s.listIssued))
	route("GET /api/v1/invoices/preview", operates, asJSON(s.previewInvoices))
	route("GET /api/v1/invoices/draft", operates, s.draftPDF)
	route("POST /api/v1/invoices", operates, asJSON(s.issueFromAPI))
	route("GET /api/v1/backup", operates, s.downloadBackup)

	route("GET /metrics", seesSite, plainHandler(metrics.Handler(s.daemon)))
	route("GET /healthz", seesSite, healthz)
}

func noSuchRoute(w http.ResponseWriter, r *http.Request) {
	refuse(w, r, refusal{http.StatusNotFound, "the API has no such route for " + r.Method})
}

func healthz(w http.ResponseWriter, r request) error {
	if !r.live.Advancing() {
		return refusal{http.StatusServiceUnavailable, "the control loop has stalled"}
	}
	_, err := fmt.Fprintln(w, "ok")
	return err
}

// plainHandler lets an ordinary HTTP handler serve an admitted request.
func plainHandler(h http.Handler) handler {
	return func(w http.ResponseWriter, r request) error {
		h.ServeHTTP(w, r.Request)
		return nil
	}
}

// withBrowserGuards refuses changes that another site's page has asked for, and tells browsers not
// to frame or cache the pages, nor to load anything from elsewhere.
func withBrowserGuards(routes http.Handler) http.Handler {
	const maxBodyBytes = 4096
	routes = http.MaxBytesHandler(routes, maxBodyBytes)
	crossOrigin := http.NewCrossOriginProtection()
	crossOrigin.SetDenyHandler(http.HandlerFunc(refuseOtherSite))
	routes = crossOrigin.Handler(routes)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", "default-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Referrer-Policy", "same-origin")
		header.Set("Cache-Control", "no-store")
		routes.ServeHTTP(w, r)
	})
}
