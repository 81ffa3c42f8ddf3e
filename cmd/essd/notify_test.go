package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"testing"

	"essd/internal/sim/testbed"
)

// notifyingSite is a site's configuration with a section `notifications`.
func notifyingSite(t *testing.T, section string) string {
	t.Helper()
	path := siteFile(t, `listen: "`+testbed.FreeAddress(t)+`"`, "tcp://"+testbed.FreeAddress(t))
	text, err := os.ReadFile(path)
	testbed.Must(t, err)
	return testbed.File(t, "site.yaml", string(text)+section)
}

func TestNotifyTestSaysWhatHappenedAndShowsNoURL(t *testing.T) {
	mux := http.NewServeMux()
	mux.HandleFunc("POST /s3cret", func(http.ResponseWriter, *http.Request) {})
	server := httptest.NewServer(mux)
	defer server.Close()
	hooks := "notifications: {alarms: {webhooks: [{id: good, format: ntfy, url: '%[1]s/s3cret'}, {id: bad, format: json, url: '%[1]s/s3cret2'}]}}"
	stdout, stderr := essd(t, exitFailure, "notify", "test", "--config", notifyingSite(t, fmt.Sprintf(hooks, server.URL)))
	testbed.WantEqual(t, "the results", stdout, "webhook good: accepted\nwebhook bad: failed: the server answered 404 Not Found; check the URL\n")
	testbed.WantEqual(t, "the summary", stderr, "essd: 1 of 2 tests failed\n")

	_, stderr = essd(t, exitUsage, "notify", "test", "--config", notifyingSite(t, ""))
	wantText(t, "without the section", stderr, "no destination")

	for _, keys := range []string{"url: 'htp://s3cret'", "url: [s3cret]", "url: 'https://a.example/b', token: s3cret x", `url: "https://a.example/s3cret`} {
		_, stderr = essd(t, exitUsage, "check", "--config", notifyingSite(t, "notifications: {alarms: {webhooks: [{id: a, format: json, "+keys+"}]}}"))
		wantNoText(t, "the mistake in "+keys, stderr, "s3cret")
	}
}

func TestCheckNamesTheAccountsThatGetNoMail(t *testing.T) {
	site := notifyingSite(t, "owners: [{id: landlord, email: landlord@example.org}]\n"+
		"notifications: {invoices: true, smtp: {host: 127.0.0.1, from: a@example.org}}")
	_, stderr := essd(t, 0, "check", "--config", site)
	wantText(t, "the notes", stderr, "without `email`: a, b, c\n")
}
