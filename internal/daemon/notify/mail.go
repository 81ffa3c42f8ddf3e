package notify

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/wneessen/go-mail"
	"github.com/wneessen/go-mail/smtp"

	"essd/internal/data/pemfile"
	"essd/internal/site"
)

const (
	// stopGrace is how long a stop waits for the server to accept a message that is on its way.
	stopGrace = 2 * time.Second
	// maxReplyBytes bounds what is kept of a server's reply.
	maxReplyBytes = 300
)

// email is one message to one address.
type email struct {
	to string
	// id is the part of the Message-ID before the sender's domain.
	id            string
	date          time.Time
	subject, text string
	// pdf is attached as pdfName, unless it is empty.
	pdf     []byte
	pdfName string
}

// messageError is a failure that concerns one message or its address. Other messages may still get through.
type messageError struct {
	error
	// isFinal means that the same message would fail again.
	isFinal bool
}

// sendMail gives nil once the server has accepted a message. Its error has neither the password nor the recipient.
func sendMail(ctx context.Context, server *site.SMTP, m email, timeout time.Duration) error {
	message, err := m.compose(server)
	if err != nil {
		return messageError{error: err, isFinal: true}
	}
	err = transmit(ctx, server, message, timeout)
	if message.IsDelivered() { // whatever went wrong after that
		return nil
	}
	reason := explainMailError(err, server, m.to)
	sendErr, isSendErr := errors.AsType[*mail.SendError](err)
	if !isSendErr || sendErr.ErrorCode() == 0 || sendErr.ErrorCode() == codeServerClosing {
		return reason
	}
	if sendErr.Reason == mail.ErrSMTPRcptTo || sendErr.Reason == mail.ErrSMTPDataClose {
		return messageError{error: reason, isFinal: !sendErr.IsTemp()}
	}
	return reason
}

// codeServerClosing is the reply of a mail server that takes nothing more for now.
const codeServerClosing = 421

func (m email) compose(server *site.SMTP) (*mail.Msg, error) {
	message := mail.NewMsg(mail.WithNoDefaultUserAgent())
	message.FromMailAddress(&server.From)
	if err := message.To(m.to); err != nil {
		return nil, err
	}
	message.Subject(headerText(m.subject))
	message.SetDateWithValue(m.date)
	message.SetMessageIDWithValue(m.id + "@" + domainOf(server.From.Address))
	message.SetGenHeader("Auto-Submitted", "auto-generated") // RFC 3834: no out-of-office replies
	message.SetBodyString(mail.TypeTextPlain, m.text+"\n")
	if len(m.pdf) == 0 {
		return message, nil
	}
	return message, message.AttachReader(m.pdfName, bytes.NewReader(m.pdf), mail.WithFileContentType("application/pdf"))
}

func domainOf(address string) string { return address[strings.LastIndex(address, "@")+1:] }

// transmit holds a session with the server. The library heeds a context only while it dials, and leaves
// the connection open after an error, so the connection is made and closed here.
func transmit(ctx context.Context, server *site.SMTP, message *mail.Msg, timeout time.Duration) error {
	tlsConfig, err := mailTLS(server)
	if err != nil {
		return err
	}
	session, endSession := context.WithTimeout(context.WithoutCancel(ctx), timeout)
	defer endSession()
	var onItsWay atomic.Bool
	stopWatching := context.AfterFunc(ctx, func() {
		if onItsWay.Load() {
			time.AfterFunc(stopGrace, endSession)
		} else {
			endSession()
		}
	})
	defer stopWatching()

	dial := func(_ context.Context, network, address string) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(session, network, address)
		if err != nil {
			return nil, err
		}
		context.AfterFunc(session, func() { _ = conn.Close() }) // a QUIT may have closed it already
		if server.Security == site.ImplicitTLS {
			return tls.Client(conn, tlsConfig), nil
		}
		return conn, nil
	}
	client, err := mail.NewClient(server.Host, append(clientOptions(server, tlsConfig, timeout), mail.WithDialContextFunc(dial))...)
	if err != nil {
		return err
	}
	connection, err := client.DialToSMTPClientWithContext(session)
	if err == nil {
		onItsWay.Store(true)
		err = client.SendWithSMTPClient(connection, message)
		// A server that ignores the QUIT must not delay the record of its acceptance.
		time.AfterFunc(stopGrace, endSession)
		_ = client.CloseWithSMTPClient(connection)
	}
	if err != nil && errors.Is(session.Err(), context.DeadlineExceeded) {
		return errTimeout
	}
	return err
}

