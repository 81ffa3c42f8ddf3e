package web

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"essd/internal/sim/testbed"
)

const (
	phonePixels   = 390
	desktopPixels = 1300
	// axePath is where scripts/page-tools installs axe-core.
	axePath = "../../tools/page/node_modules/axe-core/axe.min.js"
)

// TestChromiumFindsNoFaultOnAnyPage takes its pages from routeCases, which must have every route.
// With ESSD_SCREENSHOTS set to a folder, it keeps pictures of them there.
func TestChromiumFindsNoFaultOnAnyPage(t *testing.T) {
	testbed.NeedsProgram(t, "Chromium")
	t.Parallel()
	s := newTour(t, day+17*time.Hour)
	s.want(http.StatusOK, s.secrets[ownHousehold], "PUT /api/v1/households/own"+flex)
	b := newInspector(t)
	for _, who := range []role{onTheGateway, monitor, ownHousehold, siteOperator} {
		_, err := chromedp.Call(b.ctx, network.ClearBrowserCookies, cdp.Empty{})
		testbed.Must(t, err)
		if secret := s.secrets[who]; secret != "" {
			b.do(chromedp.Navigate(s.URL() + "/login?token=" + secret))
		}
		for _, path := range s.pagesOf(who) {
			name := strings.Trim(notInFileNames.ReplaceAllString(string(who)+path, "-"), "-")
			t.Run(name, func(t *testing.T) { b.reportingTo(t).inspect(name, s.URL()+path) })
		}
	}
	s.inspectTheOperatorsMonth(b)
}

// inspectTheOperatorsMonth checks the pages that only a form leads to, and those that issued invoices change.
func (s tour) inspectTheOperatorsMonth(b inspector) {
	s.Run("operator-invitation", func(t *testing.T) {
		b.reportingTo(t).inspect("operator-invitation", s.URL()+"/access",
			chromedp.SetValue(css("#invite select"), "own"), chromedp.Click(css("#invite button")), chromedp.WaitVisible(css("#link")))
	})
	s.Run("operator-confirmation", func(t *testing.T) {
		b.reportingTo(t).inspect("operator-confirmation", s.URL()+"/billing/entries?kind=close",
			chromedp.SendKeys(css("#entry [name=reason]"), "Revision"+kb.Enter), chromedp.WaitVisible(css("#book")))
	})
	preview := got[invoicePreview](s.stage, s.secrets[siteOperator], "/api/v1/invoices/preview")
	s.want(http.StatusOK, s.secrets[siteOperator], fmt.Sprintf(`POST /api/v1/invoices {"digest": %q}`, preview.Digest))
	s.Run("operator-issued", func(t *testing.T) { b.reportingTo(t).inspect("operator-issued", s.URL()+"/billing/issued") })
	s.Run("operator-invoiced", func(t *testing.T) { b.reportingTo(t).inspect("operator-invoiced", s.URL()+"/households/own/bills") })
}

// pagesOf lists the examples that give HTML to a role. It adds a refusal's page for those who meet one.
func (s tour) pagesOf(who role) []string {
	var paths []string
	for _, e := range examples() {
		if e.method != http.MethodGet || !slices.Contains(e.admits, who) {
			continue
		}
		answer := s.sendAs(who, e.line(), "Accept", "text/html")
		if strings.HasPrefix(answer.header.Get("Content-Type"), "text/html") {
			paths = append(paths, e.path)
		}
	}
	if who != siteOperator {
		paths = append(paths, "/households/other")
	}
	return paths
}

// inspector is a tab whose pages have the functions of testdata/inspect.js.
type inspector struct {
	tab
	axe string
	// audited has each body that axe-core has seen. Many pages are the same for several roles.
	audited map[string]bool
}

func newInspector(t *testing.T) inspector {
	t.Helper()
	axe, err := os.ReadFile(axePath)
	if err != nil {
		t.Fatalf("run scripts/page-tools first: %v", err)
	}
	functions, err := os.ReadFile("testdata/inspect.js")
	testbed.Must(t, err)
	b := inspector{tab: newTab(t), axe: string(axe), audited: map[string]bool{}}
	b.do(chromedp.Navigate("about:blank"))
	_, err = chromedp.Call(b.ctx, page.AddScriptToEvaluateOnNewDocument, page.AddScriptToEvaluateOnNewDocumentParams{Source: string(functions)})
	testbed.Must(t, err)
	return b
}

func (b inspector) reportingTo(t *testing.T) inspector {
	t.Helper()
	b.T = t
	return b
}

