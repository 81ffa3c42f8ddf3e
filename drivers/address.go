package drivers

import (
	"fmt"
	"net/url"
	"strconv"
	"strings"

	"github.com/simonvetter/modbus"
)

// CheckURL says whether a device can be addressed by a URL.
func CheckURL(address string) error {
	_, err := parseURL(address)
	return err
}

// LineOf is the same for all URLs that lead to one host and port, or one serial port.
func LineOf(address string) string {
	line, _, _ := strings.Cut(address, "?")
	return line
}

func parseURL(address string) (*modbus.ClientConfiguration, error) {
	u, err := url.Parse(address)
	switch {
	case err != nil:
	case u.Scheme == "rtu" && u.Host == "" && u.Path != "":
		return parseSerial(u)
	case (u.Scheme == "tcp" || u.Scheme == "rtuovertcp") && u.Hostname() != "" && address == u.Scheme+"://"+u.Host:
		if port, err := strconv.ParseUint(u.Port(), 10, 16); err == nil && port > 0 {
			return &modbus.ClientConfiguration{URL: address}, nil
		}
	}
	return nil, fmt.Errorf("%q is no Modbus address; write it like tcp://192.0.2.7:502, rtuovertcp://192.0.2.7:502 or rtu:///dev/ttyUSB0?baud=9600", address)
}

// parseSerial defaults to 9600 8N1, as most inverters do. The library's own default has two stop bits.
func parseSerial(u *url.URL) (*modbus.ClientConfiguration, error) {
	c := &modbus.ClientConfiguration{URL: "rtu://" + u.Path, Speed: 9600, DataBits: 8, Parity: modbus.PARITY_NONE, StopBits: 1}
	settings, err := url.ParseQuery(u.RawQuery)
	if err != nil {
		return nil, fmt.Errorf("the serial port's settings: %w", err)
	}
	for key, values := range settings {
		n, _ := strconv.ParseUint(values[0], 10, 20)
		parity, isParity := map[string]uint{"none": modbus.PARITY_NONE, "even": modbus.PARITY_EVEN, "odd": modbus.PARITY_ODD}[values[0]]
		switch {
		case key == "baud" && n >= 300:
			c.Speed = uint(n)
		case key == "stop_bits" && (n == 1 || n == 2):
			c.StopBits = uint(n)
		case key == "parity" && isParity:
			c.Parity = parity
		default:
			return nil, fmt.Errorf("a serial port has no %s=%s; it takes baud=9600, parity=none, even or odd, and stop_bits=1 or 2", key, values[0])
		}
	}
	return c, nil
}
