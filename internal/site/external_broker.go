package site

import (
	"errors"

	"essd/telemetry"
)

// ExternalBrokerUsers gives the accounts that a broker other than the embedded one needs: the
// daemon's own, and then those of [Config.Users]. It fails if the daemon has no user name.
func (c *Config) ExternalBrokerUsers() ([]telemetry.User, error) {
	if c.MQTT.Username == "" {
		return nil, errors.New("the daemon needs an account of its own at Mosquitto; set mqtt.broker and mqtt.username")
	}
	daemon := telemetry.User{Name: c.MQTT.Username, Role: telemetry.RoleDaemon, Password: c.MQTT.Password, Topics: c.Topics()}
	return append([]telemetry.User{daemon}, c.Users()...), nil
}
