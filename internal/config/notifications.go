package config

import (
	"errors"
	"fmt"
	"net"
	"net/mail"
	"net/url"
	"slices"
	"strings"
	"time"
	"unicode"

	"essd/internal/data/pemfile"
	"essd/internal/data/yamlfile"
	"essd/internal/site"
	"essd/telemetry"
)

const (
	// maxAlarmDestinations is the most addresses, and the most webhooks. Each has a queue of its own.
	maxAlarmDestinations = 10
	// maxEmailBytes is the longest address that SMTP carries.
	maxEmailBytes = 254
)

// usualSMTPPorts are the ports on which servers take mail from clients.
var usualSMTPPorts = map[site.SMTPSecurity]int{site.StartTLS: 587, site.ImplicitTLS: 465, site.NoTLS: 25}

// readNotifications reads the section `notifications`.
func readNotifications(c *site.Config, s *yamlfile.Section, use Use) {
	n := &c.Notifications
	server := s.Child("smtp")
	if s.Has("smtp") {
		n.SMTP = readSMTP(server, use)
	}
	n.Invoices = s.Flag("invoices", false)

	alarms := s.Child("alarms")
	n.AlarmDelay = alarms.Duration("delay", 2*time.Minute, time.Second, time.Hour)
	n.AlarmEmails = readAlarmEmails(alarms)
	for _, hook := range alarms.List("webhooks") {
		n.Webhooks = append(n.Webhooks, readWebhook(hook, n.Webhooks, use))
	}
	if len(n.Webhooks) > maxAlarmDestinations {
		alarms.Fail("webhooks", fmt.Sprintf("there are more than %d; remove some", maxAlarmDestinations))
	}

	const needsServer = "this needs a mail server; add notifications.smtp"
	if n.SMTP == nil && n.Invoices {
		s.Fail("invoices", needsServer)
	}
	if n.SMTP == nil && len(n.AlarmEmails) > 0 {
		alarms.Fail("email", needsServer)
	}
	if n.SMTP != nil && !n.Invoices && len(n.AlarmEmails) == 0 {
		s.Warn("smtp", "nothing is mailed; add `invoices: true` or alarms.email")
	}
}

// readSMTP reads the section `notifications.smtp`.
func readSMTP(s *yamlfile.Section, use Use) *site.SMTP {
	s.Require("host: mail.example.org", "from: battery@example.org")
	server := &site.SMTP{
		Host:     s.Text("host", "", checkHost),
		Security: yamlfile.Choice(s, "security", site.StartTLS, site.StartTLS, site.ImplicitTLS, site.NoTLS),
		Username: s.Text("username", "", checkLine),
		Password: readSecret(s, "password", use),
		From:     yamlfile.Parsed(s, "from", mail.Address{}, parseSender),
		CAFile:   readCAFile(s, use),
	}
	server.Port = s.Int("port", usualSMTPPorts[server.Security], 1, 65535)

	hasPassword := s.Has("password") || s.Has("password_file")
	switch {
	case s.Has("username") && !hasPassword:
		s.Fail("username", "this goes with a password; add password_file")
	case hasPassword && !s.Has("username"):
		s.Fail("", "a password goes with a user; add username")
	case hasPassword && server.Security == site.NoTLS && !isLoopback(server.Host):
		s.Fail("security", "the password would cross the network in the clear; choose starttls or tls")
	case server.Port == usualSMTPPorts[site.ImplicitTLS] && server.Security != site.ImplicitTLS:
		s.Warn("port", "a server on this port usually needs `security: tls`")
	}
	return server
}

// readAlarmEmails reads the key `notifications.alarms.email`.
func readAlarmEmails(s *yamlfile.Section) []string {
	addresses := s.Texts("email", checkEmail)
	for i, address := range addresses {
		if address != "" && slices.Contains(addresses[:i], address) {
			s.Fail("email", address+" is listed twice; remove one")
		}
	}
	if len(addresses) > maxAlarmDestinations {
		s.Fail("email", fmt.Sprintf("there are more than %d addresses; use a mailing list", maxAlarmDestinations))
	}
	return addresses
}

