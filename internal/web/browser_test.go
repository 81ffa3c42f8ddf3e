package web

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"essd/internal/sim/testbed"
	"essd/internal/web/token"
)

// tab is Chromium's, in a time zone that is not the site's.
type tab struct {
	*testing.T
	ctx context.Context
}

// css is a selector.
type css = chromedp.CSS

func newTab(t *testing.T) tab {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.NoSandbox, chromedp.Flag("accept-lang", "en"),
		chromedp.Env("TZ=America/Denver"), chromedp.WSURLReadTimeout(2*time.Minute))
	allocator, stopBrowser := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	ctx, closeTab := chromedp.NewContext(allocator)
	ctx, cancel := context.WithTimeout(ctx, 4*time.Minute)
	t.Cleanup(func() { cancel(); closeTab(); stopBrowser() })
	return tab{t, ctx}
}

func (b tab) do(actions ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	testbed.Must(b, chromedp.Do(b.ctx, actions...))
}

func (b tab) text(script string) string {
	b.Helper()
	text, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("String("+script+")"))
	testbed.Must(b, err)
	return text
}

func (b tab) await(selector, want string) {
	b.Helper()
	var text string
	var err error
	defer func() {
		if !strings.Contains(text, want) {
			b.Logf("it shows %q, with the error %v, at %s", text, err, b.text("[location.href, document.readyState, document.visibilityState, document.documentElement.outerHTML.length, document.body?.textContent.slice(0, 300)]"))
		}
	}()
	testbed.Eventually(b, fmt.Sprintf("%s shows %q", selector, want), func() bool {
		text, err = chromedp.Run(b.ctx, chromedp.Evaluate[string](fmt.Sprintf("document.querySelector(%q)?.innerText ?? ''", selector)))
		return err == nil && strings.Contains(text, want)
	})
}

// openTab follows a link of the navigation, and waits until the new page's script has started.
func (b tab) openTab(path string) {
	b.Helper()
	link := fmt.Sprintf(".tabs a[href=%q]", path)
	b.do(chromedp.Click(css(link)))
	testbed.Eventually(b, path+" has loaded", func() bool {
		script := fmt.Sprintf("document.readyState === 'complete' && document.querySelector(%q)?.ariaCurrent === 'page'", link)
		loaded, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool](script))
		return err == nil && loaded
	})
}

// look checks the page on a small phone and a desktop, in light and dark.
func (b tab) look(name string) {
	b.Helper()
	b.keepScreenshots(name)
	backgrounds := map[string]bool{}
	for _, width := range []int64{360, desktopPixels} {
		for _, scheme := range []string{"dark", "light"} {
			b.show(width, scheme)
			backgrounds[b.text("getComputedStyle(document.body).backgroundColor")] = true
			if b.text("document.documentElement.scrollWidth > innerWidth") != "false" {
				b.Errorf("%s is wider than %d pixels", name, width)
			}
		}
	}
	for what, script := range map[string]string{
		"fields without a label":   "[...document.querySelectorAll('input:not([type=hidden]), select')].filter(e => !e.labels.length && !e.ariaLabel).length",
		"files from other sites":   "performance.getEntriesByType('resource').filter(e => !e.name.startsWith(location.origin)).length",
		"scripts beside its own":   "document.scripts.length - 1",
		"values that are no value": "(document.body.innerHTML.match(/NaN|Inf\\b|ZgotmplZ|nil&gt;|0x[0-9a-f]{6}/g) ?? []).length",
	} {
		if n := b.text(script); n != "0" {
			b.Errorf("%s has %s %s", name, n, what)
		}
	}
	if len(backgrounds) != 2 {
		b.Errorf("%s has the backgrounds %v", name, backgrounds)
	}
}

