package notify

import (
	"bytes"
	"crypto/tls"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net"
	"net/http"
	"net/http/httptest"
	"net/mail"
	"net/textproto"
	"slices"
	"strings"
	"sync"
	"testing"

	"essd/internal/sim/testbed"
	"essd/internal/site"
)

const (
	testPassword = "correct-horse"
	// In place of a reply, a mail server can fall silent or drop the connection.
	hang, hangUp = "hang", "hang up"
	// endOfData stands for the command that ends a message.
	endOfData = "."
)

// mailServer speaks enough SMTP, on a real socket, to take mail from a client that has logged in.
type mailServer struct {
	security  site.SMTPSecurity
	mechanism string
	port      int
	caFile    string
	tls       *tls.Config

	mu sync.Mutex
	// replies replace the reply to each command that starts with the key.
	replies  map[string]string
	commands []string
	mails    []receivedMail
}

type receivedMail struct {
	recipients []string
	encrypted  bool
	raw        []byte
}

func newMailServer(t *testing.T, security site.SMTPSecurity, mechanism string) *mailServer {
	t.Helper()
	authority := testbed.NewCertificate(t, "authority", nil)
	own := testbed.NewCertificate(t, "mail", authority)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testbed.Must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	s := &mailServer{
		security: security, mechanism: mechanism, port: listener.Addr().(*net.TCPAddr).Port, caFile: authority.CertFile,
		tls: &tls.Config{Certificates: []tls.Certificate{own.Certificate}},
	}
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go s.serve(conn)
		}
	}()
	return s
}

// section is the server as the value of notifications.smtp.
func (s *mailServer) section() string {
	return fmt.Sprintf("{host: 127.0.0.1, port: %d, security: %s, ca_file: %s, from: 'Bürgerenergie <battery@example.org>', username: essd, password: %s}",
		s.port, s.security, s.caFile, testPassword)
}

func (s *mailServer) reply(replies map[string]string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.replies = replies
}

func (s *mailServer) received() []receivedMail {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.mails)
}

func (s *mailServer) count(prefix string) (n int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, command := range s.commands {
		if strings.HasPrefix(command, prefix) {
			n++
		}
	}
	return n
}

// replyTo notes a command, and gives the reply that the test has set for it, if any.
func (s *mailServer) replyTo(command string) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.commands = append(s.commands, command)
	for prefix, reply := range s.replies {
		if strings.HasPrefix(command, prefix) {
			return reply
		}
	}
	return ""
}

// mailSession is one client's connection.
type mailSession struct {
	*mailServer
	conn     net.Conn
	text     *textproto.Conn
	loggedIn bool
	mail     receivedMail
}

func (s *mailServer) serve(conn net.Conn) {
	defer func() { _ = conn.Close() }()
	session := &mailSession{mailServer: s, conn: conn, text: textproto.NewConn(conn)}
	if s.security == site.ImplicitTLS {
		session.encrypt()
	}
	reply := "220 ready"
	for reply != hangUp {
		if reply != hang {
			_ = session.text.PrintfLine("%s", reply)
		}
		if reply == "220 go ahead" {
			session.encrypt()
		}
		command, err := session.text.ReadLine()
		if err != nil {
			return
		}
		reply = s.replyTo(command)
		if reply == "" {
			reply = session.answer(command)
		}
	}
}

func (s *mailSession) encrypt() {
	s.text = textproto.NewConn(tls.Server(s.conn, s.tls))
	s.mail.encrypted = true
}

func (s *mailSession) answer(command string) string {
	verb, rest, _ := strings.Cut(command, " ")
	switch {
	case verb == "EHLO" && s.security == site.StartTLS && !s.mail.encrypted:
		return "250-hello\r\n250 STARTTLS"
	case verb == "EHLO":
		return "250-hello\r\n250 AUTH NTLM " + s.mechanism
	case verb == "STARTTLS":
		return "220 go ahead"
	case verb == "AUTH":
		return s.logIn(rest)
	case verb == "QUIT":
		return "221 bye"
	case !s.loggedIn:
		return "530 log in first"
	case verb == "RCPT":
		s.mail.recipients = append(s.mail.recipients, strings.Trim(strings.TrimPrefix(rest, "TO:"), "<>"))
	case verb == "DATA":
		return s.takeMessage()
	}
	return "250 ok"
}

