package notify

import (
	"cmp"
	"strings"
)

const (
	batteryAdvice = "Look at the inverter's display, and check its power and its network cable."
	generalAdvice = "Open the page /health, or read the log with `journalctl -u essd`."
)

// advice says what to do about an alarm, by its subject.
var advice = map[string]string{
	"audit":                "Keep your backups safe, and follow the step that the alarm names.",
	"backup":               "Check that the backups' disk is there and has room. Then run `essd ledger backup`.",
	"broker":               "Check that the MQTT broker is running, and that it accepts essd's login.",
	"clock":                "Check the gateway's date and its time server with `timedatectl`.",
	"common account":       "Look for a load or a solar array without a meter, or a meter that counts the wrong way. `essd meters` shows them all.",
	"configuration":        "Run `essd check`, fix what it names, and reload essd.",
	"corrections":          "Read the log with `journalctl -u essd`, and run `essd ledger verify`.",
	"counter rate":         "Check that meter's unit and scale with `essd meters`.",
	"counters":             "Run `essd meters`, and check that each meter sends its energy counters.",
	"curtailment":          "Check the solar inverter's connection, and the power limit on its display.",
	"export":               "Check that the batteries and the solar inverters follow their commands.",
	"grid meter":           "Check the grid meter's power and its connection. `essd meters` shows when it last reported.",
	"implausible readings": "Check that meter's unit and scale with `essd meters`.",
	"ledger":               "Check that the gateway's disk has room and can be written to.",
	"meters":               "Check the power and the network of these meters. `essd meters` shows when each last reported.",
	"meters disagree":      "Look for a meter that counts the wrong way, or a solar array without one. `essd meters` shows them all.",
	"prices":               "Check the gateway's internet connection, or the file of prices. Then run `essd check`.",
	"settlement":           "Read the log with `journalctl -u essd`, and run `essd check`.",
	"solar":                "Check the connection of the solar array's meter or inverter with `essd meters`.",
	"solar forecast":       "Check the gateway's internet connection. Control goes on without the forecast.",
	deliveryAlarm:          "Run `essd notify test`, fix what it names, and reload essd.",
	invoiceAlarm:           "The page /billing shows each invoice's state. Correct the address, or run `essd notify test`. Then reload essd.",
	restartAlarm:           "Read the log with `journalctl -u essd`, and check the gateway's power supply.",
}

// AdviceFor says what to do about the alarm with a subject, for notifications and for `essd status`.
func AdviceFor(subject string) string {
	if strings.HasPrefix(subject, "battery ") {
		return batteryAdvice
	}
	return cmp.Or(advice[subject], generalAdvice)
}