func mailTLS(server *site.SMTP) (*tls.Config, error) {
	config, err := pemfile.Files{CAFile: server.CAFile}.Config()
	if err != nil {
		return nil, err
	}
	if config == nil {
		config = &tls.Config{MinVersion: tls.VersionTLS12}
	}
	config.ServerName = server.Host
	return config, nil
}

func clientOptions(server *site.SMTP, tlsConfig *tls.Config, timeout time.Duration) []mail.Option {
	policy := mail.NoTLS // implicit TLS is below the library
	if server.Security == site.StartTLS {
		policy = mail.TLSMandatory
	}
	options := []mail.Option{
		mail.WithPort(server.Port), mail.WithTLSPolicy(policy), mail.WithTLSConfig(tlsConfig),
		// The session's own timeout comes first.
		mail.WithTimeout(2 * timeout),
		// A gateway's own name, such as raspberrypi, is one that strict servers refuse.
		mail.WithHELO(domainOf(server.From.Address)),
		mail.WithoutNoop(), mail.WithoutRset(),
	}
	if server.Username != "" {
		options = append(options, mail.WithSMTPAuthCustom(&login{server: server}))
	}
	return options
}

// login picks PLAIN, LOGIN or CRAM-MD5, whichever the server has first in that order. The library's own
// choice prefers NTLM and SCRAM, which many servers offer but cannot check against their stored passwords.
type login struct {
	server *site.SMTP
	// Auth is the mechanism that Start has picked.
	smtp.Auth
}

// Start begins the login with a mechanism that the server offers.
func (l *login) Start(info *smtp.ServerInfo) (mechanism string, firstResponse []byte, err error) {
	user, password := l.server.Username, string(l.server.Password)
	allowClear := l.server.Security == site.NoTLS // which the configuration allows only on loopback
	switch {
	case slices.Contains(info.Auth, "PLAIN"):
		l.Auth = smtp.PlainAuth("", user, password, l.server.Host, allowClear)
	case slices.Contains(info.Auth, "LOGIN"):
		l.Auth = smtp.LoginAuth(user, password, l.server.Host, allowClear)
	case slices.Contains(info.Auth, "CRAM-MD5"):
		l.Auth = smtp.CRAMMD5Auth(user, password)
	default:
		return "", nil, errors.New("the server offers no login by PLAIN, LOGIN or CRAM-MD5")
	}
	return l.Auth.Start(info)
}

// explainMailError words a failure in one short line. A server's reply may repeat what it was sent.
func explainMailError(err error, server *site.SMTP, recipient string) error {
	if _, isUnknown := errors.AsType[x509.UnknownAuthorityError](err); isUnknown {
		return errUnknownAuthority
	}
	if _, isNoTLS := errors.AsType[tls.RecordHeaderError](err); isNoTLS {
		return errors.New("the server does not speak TLS on this port; check `security` and `port`")
	}
	text, _, _ := strings.Cut(err.Error(), ", affected ")
	if password := string(server.Password); password != "" {
		encode := base64.StdEncoding.EncodeToString
		for _, form := range []string{encode([]byte("\x00" + server.Username + "\x00" + password)), encode([]byte(password)), password} {
			text = strings.ReplaceAll(text, form, server.Password.String())
		}
	}
	text = strings.ReplaceAll(text, recipient, "the address")
	return errors.New(shorten(oneLine(text), maxReplyBytes))
}