func (s *mailSession) logIn(arguments string) string {
	encode := func(text string) string { return base64.StdEncoding.EncodeToString([]byte(text)) }
	ask := func(prompt string) string {
		_ = s.text.PrintfLine("334 %s", encode(prompt))
		answer, _ := s.text.ReadLine()
		return answer
	}
	if arguments == "LOGIN" {
		s.loggedIn = ask("Username:") == encode("essd") && ask("Password:") == encode(testPassword)
	} else {
		s.loggedIn = arguments == "PLAIN "+encode("\x00essd\x00"+testPassword)
	}
	if !s.loggedIn {
		return "535 wrong login"
	}
	return "235 welcome"
}

// takeMessage keeps a message unless it refuses it, so also when the client never hears of that.
func (s *mailSession) takeMessage() string {
	_ = s.text.PrintfLine("354 go on")
	raw, err := s.text.ReadDotBytes()
	if err != nil {
		return hangUp
	}
	reply := s.replyTo(endOfData)
	if reply == "" || reply == hang || reply == hangUp {
		s.mail.raw = raw
		s.mu.Lock()
		s.mails = append(s.mails, s.mail)
		s.mu.Unlock()
	}
	if reply == "" {
		return "250 queued"
	}
	return reply
}

func (m receivedMail) parse(t *testing.T) *mail.Message {
	t.Helper()
	message, err := mail.ReadMessage(bytes.NewReader(m.raw))
	testbed.Must(t, err)
	return message
}

func (m receivedMail) header(t *testing.T, name string) string {
	t.Helper()
	return decodeHeader(t, m.parse(t).Header.Get(name))
}

func decodeHeader(t *testing.T, value string) string {
	t.Helper()
	text, err := new(mime.WordDecoder).DecodeHeader(value)
	testbed.Must(t, err)
	return text
}

// parts gives the text of a message with one attachment, and that attachment.
func (m receivedMail) parts(t *testing.T) (text, fileName string, file []byte) {
	t.Helper()
	message := m.parse(t)
	_, parameters, err := mime.ParseMediaType(message.Header.Get("Content-Type"))
	testbed.Must(t, err)
	reader := multipart.NewReader(message.Body, parameters["boundary"])
	part, err := reader.NextPart()
	testbed.Must(t, err)
	body, err := io.ReadAll(part)
	testbed.Must(t, err)
	part, err = reader.NextPart()
	testbed.Must(t, err)
	file, err = io.ReadAll(base64.NewDecoder(base64.StdEncoding, part))
	testbed.Must(t, err)
	return string(body), part.FileName(), file
}

// hookServer keeps the requests that it has answered with 200.
type hookServer struct {
	url string

	mu       sync.Mutex
	handler  http.HandlerFunc
	attempts int
	requests []hookRequest
}

type hookRequest struct {
	header http.Header
	body   []byte
}

func newHookServer(t *testing.T) *hookServer {
	t.Helper()
	s := new(hookServer)
	server := httptest.NewServer(s)
	t.Cleanup(server.Close)
	s.url = server.URL + "/secret-topic"
	return s
}

func (s *hookServer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	s.mu.Lock()
	s.attempts++
	handler := s.handler
	if handler == nil {
		s.requests = append(s.requests, hookRequest{r.Header, body})
	}
	s.mu.Unlock()
	if handler != nil {
		handler(w, r)
	}
}

// fail has a handler answer in the server's place. With nil, the server works again.
func (s *hookServer) fail(handler http.HandlerFunc) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.handler = handler
}

func unavailable(w http.ResponseWriter, _ *http.Request) {
	w.WriteHeader(http.StatusServiceUnavailable)
}

func silent(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }

func (s *hookServer) tried() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.attempts
}

func (s *hookServer) received() []hookRequest {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.requests)
}

func (s *hookServer) bodies(t *testing.T) []webhookBody {
	t.Helper()
	var bodies []webhookBody
	for _, request := range s.received() {
		var body webhookBody
		testbed.Must(t, json.Unmarshal(request.body, &body))
		bodies = append(bodies, body)
	}
	return bodies
}

// story sums the messages up, such as "broker began, meters began | broker ended".
func (s *hookServer) story(t *testing.T) string {
	t.Helper()
	var messages []string
	for _, body := range s.bodies(t) {
		var events []string
		for _, e := range body.Events {
			events = append(events, e.Subject+" "+string(e.State))
		}
		messages = append(messages, strings.Join(events, ", "))
	}
	return strings.Join(messages, " | ")
}
