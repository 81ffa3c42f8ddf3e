package config

import (
	"fmt"
	"testing"

	"essd/internal/sim/testbed"
	"essd/internal/site"
	"essd/telemetry"
)

func withNotifications(section string) (*site.Config, error) {
	return Parse("site.yaml", []byte(sound+"notifications: "+section+"\n"), ForRun)
}

func TestNotificationsTakeTheirSecretsFromFiles(t *testing.T) {
	secret := testbed.File(t, "secret", "s3cret\r\n")
	url := testbed.File(t, "url", "https://ntfy.example.org/s3cret\n")
	c, err := withNotifications(fmt.Sprintf(`{smtp: {host: mail.example.org, security: tls, from: a@example.org, username: a, password_file: %[1]s},
  invoices: true, alarms: {webhooks: [{id: phone, format: ntfy, url_file: %[2]s, token_file: %[1]s}]}}`, secret, url))
	testbed.Must(t, err)
	n := c.Notifications
	testbed.WantEqual(t, "the port", n.SMTP.Port, 465)
	testbed.WantEqual(t, "the password", n.SMTP.Password, telemetry.Secret("s3cret"))
	testbed.WantEqual(t, "the webhook", n.Webhooks[0],
		site.Webhook{ID: "phone", Format: site.WebhookNtfy, URL: "https://ntfy.example.org/s3cret", Token: "s3cret"})
}

func TestMistakesInNotificationsAreNamed(t *testing.T) {
	const smtp = "smtp: {host: mail.example.org, from: a@example.org"
	hook := func(keys string) string { return "{alarms: {webhooks: [{id: a, format: ntfy, " + keys + "}]}}" }
	for section, want := range map[string]string{
		"{invoices: true}":                                                    "add notifications.smtp",
		"{alarms: {email: a@example.org}}":                                    "add notifications.smtp",
		"{" + smtp + ", security: none, username: a, password: b}}":           "in the clear",
		"{" + smtp + ", username: a}}":                                        "add password_file",
		"{" + smtp + ", password: b}}":                                        "add username",
		"{" + smtp + ", ca_file: missing.pem}}":                               "read ca_file",
		"{" + smtp + "}, alarms: {email: [a@example.org, a@example.org]}}":    "listed twice",
		"{" + smtp + "}, alarms: {email: 'a@example.org, b@example.org'}}":    "one address alone",
		"{" + smtp + `}, alarms: {email: "a@example.org\r\nBcc: b@example"}}`: "one address alone",
		"{" + smtp + "}, alarms: {email: a@bücher.example}}":                  "xn--",
		"{smtp: {host: 'mail.example.org:587', from: a@example.org}}":         "name alone",
		"{smtp: {host: mail.example.org, from: The landlord}}":                "no sender",
		hook("token: b"):                                               "url",
		hook("url: ntfy.example.org/topic"):                            "no address of a webhook",
		hook("url: 'https://ntfy.example.org/'"):                       "end in the topic",
		hook("url: 'http://ntfy.example.org/topic', token: b"):         "in the clear",
		hook("url: 'http://a:b@ntfy.example.org/topic'"):               "in the clear",
		hook("url: 'https://ntfy.example.org/topic', token: Bearer b"): "without `Bearer`",
	} {
		_, err := withNotifications(section)
		wantMistake(t, section, err, want)
	}
}
