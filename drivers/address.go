package drivers

import (
	"fmt"
	"net/url"
	"strconv"
	"strings"

	"github.com/simonvetter/modbus"
)

const leastBaud = 300

var parities = map[string]uint{"none": modbus.PARITY_NONE, "even": modbus.PARITY_EVEN, "odd": modbus.PARITY_ODD}

// CheckURL gives nil if a URL is a Modbus address, such as tcp://192.0.2.7:502,
// rtuovertcp://192.0.2.7:502 or rtu:///dev/ttyUSB0?baud=9600. Its error says how to write one.
func CheckURL(address string) error {
	_, err := parseURL(address)
	return err
}

// LineOf gives a URL without a serial port's settings. The result is the same for all URLs that
// lead to one host and port, or to one serial port.
func LineOf(address string) string {
	line, _, _ := strings.Cut(address, "?")
	return line
}

// parseURL gives the Modbus library's settings for an address. Their URL has no user or password.
func parseURL(address string) (*modbus.ClientConfiguration, error) {
	u, err := url.Parse(address)
	if err == nil && isSerialPort(u) {
		return parseSerial(u)
	}
	if err == nil && isHostAndPort(address, u) {
		return &modbus.ClientConfiguration{URL: address}, nil
	}
	const examples = "tcp://192.0.2.7:502, rtuovertcp://192.0.2.7:502 or rtu:///dev/ttyUSB0?baud=9600"
	return nil, fmt.Errorf("%q is no Modbus address; write it like %s", address, examples)
}

func isSerialPort(u *url.URL) bool { return u.Scheme == "rtu" && u.Host == "" && u.Path != "" }

// isHostAndPort reports whether an address, parsed as u, is a network scheme, a host, a port and nothing more.
func isHostAndPort(address string, u *url.URL) bool {
	if u.Scheme != "tcp" && u.Scheme != "rtuovertcp" {
		return false
	}
	if u.Hostname() == "" || address != u.Scheme+"://"+u.Host {
		return false
	}
	port, err := strconv.ParseUint(u.Port(), 10, 16)
	return err == nil && port > 0
}

// parseSerial defaults to 9600 8N1, as most inverters do. The library's own default has two stop bits.
func parseSerial(u *url.URL) (*modbus.ClientConfiguration, error) {
	port := &modbus.ClientConfiguration{URL: "rtu://" + u.Path, Speed: 9600, DataBits: 8, Parity: modbus.PARITY_NONE, StopBits: 1}
	settings, err := url.ParseQuery(u.RawQuery)
	if err != nil {
		return nil, fmt.Errorf("the serial port's settings: %w", err)
	}
	for key, values := range settings {
		value := values[0]
		number, _ := strconv.ParseUint(value, 10, 20) // text gives 0, which no case takes
		parity, isParity := parities[value]
		switch {
		case key == "baud" && number >= leastBaud:
			port.Speed = uint(number)
		case key == "stop_bits" && (number == 1 || number == 2):
			port.StopBits = uint(number)
		case key == "parity" && isParity:
			port.Parity = parity
		default:
			return nil, fmt.Errorf("a serial port has no %s=%s; it takes baud=9600, parity=none, even or odd, and stop_bits=1 or 2", key, value)
		}
	}
	return port, nil
}
