package telemetry

import (
	"errors"
	"fmt"
	"net"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	maxIDBytes    = 64
	maxTopicBytes = 256
)

var brokerSchemes = []string{"tcp", "mqtt", "ssl", "tls", "mqtts", "ws", "wss"}

// CheckID refuses an id that is not safe as one level of a topic.
func CheckID(id string) error {
	if !isTopicText(id, maxIDBytes) || strings.ContainsAny(id, "/$") {
		return fmt.Errorf("%q cannot be part of an MQTT topic; use 1 to %d bytes without / + # $ or spaces at the ends", id, maxIDBytes)
	}
	return nil
}

// CheckTopic refuses a text that is not one whole topic on which a device may publish.
func CheckTopic(topic string) error {
	if !isTopicText(topic, maxTopicBytes) || strings.HasPrefix(topic, "$") {
		return fmt.Errorf("%q is no topic to listen to; write a whole one of up to %d bytes, without + or #", topic, maxTopicBytes)
	}
	return nil
}

// isTopicText says whether a text can stand in a topic, and is no wildcard.
func isTopicText(text string, maxBytes int) bool {
	switch {
	case text == "", len(text) > maxBytes:
		return false
	case !utf8.ValidString(text), strings.ContainsFunc(text, forbiddenInTopics):
		return false
	case text != strings.TrimSpace(text):
		return false
	default:
		return !strings.ContainsAny(text, "+#")
	}
}

// forbiddenInTopics are the characters for which MQTT lets a broker drop the connection.
func forbiddenInTopics(r rune) bool {
	return unicode.IsControl(r) || unicode.Is(unicode.Noncharacter_Code_Point, r)
}

// CheckBroker refuses a URL that lacks an MQTT scheme, a host or a port. The error never repeats the
// URL, which may hold a password.
func CheckBroker(broker string) error {
	u, err := url.Parse(broker)
	if err != nil || !isBrokerURL(u) {
		return errors.New("this is no broker address; write scheme, host and port, such as tcp://127.0.0.1:1883")
	}
	return nil
}

func isBrokerURL(u *url.URL) bool {
	return slices.Contains(brokerSchemes, u.Scheme) && u.Hostname() != "" && isPort(u.Port())
}

func isPort(text string) bool {
	port, err := strconv.ParseUint(text, 10, 16)
	return err == nil && port > 0
}

// CheckListen refuses an address on which the embedded broker may not listen. Unless the broker is
// guarded by credentials, the address must be loopback.
func CheckListen(address string, guarded bool) error {
	host, port, err := net.SplitHostPort(address)
	validPort := port == "0" || isPort(port)
	switch {
	case err != nil || !validPort:
		return fmt.Errorf("%q is no address; write host and port, such as 127.0.0.1:1883", address)
	case !guarded && !IsLoopback(host):
		return fmt.Errorf("%q is no loopback address, and nobody has credentials; make the passwords with `essd passwords` or set mqtt.tls.ca_file, or else write 127.0.0.1:1883", address)
	}
	return nil
}

// IsLoopback says whether a host is this machine alone.
func IsLoopback(host string) bool { return host == "localhost" || net.ParseIP(host).IsLoopback() }
