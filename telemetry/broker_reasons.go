package telemetry

import (
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"syscall"

	"github.com/mochi-mqtt/server/v2/packets"
)

// reason is why the embedded broker refuses something, and what to do about it.
type reason struct {
	kind          RefusalKind
	cause, remedy string
}

const typeAsPrinted = "enter what `essd logins --show-passwords` prints"

var (
	noUserName    = reason{RefusedLogin, "it gave no user name", typeAsPrinted}
	noSuchUser    = reason{RefusedLogin, "no such user", typeAsPrinted + ", and reload essd if the user is new"}
	wrongPassword = reason{RefusedLogin, "wrong password", typeAsPrinted + ", and reload essd if the password is new"}
	noPassword    = reason{RefusedLogin, "it has no password", "run `essd passwords`, and reload essd"}
	tooManyLogins = reason{RefusedLogin, fmt.Sprintf("it has %d connections already", maxConnections), "disconnect some, or add a user to mqtt.users"}
	tooManyWait   = reason{RefusedLogin, "too many sockets wait to log in", "look for a device that connects without end"}
	loginTooSlow  = reason{RefusedLogin, fmt.Sprintf("it did not log in within %v", loginTimeout), "check its network, and its setting for TLS"}
	notMQTT       = reason{RefusedLogin, "it sent no valid MQTT login", "use MQTT 3.1, 3.1.1 or 5 without WebSockets, with TLS exactly if mqtt.tls is set"}

	idUsedTwice = reason{RefusedConnection, "another host logged in with the same user and client id", "give each device its own client id"}
	fellSilent  = reason{RefusedConnection, "it was silent for longer than its keep-alive", "check its power and its network"}
	brokeMQTT   = reason{RefusedConnection, "it broke the rules of MQTT", "update its firmware"}
	loginEnded  = reason{RefusedConnection, "its login is no longer valid", typeAsPrinted}

	notItsTopic = reason{RefusedMessage, "this user may not publish there", "if it holds the readings, set the topic and the user that `essd logins` prints"}
	nobodyReads = reason{RefusedMessage, "nobody listens there", "if it holds the readings, set the topic that `essd logins` prints"}
	tooLarge    = reason{RefusedMessage, fmt.Sprintf("it is larger than %d KiB", brokerPacketBytes>>10), "if it holds the readings, send them in a message of their own"}
	tooFrequent = reason{RefusedMessage, fmt.Sprintf("the topic has more than %d messages a second", brokerQuotaFactor*messagesPerSecond), "report less often"}
	readerSlow  = reason{RefusedMessage, "this client does not read as fast as messages come for it", "subscribe to fewer topics, or check its network"}

	willNotItsTopic = reason{RefusedWill, "this user may not publish there", "to have an outage noticed before stale_after, use a topic of its own in offline_when"}
	willEmpty       = reason{RefusedWill, "it is empty", "give it a text, such as offline"}

	nothingToRead        = reason{RefusedSubscription, "this user may read nothing there", "a meter needs nothing, since essd sends it no commands"}
	badFilter            = reason{RefusedSubscription, "it is no valid filter", "write + and # only as whole levels, and # last"}
	tooManySubscriptions = reason{RefusedSubscription, "the client has too many, or the filter is too long", "subscribe with a wildcard"}
)

// endReason says why a connection has ended. isRefusal is false if the client has left by itself, or
// if the reason has been recorded already.
func endReason(s *socket, err error) (why reason, isRefusal bool) {
	hasLeft := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, net.ErrClosed) ||
		errors.Is(err, syscall.ECONNRESET) || errors.Is(err, syscall.EPIPE) || errors.Is(err, packets.CodeDisconnectWillMessage)
	timedOut := errors.Is(err, os.ErrDeadlineExceeded)
	code, isCode := errors.AsType[packets.Code](err)
	switch {
	case s.displaced.Load():
		return tooManyWait, true
	case err == nil, hasLeft, s.state == loginRefused:
		return reason{}, false
	case s.state == awaitingLogin && timedOut:
		return loginTooSlow, true
	case s.state == awaitingLogin:
		return notMQTT.because(err), true
	case timedOut:
		return fellSilent, true
	case isCode:
		return brokeMQTT.because(code), true
	}
	return reason{}, false
}

// because adds an error's text to the cause.
func (r reason) because(err error) reason {
	r.cause += " (" + printable(err.Error()) + ")"
	return r
}
