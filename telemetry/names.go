// Package telemetry is essd's side of MQTT: household readings and demands in; setpoints, credits
// and grants out; and a broker for sites that have none.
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

const maxIDBytes = 64

// CheckID says whether an id is safe as one level of a topic.
func CheckID(id string) error {
	if id == "" || len(id) > maxIDBytes || !utf8.ValidString(id) || id != strings.TrimSpace(id) ||
		strings.ContainsAny(id, "/+#$") || strings.ContainsFunc(id, unicode.IsControl) {
		return fmt.Errorf("%q cannot be part of an MQTT topic; use 1 to %d bytes without / + # $ or spaces at the ends", id, maxIDBytes)
	}
	return nil
}

// CheckBroker says whether a URL can name a broker. It never repeats the URL, which may hold a password.
func CheckBroker(broker string) error {
	u, err := url.Parse(broker)
	if err != nil || !slices.Contains([]string{"tcp", "mqtt", "ssl", "tls", "mqtts", "ws", "wss"}, u.Scheme) || u.Hostname() == "" || u.Port() == "" {
		return errors.New("this is no broker address; write scheme, host and port, such as tcp://127.0.0.1:1883")
	}
	return nil
}

// CheckListen says whether the embedded broker may listen on an address. It asks for no
// credentials, so that must be loopback.
func CheckListen(address string) error {
	host, port, err := net.SplitHostPort(address)
	if _, badPort := strconv.ParseUint(port, 10, 16); err != nil || badPort != nil || host != "localhost" && !net.ParseIP(host).IsLoopback() {
		return fmt.Errorf("%q is no loopback address; write one such as 127.0.0.1:1883, or run Mosquitto and set mqtt.broker", address)
	}
	return nil
}
