package web

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

// press clicks the link, button or summary that has a label.
func (b tab) press(label string) {
	b.Helper()
	b.await("body", label)
	const script = `[...document.querySelectorAll("a, button, summary")].find(e => e.innerText.trim() === %q).click()`
	b.text(fmt.Sprintf(script, label))
}

// fill sets a field of the page's form.
func (b tab) fill(name, value string) {
	b.Helper()
	b.text(fmt.Sprintf(`document.querySelector("main [name=%s]").value = %q`, name, value))
}

func TestChromiumWalksThroughTheOperatorsMonth(t *testing.T) {
	testbed.NeedsProgram(t, "Chromium")
	t.Parallel()
	s := newTour(t, 2*time.Hour)
	b := newInspector(t)
	b.open(s.URL()+"/login?token="+s.secrets[siteOperator], "en")

	b.press("Households")
	b.press("Invite or revoke")
	b.await("#grants", "This is you")
	b.fill("household", "silent")
	b.press("Create invitation")
	b.await("main", "A resident's phone cannot open this invitation")
	b.check("month-invitation", phonePixels, "dark")
	secret := strings.TrimPrefix(b.text("document.getElementById('link').innerText"), s.URL()+"/login?token=")
	s.want(http.StatusOK, secret, "GET /households/silent")
	b.press("Done")
	b.await("#grants", "Zedernhaus")
	b.text("document.querySelector('#grants li:last-child summary').click()")
	b.press("Revoke for good")
	b.await("main", "The access is revoked")
	s.want(http.StatusUnauthorized, secret, "GET /households/silent")

	b.press("Billing")
	b.press("Entries")
	b.await("#entries", "closed early")
	b.fill("household", "own")
	b.fill("other", "other")
	b.fill("amount", "12,505")
	b.fill("reason", "<b>Fuse</b>")
	b.press("Check the entry")
	b.await("[role=alert]", "more than 2 decimal places")
	b.fill("amount", "12,50")
	b.press("Check the entry")
	b.await("#confirmation", "Ahornhaus (own) pays 12.50")
	b.check("month-confirmation", desktopPixels, "light")
	b.press("Book it")
	b.press("Back to the entries")
	b.await("#entries", "<b>Fuse</b>")

	b.press("Close early")
	b.await("main", "Ends the open billing period now")
	b.fill("reason", "End of the month")
	b.press("Check the entry")
	b.press("Close the period now")
	b.press("Preview the invoices")
	b.await("#issue", "I have checked the preview")
	b.text("document.querySelector('#issue [type=checkbox]').click()")
	b.text("document.querySelector('#issue button').click()")
	b.await("#issued", "Ahornhaus")
	b.inspect("month-issued", s.URL()+"/billing/issued?new")

	b.open(s.URL()+"/billing", "en")
	b.await("#backup", "Download a backup")
	backup := s.want(http.StatusOK, s.secrets[siteOperator], "GET "+b.text("document.getElementById('backup').pathname"))
	wantText(t, backup, "End of the month")
}
