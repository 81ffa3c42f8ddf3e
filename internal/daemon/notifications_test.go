package daemon

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"testing"

	"essd/internal/sim/testbed"
)

func TestADaemonSendsItsAlarmsOnlyIfItRunsARealSite(t *testing.T) {
	t.Parallel()
	var posted testbed.Log
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { _, _ = io.Copy(&posted, r.Body) }))
	defer server.Close()
	w := started(t, setting{extra: "notifications: {alarms: {webhooks: [{id: a, format: ntfy, url: '" + server.URL + "/topic'}]}}"})
	w.d.alarms.Set("audit", "the ledger is damaged")
	w.runUntil(5 * minute)
	_, err := os.Stat(w.site.OutboxPath())
	testbed.WantEqual(t, "a simulation has no outbox", os.IsNotExist(err), true)
	testbed.WantEqual(t, "what a simulation posted", posted.String(), "")

	w.d.options.Notify = true
	testbed.Must(t, w.reload())
	w.runUntil(10 * minute)
	testbed.Eventually(t, "the alarm is posted", func() bool { return posted.Has("the ledger is damaged") })
}
