package site

import (
	"net/mail"
	"path/filepath"
	"time"

	"essd/telemetry"
)

// Notifications says where alarms go, and whether invoices are mailed. The zero value sends nothing.
type Notifications struct {
	// SMTP is nil without a mail server. There is one if Invoices or AlarmEmails is set.
	SMTP *SMTP
	// Invoices means that each new document is mailed to its account.
	Invoices bool
	// AlarmDelay is how long an alarm must stand, or be over, before that is sent.
	AlarmDelay  time.Duration
	AlarmEmails []string
	Webhooks    []Webhook
}

// SMTP is the server that takes the site's e-mail.
type SMTP struct {
	Host     string
	Port     int
	Security SMTPSecurity
	// Username is empty for a server that needs no login.
	Username string
	Password telemetry.Secret
	From     mail.Address
	// CAFile is the authority for the server's certificate, or empty for the system's.
	CAFile string
}

// SMTPSecurity is how the connection to a mail server is encrypted.
type SMTPSecurity string

const (
	// StartTLS begins in the clear, and refuses to go on unless the server changes to TLS.
	StartTLS SMTPSecurity = "starttls"
	// ImplicitTLS speaks TLS from the first byte.
	ImplicitTLS SMTPSecurity = "tls"
	// NoTLS encrypts nothing.
	NoTLS SMTPSecurity = "none"
)

// Webhook is an HTTP address to which alarms are posted.
type Webhook struct {
	// ID names the webhook in messages, since its URL is often a password.
	ID     string
	Format WebhookFormat
	URL    telemetry.Secret
	// Token is sent as a bearer token, and may be empty.
	Token telemetry.Secret
	// CAFile is the authority for the server's certificate, or empty for the system's.
	CAFile string
}

// WebhookFormat is the form of a webhook's request.
type WebhookFormat string

const (
	// WebhookJSON is essd's own JSON object.
	WebhookJSON WebhookFormat = "json"
	// WebhookNtfy is plain text, with the headers that an ntfy topic takes.
	WebhookNtfy WebhookFormat = "ntfy"
)

// OutboxPath is the file with the alarms that were sent, and those that wait to be.
func (c *Config) OutboxPath() string { return filepath.Join(c.StateDir, "outbox.json") }

// DeliveriesPath is the file that records which invoices are to be mailed, and which have been.
func (c *Config) DeliveriesPath() string { return filepath.Join(c.StateDir, "deliveries.jsonl") }
