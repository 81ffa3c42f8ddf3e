package telemetry

import "encoding/json"

// outgoing is every message that a [Client] encodes.
type outgoing interface {
	Setpoint | Credit | Grant | Virtual | []Alarm | callMessage |
		discovery | SiteState | BatteryState | HouseholdState | SiteTotals | HouseholdTotals
}

// publish encodes a message as JSON, and leaves it in the outbox.
func publish[T outgoing](c *Client, topic string, message T, keep retention) {
	payload, err := json.Marshal(message)
	if err != nil {
		c.log.Error().Err(err).Str("topic", topic).Msg("cannot encode a message")
		return
	}
	c.outbox.put(topic, payload, keep)
}

// PublishSetpoint announces a battery's command. A released battery has no command, so its power is 0.
func (c *Client) PublishSetpoint(battery string, s Setpoint) {
	if s.Released {
		s.PowerW = 0
	}
	publish(c, c.prefix+"battery/"+battery+"/setpoint", s, notRetained)
}

// PublishCredit announces a household's credit, retained.
func (c *Client) PublishCredit(household string, credit Credit) {
	publish(c, householdTopic(c.site, household, "credit"), credit, retained)
}

// PublishGrant announces the load that a household should run.
func (c *Client) PublishGrant(household string, g Grant) {
	publish(c, householdTopic(c.site, household, "grant"), g, notRetained)
}

// PublishVirtual tells a household the state of its rented battery, retained.
func (c *Client) PublishVirtual(household string, v Virtual) {
	publish(c, householdTopic(c.site, household, "virtual"), v, retained)
}

// PublishCall sends a call to a household's agent, on its [OfferTopic].
func (c *Client) PublishCall(household string, call Call) {
	publish(c, OfferTopic(c.site, household), newCallMessage(call), notRetained)
}

// PublishAlarms announces the whole list of the site's present alarms, retained.
func (c *Client) PublishAlarms(alarms []Alarm) {
	if alarms == nil {
		alarms = []Alarm{} // an empty list in JSON, and not null
	}
	publish(c, c.prefix+"alarms", alarms, retained)
}

// PublishState announces a device's present state. That is not retained, since it would soon be untrue.
func PublishState[T SiteState | BatteryState | HouseholdState](c *Client, d Device, state T) {
	publish(c, c.prefix+d.stateTopic(), state, notRetained)
}

// PublishTotals announces a device's accounts to date, retained.
func PublishTotals[T SiteTotals | HouseholdTotals](c *Client, d Device, totals T) {
	publish(c, c.prefix+d.totalsTopic(), totals, retained)
}

// Announce has Home Assistant show a device.
func (c *Client) Announce(l Listing) {
	publish(c, l.Device.discoveryTopic(c.site), l.discovery(c.site), retained)
}

// Withdraw removes a device from Home Assistant, and its totals from the broker.
func (c *Client) Withdraw(d Device) {
	c.outbox.put(d.discoveryTopic(c.site), nil, retained)
	c.outbox.put(c.prefix+d.totalsTopic(), nil, retained)
}

// ResendRetained sends every retained message again, Home Assistant's announcements included.
func (c *Client) ResendRetained() { c.outbox.resendRetained() }
