// Package telemetry is essd's side of MQTT: readings, demands and import limits in; setpoints,
// credits, grants and alarms out; who may use which; and a broker for sites that have none.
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

const maxIDBytes, maxTopicBytes = 64, 256

// CheckID says whether an id is safe as one level of a topic.
func CheckID(id string) error {
	if id == "" || len(id) > maxIDBytes || !utf8.ValidString(id) || id != strings.TrimSpace(id) ||
		strings.ContainsAny(id, "/+#$") || strings.ContainsFunc(id, forbiddenInTopics) {
		return fmt.Errorf("%q cannot be part of an MQTT topic; use 1 to %d bytes without / + # $ or spaces at the ends", id, maxIDBytes)
	}
	return nil
}

// forbiddenInTopics are the characters for which MQTT lets a broker drop the connection.
func forbiddenInTopics(r rune) bool {
	return unicode.IsControl(r) || unicode.Is(unicode.Noncharacter_Code_Point, r)
}

// CheckBroker says whether a URL can name a broker. It never repeats the URL, which may hold a password.
func CheckBroker(broker string) error {
	u, err := url.Parse(broker)
	if err != nil || !slices.Contains([]string{"tcp", "mqtt", "ssl", "tls", "mqtts", "ws", "wss"}, u.Scheme) || u.Hostname() == "" || !isPort(u.Port()) {
		return errors.New("this is no broker address; write scheme, host and port, such as tcp://127.0.0.1:1883")
	}
	return nil
}

func isPort(text string) bool {
	port, err := strconv.ParseUint(text, 10, 16)
	return err == nil && port > 0
}

// CheckListen says whether the embedded broker may listen on an address. Unless it is guarded by
// credentials, that must be loopback.
func CheckListen(address string, guarded bool) error {
	host, port, err := net.SplitHostPort(address)
	switch {
	case err != nil || port != "0" && !isPort(port):
		return fmt.Errorf("%q is no address; write host and port, such as 127.0.0.1:1883", address)
	case !guarded && !IsLoopback(host):
		return fmt.Errorf("%q is no loopback address, and nobody has credentials; give the households passwords or set mqtt.tls.ca_file, or else write 127.0.0.1:1883", address)
	}
	return nil
}

// IsLoopback says whether a host is this machine alone.
func IsLoopback(host string) bool { return host == "localhost" || net.ParseIP(host).IsLoopback() }

// CheckTopic says whether a text is one topic, which another's device may publish on.
func CheckTopic(topic string) error {
	if topic == "" || len(topic) > maxTopicBytes || !utf8.ValidString(topic) || topic != strings.TrimSpace(topic) || strings.HasPrefix(topic, "$") ||
		strings.ContainsAny(topic, "+#") || strings.ContainsFunc(topic, forbiddenInTopics) {
		return fmt.Errorf("%q is no topic to listen to; write a whole one of up to %d bytes, without + or #", topic, maxTopicBytes)
	}
	return nil
}

// IsOwn says whether a topic is among those to which essd gives a meaning itself.
func IsOwn(topic string) bool { return strings.HasPrefix(topic, "essd/") }
