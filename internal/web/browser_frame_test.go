package web

import (
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"essd/internal/sim/testbed"
)

func TestChromiumUsesTheFrameInGerman(t *testing.T) {
	testbed.NeedsProgram(t, "Chromium")
	t.Parallel()
	s, b := newTour(t, time.Hour), newTab(t)
	b.do(chromedp.Navigate("about:blank"))
	_, err := chromedp.Call(b.ctx, emulation.SetUserAgentOverride, emulation.SetUserAgentOverrideParams{UserAgent: "Chromium", AcceptLanguage: "de"})
	testbed.Must(t, err)
	b.do(chromedp.Navigate(s.URL() + "/login?token=" + s.secrets[siteOperator]))

	b.do(chromedp.KeyEvent(kb.Tab))
	b.await(":focus", "Zum Inhalt springen")
	b.do(chromedp.KeyEvent(kb.Enter + kb.Tab))
	b.await("main :focus", "1 Störung")

	b.do(chromedp.Navigate(s.URL() + "/#override"))
	b.await(".tabs [aria-current]", "Steuerung")
	b.await("#pause:not([hidden])", "Anhalten") // which shows that the script has started

	b.text(`document.querySelector("#order [name=minutes] option").value = "0"`)
	b.do(chromedp.Click(css("#order button")))
	b.await("#order output", "Das hat nicht geklappt:")
	b.await("#order output [lang=en]", "minutes must be above 0")

	testbed.Must(t, s.Close())
	b.await("#stale", "Die Anlage antwortet nicht")
}
