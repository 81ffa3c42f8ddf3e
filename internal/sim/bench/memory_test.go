package bench

import (
	"encoding/json"
	"fmt"
	"html"
	"io"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
	"essd/internal/web/token"
	"essd/ledger"
)

const invoicing = `invoices:
  issuer: {name: The cooperative, address: [Example Street 1], vat_id: DE000000000, iban: DE36 0000 0000 0000 0000 00, account: operator}
  vat: {rate: 0.19}`

// BenchmarkMemory gives the daemon's peak resident size in each stage of a month's use, at a site of 100
// households on the embedded broker that has run for a year.
func BenchmarkMemory(b *testing.B) {
	s := newCommunity(b, variant{households: 100, extra: invoicing})
	now := time.Now().Truncate(s.Slot)
	s.writeLedger(b, now.AddDate(-1, 0, 0), now)
	s.evict(b)
	secret, err := token.Dir(s.TokensDir()).Issue(token.Operator, "", now)
	testbed.Must(b, err)
	operator := browser{b: b, origin: "http://" + s.HTTP.Listen, secret: secret}

	s.serveBattery(b, time.Now)
	daemon := s.run(b)
	s.awaitListening(b)
	s.startMeters(b)
	for len(s.backups(b)) == 0 { // the first is due at the start
		time.Sleep(time.Second)
	}
	figures := map[string]float64{"backup-MB": daemon.takePeak(b)}

	for range 4 {
		time.Sleep(3 * time.Second)
		operator.send(http.MethodGet, "/", "")
		operator.send(http.MethodGet, "/metrics", "")
	}
	figures["running-MB"] = daemon.takePeak(b)
	figures["file-MB"] = daemon.megabytes(b, "RssFile")

	operator.issueInvoices()
	figures["invoices-MB"] = daemon.takePeak(b)

	operator.visitEveryPage(func(path string) {
		kind := "pages-MB"
		if strings.HasPrefix(path, "/api/") {
			kind = "downloads-MB"
		}
		figures[kind] = max(figures[kind], daemon.takePeak(b))
	})
	report(b, figures)
}

func (s *community) backups(b *testing.B) []ledger.Backup {
	b.Helper()
	list, err := s.Backups.List()
	testbed.Must(b, err)
	return list
}

// browser asks for a site's pages with a token.
type browser struct {
	b              *testing.B
	origin, secret string
}

func (v browser) send(method, path, body string) string {
	v.b.Helper()
	request, err := http.NewRequestWithContext(v.b.Context(), method, v.origin+path, strings.NewReader(body))
	testbed.Must(v.b, err)
	request.Header.Set("Authorization", "Bearer "+v.secret)
	request.Header.Set("Content-Type", "application/json")
	response, err := http.DefaultClient.Do(request)
	testbed.Must(v.b, err)
	defer func() { _ = response.Body.Close() }()
	text, err := io.ReadAll(response.Body)
	testbed.Must(v.b, err)
	if response.StatusCode != http.StatusOK {
		v.b.Fatalf("%s %s gives %s: %.300s", method, path, response.Status, text)
	}
	return string(text)
}

// issueInvoices previews the last period's invoices, and issues them.
func (v browser) issueInvoices() {
	v.b.Helper()
	var preview struct{ Digest, Problems json.RawMessage }
	testbed.Must(v.b, json.Unmarshal([]byte(v.send(http.MethodGet, "/api/v1/invoices/preview", "")), &preview))
	if preview.Digest == nil {
		v.b.Fatalf("no invoice can be issued: %s", preview.Problems)
	}
	v.send(http.MethodPost, "/api/v1/invoices", fmt.Sprintf(`{"period": "last", "digest": %s}`, preview.Digest))
}

var (
	links   = regexp.MustCompile(`<a [^>]*href="([/?][^"#]*)`)
	numbers = regexp.MustCompile(`\d+`)
)

// visitEveryPage follows the links from the site's page, and reports each visit. Of links that differ
// only in their numbers, such as those to households or days, it follows the first.
func (v browser) visitEveryPage(visited func(path string)) {
	v.b.Helper()
	seen := map[string]bool{"/": true}
	for waiting := []string{"/"}; len(waiting) > 0; waiting = waiting[1:] {
		here, _, _ := strings.Cut(waiting[0], "?")
		for _, link := range links.FindAllStringSubmatch(v.send(http.MethodGet, waiting[0], ""), -1) {
			path := html.UnescapeString(link[1])
			if strings.HasPrefix(path, "?") {
				path = here + path
			}
			kind := numbers.ReplaceAllString(path, "0")
			if !seen[kind] {
				seen[kind] = true
				waiting = append(waiting, path)
			}
		}
		visited(waiting[0])
	}
}