// readWebhook reads one item of `notifications.alarms.webhooks`. No message quotes its URL or its token.
func readWebhook(s *yamlfile.Section, earlier []site.Webhook, use Use) site.Webhook {
	s.Require("id: phone", "format: ntfy")
	hook := site.Webhook{
		ID:     s.Text("id", "", telemetry.CheckID),
		Format: yamlfile.Choice(s, "format", site.WebhookJSON, site.WebhookNtfy, site.WebhookJSON),
		URL:    readSecret(s, "url", use),
		Token:  readSecret(s, "token", use),
		CAFile: readCAFile(s, use),
	}
	if hook.ID != "" && slices.ContainsFunc(earlier, func(other site.Webhook) bool { return other.ID == hook.ID }) {
		s.Fail("id", "another webhook has this id; give each its own")
	}
	if strings.ContainsFunc(string(hook.Token), isNotVisibleASCII) {
		s.Fail(secretKey(s, "token"), "a token has no spaces or special characters; write it alone, without `Bearer`")
	}
	if !s.Has("url_file") {
		s.Require("url: https://ntfy.example.org/my-topic")
	}
	if hook.URL == "" {
		return hook
	}
	if err := checkWebhookURL(hook); err != nil {
		s.Fail(secretKey(s, "url"), err.Error())
	}
	return hook
}

// secretKey gives the one of a secret's two keys that a section sets.
func secretKey(s *yamlfile.Section, key string) string {
	if s.Has(key) {
		return key
	}
	return key + "_file"
}

func checkWebhookURL(hook site.Webhook) error {
	u, err := url.Parse(string(hook.URL))
	if err != nil || (u.Scheme != "http" && u.Scheme != "https") || u.Hostname() == "" {
		return errors.New("this is no address of a webhook; write one such as https://ntfy.example.org/my-topic")
	}
	hasLogin := hook.Token != "" || u.User != nil || u.Query().Has("auth")
	switch {
	case hook.Token != "" && u.User != nil:
		return errors.New("this has a user, and a token is set too; remove one of the two")
	case hasLogin && u.Scheme == "http" && !isLoopback(u.Hostname()):
		return errors.New("the token or password would cross the network in the clear; use https")
	case hook.Format == site.WebhookNtfy && (u.Path == "" || strings.HasSuffix(u.Path, "/")):
		return errors.New("this must end in the topic, such as https://ntfy.example.org/my-topic")
	}
	return nil
}

func readCAFile(s *yamlfile.Section, use Use) string {
	path := s.File("ca_file", "")
	if use != ForRun {
		return path
	}
	if err := (pemfile.Files{CAFile: path}).Check(); err != nil {
		s.Fail("ca_file", err.Error())
	}
	return path
}

// checkHost accepts the name or the IP address of a server, with no scheme and no port.
func checkHost(host string) error {
	isName := host != "" && !strings.ContainsFunc(host, isNotVisibleASCII) && !strings.ContainsAny(host, ":/@[]")
	if !isName && net.ParseIP(host) == nil {
		return errors.New("write the server's name alone, such as mail.example.org; its port has the key `port`")
	}
	return nil
}

func isLoopback(host string) bool { return host == "localhost" || net.ParseIP(host).IsLoopback() }

func isNotVisibleASCII(r rune) bool { return r <= ' ' || r >= unicode.MaxASCII }

// checkEmail accepts one bare address that every mail server can carry.
func checkEmail(text string) error {
	parsed, err := mail.ParseAddress(text)
	if err != nil || parsed.Address != text || len(text) > maxEmailBytes {
		return fmt.Errorf("%q is no e-mail address; write one address alone, such as flat1@example.org", text)
	}
	if strings.ContainsFunc(text, isNotVisibleASCII) {
		return fmt.Errorf("%q has a character that is not ASCII; write such a domain in its xn-- form", text)
	}
	return nil
}

// parseSender reads an address, which may have a name before it.
func parseSender(text string) (mail.Address, error) {
	sender, err := mail.ParseAddress(text)
	if err != nil || strings.ContainsFunc(sender.Name, unicode.IsControl) {
		return mail.Address{}, fmt.Errorf("%q is no sender; write battery@example.org, or The landlord <battery@example.org>", text)
	}
	return *sender, checkEmail(sender.Address)
}
