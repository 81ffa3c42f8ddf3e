package telemetry

import (
	"crypto/tls"
	"fmt"
	"log/slog"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/rs/zerolog"
)

const (
	brokerTimeout = 5 * time.Second
	retryInterval = time.Second
	// These three are the steps of closing a connection, and add up to less than two seconds.
	flushTimeout        = time.Second
	offlineTimeout      = 500 * time.Millisecond
	disconnectTimeoutMs = 100
	// clientPacketBytes bounds what one packet can make paho allocate. It is generous, because a
	// larger packet drops the connection, and does so again on every return if it is retained.
	clientPacketBytes = 16 << 20
	// subscriptionRefused is the return code with which a broker denies a subscription.
	subscriptionRefused = 0x80
)

// MQTT's qualities of service.
const (
	atMostOnce  byte = 0
	atLeastOnce byte = 1
)

// Login is where a broker is, and the credentials for it.
type Login struct {
	// Broker is a URL, such as tcp://127.0.0.1:1883.
	Broker, Username string
	Password         Secret
	// TLS is nil for the system's own authorities and no certificate.
	TLS *tls.Config
}

// clientOptions are those of a client that never stops trying to reach the broker.
func (l Login) clientOptions(retryLog zerolog.Logger) *mqtt.ClientOptions {
	options := mqtt.NewClientOptions()
	options.AddBroker(l.Broker)
	options.SetUsername(l.Username)
	options.SetPassword(string(l.Password))
	options.SetTLSConfig(l.TLS)
	options.SetConnectRetry(true)
	options.SetConnectRetryInterval(retryInterval)
	options.SetMaxReconnectInterval(2 * retryInterval)
	options.SetConnectTimeout(brokerTimeout)
	options.SetWriteTimeout(brokerTimeout)
	options.SetMaxIncomingPacketSize(clientPacketBytes)
	options.SetLogger(slog.New(slog.DiscardHandler)) // or it formats several lines for each message, and drops them
	options.SetConnectionNotificationHandler(func(_ mqtt.Client, n mqtt.ConnectionNotification) {
		if failed, ok := n.(mqtt.ConnectionNotificationFailed); ok {
			retryLog.Warn().Err(withoutURLPath(failed.Reason, l.Broker)).Msg("cannot reach the broker; trying on")
		}
	})
	return options
}

// subscribeTo subscribes to topic filters, each with its quality of service. It fails if the broker
// refuses one, or does not answer in time.
func subscribeTo(client mqtt.Client, filters map[string]byte) error {
	token := client.SubscribeMultiple(filters, nil)
	if err := mqtt.WaitTokenTimeout(token, brokerTimeout); err != nil {
		return err
	}
	if subscription, ok := token.(*mqtt.SubscribeToken); ok {
		for filter, code := range subscription.Result() {
			if code == subscriptionRefused {
				return fmt.Errorf("the broker refuses %s", filter)
			}
		}
	}
	return nil
}