// inspect checks a page in both languages. Between them, axe-core sees both widths and both colour schemes.
// The steps, if any, lead from the address to the page.
func (b inspector) inspect(name, url string, steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	b.open(url, "en", steps...)
	english := b.list("inspect.texts()")
	b.check(name+"-en", desktopPixels, "light")

	b.open(url, "de", steps...)
	b.checkGerman(name+"-de", english)
	b.check(name+"-de", phonePixels, "dark")
}

func (b inspector) open(url, language string, steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	_, err := chromedp.Call(b.ctx, emulation.SetUserAgentOverride, emulation.SetUserAgentOverrideParams{UserAgent: "Chromium", AcceptLanguage: language})
	testbed.Must(b, err)
	if strings.Contains(url, "format=html") { // a statement has the language of its household, unless its address names one
		url += "&language=" + language
	}
	b.do(chromedp.Navigate(url))
	b.do(steps...)
	b.list(`document.readyState === "complete" ? [] : new Promise((done) => addEventListener("load", () => done([])))`)
}

func (b inspector) check(name string, axePixels int64, axeScheme string) {
	b.Helper()
	b.keepScreenshots(name)
	b.show(phonePixels, axeScheme)
	b.report(name, "inspect.faults()")

	body := b.text("document.body.outerHTML")
	if b.audited[body] {
		return
	}
	b.audited[body] = true
	b.show(axePixels, axeScheme)
	b.report(name, b.axe+";inspect.accessibility()")
}

// report fails the test for each fault that a script lists.
func (b inspector) report(name, script string) {
	b.Helper()
	for _, fault := range b.list(script) {
		b.Errorf("%s: %s", name, fault)
	}
}

func (b inspector) list(script string) []string {
	b.Helper()
	list, err := chromedp.Run(b.ctx, chromedp.Evaluate[[]string](script, chromedp.EvalAwaitPromise))
	testbed.Must(b, err)
	return list
}

func (b tab) show(pixels int64, scheme string) {
	b.Helper()
	b.do(chromedp.EmulateViewport(pixels, 800))
	features := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}, {Name: "prefers-reduced-motion", Value: "reduce"}}
	_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: features})
	testbed.Must(b, err)
}

var notInFileNames = regexp.MustCompile(`[^a-z0-9]+`)

func (b tab) keepScreenshots(name string) {
	b.Helper()
	dir := os.Getenv("ESSD_SCREENSHOTS")
	if dir == "" {
		return
	}
	testbed.Must(b, os.MkdirAll(dir, 0o755))
	for _, pixels := range []int64{phonePixels, desktopPixels} {
		for _, scheme := range []string{"light", "dark"} {
			b.show(pixels, scheme)
			height, err := chromedp.Run(b.ctx, chromedp.Evaluate[int64]("document.documentElement.scrollHeight"))
			testbed.Must(b, err)
			b.do(chromedp.EmulateViewport(pixels, height)) // so that what is fixed to the window's foot hides nothing
			png, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
			testbed.Must(b, err)
			file := fmt.Sprintf("%s-%d-%s.png", name, pixels, scheme)
			testbed.Must(b, os.WriteFile(filepath.Join(dir, file), png, 0o644))
		}
	}
}

var (
	longWords = regexp.MustCompile(`\pL{3,}`)
	// englishWords give away English within a text that is otherwise German.
	englishWords = regexp.MustCompile(`(?i)(^|\s)(the|and|is|are|of|to|for|from|with|your|not|this|has)(\s|$)`)
	// sameInGerman has the tour's names, units and abbreviations, and the words that both languages share.
	sameInGerman = strings.Fields(`
		elm street main own other silent Ahornhaus Birkenhaus Zedernhaus Ulmenhof Ulmenweg Musterstadt Revision
		essd EUR kWh CET CEST CSV JSON PDF HTML MQTT IBAN
		Name Status Token Link Solar April August September November`)
)

// checkGerman looks for English on the open page, given the texts of its English version.
func (b inspector) checkGerman(name string, english []string) {
	b.Helper()
	testbed.WantEqual(b, "the language of "+name, b.text("document.documentElement.lang"), "de")
	isForeign := func(word string) bool { return !slices.Contains(sameInGerman, word) }
	for _, text := range b.list("inspect.texts()") {
		isUnchanged := slices.Contains(english, text) && slices.ContainsFunc(longWords.FindAllString(text, -1), isForeign)
		if isUnchanged || englishWords.MatchString(text) {
			b.Errorf("%s: not translated: %q", name, text)
		}
	}
}