func TestChromiumWalksBothViews(t *testing.T) {
	testbed.NeedsProgram(t, "Chromium")
	t.Parallel()
	s, b := newStage(t, "", append(neighbours, "id: silent")...), newTab(t)
	s.run(2*day + 18*time.Hour)
	b.do(chromedp.Navigate(s.URL()), chromedp.Click(css(`header a[href="/login"]`)))
	b.await("h1", "Sign in")
	b.do(chromedp.SendKeys(css("[name=token]"), "wrong"+kb.Enter))
	b.await("[role=alert]", "not known")
	b.look("login")
	b.do(chromedp.SendKeys(css("[name=token]"), s.issue(token.Operator, "")+kb.Enter))
	b.await("#why", "The battery is supplying the households, rather than buying at 0.45 EUR a kWh")
	b.await("#clock", s.daemon.Live().Time.In(s.cfg.Zone).Format("15:04 MST"))
	b.look("site")
	b.openTab("/health")
	b.await("#health", "Check that each has power")
	b.openTab("/households")
	b.await("#members", "<script>alert(1)</script>")

	// By the keyboard alone, and through a live update, which must not take the focus away.
	b.do(chromedp.Focus(css("#members a")))
	s.run(time.Hour)
	b.await("#clock", s.daemon.Live().Time.In(s.cfg.Zone).Format("15:04"))
	if focused := b.text("document.activeElement.pathname"); focused != "/households/silent" {
		t.Errorf("the focus is on %s", focused)
	}
	b.openTab("/control")
	b.do(chromedp.Focus(css("#order select")), chromedp.KeyEvent(kb.ArrowDown+kb.Tab+"5"+kb.Tab+kb.Tab+"<i>storm"+kb.Enter))
	b.await("#order output", "The override is set")
	s.run(interval)
	b.await("#override", "<i>storm")
	if powerW := s.battery.State().PowerW; powerW != -5000 {
		t.Errorf("the battery gives %g W", powerW)
	}
	b.do(chromedp.Click(css("#override button")))
	testbed.Eventually(t, "the override has ended", func() bool { s.run(interval); return s.daemon.Live().Override == nil })
	b.do(chromedp.Navigate(s.URL()+"/billing/entries?kind=close"), chromedp.SendKeys(css("#entry [name=reason]"), "audit"+kb.Enter))
	b.await("#book button", "Close")
	b.do(chromedp.Click(css("#book button")))
	b.await(`main a[href="/billing/invoices"].button`, "nvoices")
	b.openTab("/billing")
	b.await("#billing", "Period 2")
	s.run(2 * time.Hour)

	b.do(chromedp.Click(css("header form button")))
	b.await("header", "Sign in")
	own := s.issue(token.Household, "b ?%&é")
	b.do(chromedp.Navigate(s.URL() + "/login?token=" + own))
	b.await("h1", "Birch House")
	b.look("household")
	s.want(http.StatusOK, own, "PUT /api/v1"+householdPath("b ?%&é")+flex)
	b.do(chromedp.Reload())
	b.openTab(householdPath("b ?%&é") + "/flexibility")
	b.do(chromedp.SetValue(css("[name=beta]"), "0.25"), chromedp.Click(css("#flexibility button")))
	b.await("#flexibility output", "Saved")
	if c := s.daemon.Comfort("b ?%&é"); c == nil || c.Beta != 0.25 {
		t.Errorf("its flexibility is %+v", c)
	}
	b.do(chromedp.Click(css("#own button")))
	testbed.Eventually(t, "the page has no form, since the household uses no flexibility", func() bool {
		hasNoForm, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool]("document.readyState === 'complete' && !document.querySelector('[name=beta]')"))
		return err == nil && hasNoForm && s.daemon.Comfort("b ?%&é") == nil
	})
	b.openTab(householdPath("b ?%&é") + "/bills")
	b.do(chromedp.Click(css("#earlier tbody a")))
	b.await("article", "The period was closed early")
	b.do(chromedp.Navigate(s.URL() + householdPath("b ?%&é")))
	testbed.Must(t, token.Dir(s.cfg.TokensDir()).Revoke(own[:8]))
	b.await("h1", "Sign in")

	b.do(chromedp.Navigate(s.URL()))
	testbed.Must(t, s.Close())
	b.await("#stale", "these figures are old")
}

func TestChromiumShowsAnEmptySiteAndAThousandHouseholds(t *testing.T) {
	testbed.NeedsProgram(t, "Chromium")
	t.Parallel()
	empty, b := newStage(t, "", "id: silent"), newTab(t)
	empty.run(interval)
	b.do(chromedp.Navigate(empty.URL() + "/login?token=" + empty.issue(token.Operator, "")))
	b.await("#why", "not being controlled: no meter has a usable reading")
	b.look("empty")
	b.openTab("/households")
	b.do(chromedp.Click(css("#members a")))
	b.await("#now", "Your meter is silent")
	b.look("empty-household")

	var households []string
	for i := range 1000 {
		households = append(households, fmt.Sprintf("id: flat-%04d", i+1))
	}
	large := newStage(t, "", households...)
	large.run(time.Hour)
	b.do(chromedp.Navigate(large.URL() + "/login?token=" + large.issue(token.Operator, "")))
	b.openTab("/households")
	b.await("#members", "Page 1 of 50, 1,000 in all")
	b.look("large")
	b.do(chromedp.SendKeys(css("[name=search]"), "FLAT-09"+kb.Enter))
	b.await("#members", "Page 1 of 5, 100 in all")
	b.do(chromedp.Click(css(".pages a")))
	b.await("#members", "flat-0920")
}
