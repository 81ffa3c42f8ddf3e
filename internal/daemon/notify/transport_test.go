package notify

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"essd/internal/sim/testbed"
	"essd/internal/site"
	"essd/telemetry"
)

var testMail = email{to: "flat1@example.org", id: "id", subject: "Test", text: "Text"}

func smtpOf(t *testing.T, server *mailServer, changes ...string) *site.SMTP {
	t.Helper()
	s := newSite(t, "")
	s.configure("{smtp: "+server.section()+"}", changes...)
	return s.cfg.Notifications.SMTP
}

func TestMailGoesOutWithEachSecurityAndLogin(t *testing.T) {
	for _, security := range []site.SMTPSecurity{site.StartTLS, site.ImplicitTLS, site.NoTLS} {
		for _, mechanism := range []string{"PLAIN", "LOGIN"} {
			t.Run(string(security)+" "+mechanism, func(t *testing.T) {
				server := newMailServer(t, security, mechanism)
				testbed.Must(t, sendMail(t.Context(), smtpOf(t, server), testMail, serverTimeout))
				got := server.received()[0]
				testbed.WantEqual(t, "encrypted", got.encrypted, security != site.NoTLS)
				testbed.WantEqual(t, "the sender", got.header(t, "From"), "Bürgerenergie <battery@example.org>")
				testbed.WantEqual(t, "the id", got.header(t, "Message-ID"), "<id@example.org>")
			})
		}
	}
}

func TestNoPasswordGoesToAServerThatIsNotProvenAndEncrypted(t *testing.T) {
	for _, c := range []struct {
		security       site.SMTPSecurity
		old, new, want string
	}{
		{site.NoTLS, "security: none", "security: starttls", "does not support STARTTLS"},
		{site.NoTLS, "security: none", "security: tls", "does not speak TLS"},
		{site.StartTLS, "ca_file", "unused", "unknown authority"},
		{site.ImplicitTLS, "ca_file", "unused", "unknown authority"},
		{site.StartTLS, "host: 127.0.0.1", "host: localhost", "certificate"},
	} {
		server := newMailServer(t, c.security, "PLAIN")
		err := sendMail(t.Context(), smtpOf(t, server, c.old, c.new), testMail, serverTimeout)
		wantText(t, "the error", fmt.Sprint(err), c.want)
		testbed.WantEqual(t, "the logins with "+c.new, server.count("AUTH"), 0)
	}
}

func TestAMailServersReplyIsSortedAndQuotedWithoutSecrets(t *testing.T) {
	for _, c := range []struct{ command, reply, want, blame string }{
		{"AUTH", "535 " + testPassword + " is wrong", "is wrong", "the server"},
		{"MAIL", "550 not your sender", "not your sender", "the server"},
		{"RCPT", "421 closing", "closing", "the server"},
		{"RCPT", hangUp, "EOF", "the server"},
		{"RCPT", "450 greylisted", "greylisted", "the message, for now"},
		{"RCPT", "550 flat1@example.org is \x1b[1munknown", "the address is", "the message"},
		{endOfData, "552 too large", "too large", "the message"},
	} {
		server := newMailServer(t, site.NoTLS, "PLAIN")
		server.reply(map[string]string{c.command: c.reply})
		err := sendMail(t.Context(), smtpOf(t, server), testMail, serverTimeout)
		wantText(t, "the error", fmt.Sprint(err), c.want)
		wantNoText(t, "the error", fmt.Sprint(err), testPassword, "flat1", "\x1b")
		blame := "the server"
		if failure, concernsOne := errors.AsType[messageError](err); failure.isFinal {
			blame = "the message"
		} else if concernsOne {
			blame = "the message, for now"
		}
		testbed.WantEqual(t, "what "+c.reply+" concerns", blame, c.blame)
	}
}

func TestAnAcceptedMailCountsAsSentWhateverFollows(t *testing.T) {
	server := newMailServer(t, site.NoTLS, "PLAIN")
	server.reply(map[string]string{"QUIT": hangUp, "RSET": hangUp})
	testbed.Must(t, sendMail(t.Context(), smtpOf(t, server), testMail, serverTimeout))
}

func TestASilentServerTimesOut(t *testing.T) {
	server := newMailServer(t, site.NoTLS, "PLAIN")
	server.reply(map[string]string{"EHLO": hang})
	err := sendMail(t.Context(), smtpOf(t, server), testMail, 20*time.Millisecond)
	testbed.WantEqual(t, "the mail's error", fmt.Sprint(err), errTimeout.Error())

	hook := newHookServer(t)
	hook.fail(silent)
	err = post(t.Context(), site.Webhook{URL: telemetry.Secret(hook.url)}, report{isTest: true}, 20*time.Millisecond)
	testbed.WantEqual(t, "the webhook's error", fmt.Sprint(err), errTimeout.Error())
}

