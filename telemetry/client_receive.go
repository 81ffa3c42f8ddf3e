package telemetry

import (
	"context"
	"fmt"
	"slices"
	"strings"

	mqtt "github.com/eclipse/paho.mqtt.golang"
)

// topicsPerRequest keeps a subscription within the packet size of a broker.
const topicsPerRequest = 100

// SetInputs says whose messages the client takes from now on, and changes its subscriptions in the
// background. If a household's id is bad, it fails and changes nothing.
func (c *Client) SetInputs(in Inputs) error {
	next, err := newRoutes(c.site, in, c.sink)
	if err != nil {
		return err
	}
	old := c.routes.Swap(next)
	if old == nil {
		return nil // the client has not connected yet
	}
	hasExtraTopics := len(old.extraTopics) > 0 || len(next.extraTopics) > 0
	if hasExtraTopics && c.mqtt.IsConnectionOpen() {
		go c.changeSubscriptions(old, next)
	}
	return nil
}

func (c *Client) changeSubscriptions(old, next *routes) {
	var gone []string
	for _, topic := range old.extraTopics {
		if next.byTopic[topic] == nil {
			gone = append(gone, topic)
		}
	}
	if len(gone) > 0 {
		c.mqtt.Unsubscribe(gone...)
	}
	c.onConnect(c.mqtt) // which also brings the retained messages to the new routes
}

func (c *Client) subscribe(client mqtt.Client) error {
	topics := []string{c.prefix + limitTopic}
	topics = append(topics, c.routes.Load().extraTopics...)
	for _, name := range householdSends {
		topics = append(topics, householdTopic(c.site, "+", name))
	}
	for chunk := range slices.Chunk(topics, topicsPerRequest) {
		filters := map[string]byte{}
		for _, topic := range chunk {
			filters[topic] = c.qualityOfService(topic)
		}
		if err := subscribeTo(client, filters); err != nil {
			return err
		}
	}
	return nil
}

// qualityOfService acknowledges the grid operator's limits alone. A lost reading is made good by the
// next. Acknowledging readings would let one meter's flood fill the broker's queue for us, and push
// out the others'.
func (c *Client) qualityOfService(topic string) byte {
	if topic == c.prefix+limitTopic {
		return atLeastOnce
	}
	return atMostOnce
}

// Resubscribe asks the broker for the grid operator's retained limit again. Call it once a wrong
// clock has been set right, since the limit was judged by that clock.
func (c *Client) Resubscribe() { go c.mqtt.Subscribe(c.prefix+limitTopic, atLeastOnce, nil) }

func (c *Client) onMessage(_ mqtt.Client, m mqtt.Message) {
	defer c.countMessage()
	routes := c.routes.Load()
	if routes.meters >= manyMeters {
		c.batcher.begin()
	}
	if err := routes.deliver(m.Topic(), m.Payload(), m.Retained(), c.now()); err != nil {
		c.reportBadMessage(m.Topic(), err)
	}
}

func (c *Client) countMessage() {
	c.received.Add(1)
	select {
	case c.arrived <- struct{}{}:
	default:
	}
}

func (c *Client) reportBadMessage(topic string, cause error) {
	count := c.bad.Add(1)
	line := c.badLog.Warn()
	if !line.Enabled() {
		return // a flood should cost no formatting
	}
	shortTopic := fmt.Sprintf("%.100s", strings.TrimPrefix(topic, c.prefix))
	line.Str("topic", shortTopic).Str("cause", causeForLog(cause)).Uint64("bad_messages", count).Msg("dropped a bad message")
}

// AwaitMessages waits until the client has dealt with n messages in all, good or bad. It fails if the
// context ends first. One caller may wait at a time.
func (c *Client) AwaitMessages(ctx context.Context, n uint64) error {
	for c.received.Load() < n {
		select {
		case <-c.arrived:
		case <-ctx.Done():
			return fmt.Errorf("wait for message %d, with %d come: %w", n, c.received.Load(), ctx.Err())
		}
	}
	return nil
}

// BadMessages counts the messages that the client has dropped.
func (c *Client) BadMessages() uint64 { return c.bad.Load() }
