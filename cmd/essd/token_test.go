package main

import (
	"net/http"
	"strings"
	"testing"

	"essd/internal/config"
	"essd/internal/sim/testbed"
	"essd/internal/web/token"
)

// withATokenUntilItIsRevoked opens a household's page of a running site.
func withATokenUntilItIsRevoked(t *testing.T, site string) {
	t.Helper()
	cfg, err := config.Load(site, config.ForRun)
	testbed.Must(t, err)
	secret, _ := essd(t, 0, "token", "new", "household", "--household", "b", "--config", site)
	status := func() int {
		r, err := http.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+cfg.HTTP.Listen+"/households/b", nil)
		testbed.Must(t, err)
		r.Header.Set("Authorization", "Bearer "+strings.TrimSpace(secret))
		response, err := http.DefaultClient.Do(r)
		testbed.Must(t, err)
		testbed.Must(t, response.Body.Close())
		return response.StatusCode
	}
	before := status()
	essd(t, 0, "token", "revoke", decoded[[]token.Grant](t, "token", "list", "--config", site)[0].ID, "--config", site)
	testbed.WantEqual(t, "the page's status", before, http.StatusOK)
	testbed.WantEqual(t, "its status once the token is revoked", status(), http.StatusUnauthorized)
}
