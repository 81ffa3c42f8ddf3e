// Package telemetry is essd's side of MQTT. Meter readings, demands and the grid operator's limits
// come in. Setpoints, credits, grants and alarms go out.
//
// Start with [Connect], as the example does. It gives a [Client], which hands each incoming message
// to a [Sink] and has a Publish method for each outgoing one. [Inputs] says what it listens to.
// From there:
//
//   - A meter sends a [Reading] in essd's own format, or in its own with a [Mapping].
//   - [StartBroker] runs a broker inside the process, for a site that has none.
//   - A [User] and its [Role] decide who may publish and read which topics. The embedded broker
//     applies those rules, and [MosquittoACL] writes them for Mosquitto.
//   - [Client.Announce] makes a device appear in Home Assistant.
//   - A [Line] is the connection of a household's agent, which runs in a process of its own.
//
// A site's topics lie under essd/<site>/. Publishing never waits for the broker.
package telemetry