func TestUsersTextStaysTextInAHeader(t *testing.T) {
	server := newMailServer(t, site.NoTLS, "PLAIN")
	hook := newHookServer(t)
	ntfy := site.Webhook{Format: site.WebhookNtfy, URL: telemetry.Secret(hook.url)}
	for i, c := range []struct{ text, want string }{
		{"a\r\nBcc: other@example.org\r\n\r\nb", "a Bcc: other@example.org b"},
		{"Küche 電池 🔋", "Küche 電池 🔋"},
		{"=?UTF-8?Q?a=0Ab?=", "= ?UTF-8?Q?a=0Ab?="},
		{"a\x00\u2028b\xff", "a b?"},
		{strings.Repeat("ü", 2000), strings.Repeat("ü", 93) + "…"},
	} {
		r := report{site: "s", zone: time.UTC, events: []event{{Subject: c.text, State: began}}}
		m := testMail
		m.subject = r.title()
		testbed.Must(t, sendMail(t.Context(), smtpOf(t, server), m, serverTimeout))
		got := server.received()[i]
		testbed.WantEqual(t, "the subject", got.header(t, "Subject"), "s: alarm: "+c.want)
		testbed.WantEqual(t, "the recipients", strings.Join(got.recipients, " ")+got.header(t, "Bcc"), m.to)

		testbed.Must(t, post(t.Context(), ntfy, r, serverTimeout))
		title := hook.received()[i].header.Get("X-Title")
		testbed.WantEqual(t, "the title", decodeHeader(t, title), "s: alarm: "+c.want)
		testbed.WantEqual(t, "the title's bytes and characters", len(title), utf8.RuneCountInString(title))
		wantAtMost(t, "the title's bytes", len(title), 1024)
	}
}

func TestNtfyGetsEveryEventWithinItsLimitOverTLS(t *testing.T) {
	hook := new(hookServer)
	authority := testbed.NewCertificate(t, "authority", nil)
	server := httptest.NewUnstartedServer(hook)
	server.TLS = &tls.Config{Certificates: []tls.Certificate{testbed.NewCertificate(t, "ntfy", authority).Certificate}}
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	r := report{site: "elm", zone: time.UTC}
	for i := range maxEventsPerMessage {
		r.events = append(r.events, event{Subject: fmt.Sprint("battery ", i), State: began, Message: strings.Repeat("電", 333)})
		r.active = append(r.active, strings.Repeat("ü", 100))
	}
	ntfy := site.Webhook{Format: site.WebhookNtfy, URL: telemetry.Secret(server.URL + "/topic"), Token: "tk_secret"}
	testbed.WantEqual(t, "the error without the authority", fmt.Sprint(post(t.Context(), ntfy, r, serverTimeout)), errUnknownAuthority.Error())
	ntfy.CAFile = authority.CertFile
	testbed.Must(t, post(t.Context(), ntfy, r, serverTimeout))

	got := hook.received()[0]
	testbed.WantEqual(t, "the login", got.header.Get("Authorization"), "Bearer tk_secret")
	testbed.WantEqual(t, "the priority", got.header.Get("X-Priority"), "high")
	wantAtMost(t, "the bytes", len(got.body), 4095)
	testbed.WantEqual(t, "valid UTF-8", utf8.Valid(got.body), true)
	testbed.WantEqual(t, "the events", strings.Count(string(got.body), "Alarm: battery"), maxEventsPerMessage)
}

func TestAWebhooksFailureShowsNoURLAndFollowsNoRedirect(t *testing.T) {
	elsewhere := newHookServer(t)
	redirect := func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, elsewhere.url, http.StatusTemporaryRedirect)
	}
	echo := func(w http.ResponseWriter, r *http.Request) {
		http.Error(w, r.URL.Path+r.Header.Get("Authorization"), http.StatusForbidden)
	}
	abort := func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }
	urls := map[string]string{"connection refused": "http://" + testbed.FreeAddress(t) + "/secret-topic"}
	for want, handler := range map[string]http.HandlerFunc{"no redirect": redirect, "check the token": echo, "without an HTTP answer": abort} {
		hook := newHookServer(t)
		hook.fail(handler)
		urls[want] = hook.url
	}
	for want, url := range urls {
		err := post(t.Context(), site.Webhook{URL: telemetry.Secret(url), Token: "tk_secret"}, report{isTest: true}, serverTimeout)
		wantText(t, "the error", fmt.Sprint(err), want)
		wantNoText(t, "the error", fmt.Sprint(err), "secret", "127.0.0.1")
	}
	testbed.WantEqual(t, "the requests elsewhere", elsewhere.tried(), 0)
}

func TestATestReachesEachDestinationAndNoAccount(t *testing.T) {
	server := newMailServer(t, site.StartTLS, "PLAIN")
	server.reply(map[string]string{"RCPT TO:<typo": "550 unknown"})
	s := newSite(t, "{smtp: "+server.section()+", invoices: true, alarms: {email: [typo@example.org, volunteer@example.org]}}")
	trials := SendTests(t.Context(), s.cfg, s.clock.Now())
	wantText(t, "the first", fmt.Sprint(trials[0].Destination, trials[0].Err), "typo@example.org", "550")
	testbed.Must(t, trials[1].Err)

	s.configure("{smtp: " + server.section() + ", invoices: true}")
	testbed.Must(t, SendTests(t.Context(), s.cfg, s.clock.Now())[0].Err)
	testbed.WantEqual(t, "the recipients", recipientsAt(server), "volunteer battery")
}

// recipientsAt lists the recipients of all that a server has received, without their domain.
func recipientsAt(server *mailServer) string {
	var all []string
	for _, m := range server.received() {
		all = append(all, strings.Join(m.recipients, "+"))
	}
	return strings.ReplaceAll(strings.Join(all, " "), "@example.org", "")
}
