package telemetry_test

import (
	"context"
	"fmt"
	"log"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"essd/telemetry"
)

// printer is a [telemetry.Sink] that prints what meters send.
type printer struct{}

func (printer) Reading(meter string, r telemetry.Reading) {
	if r.PowerW != nil {
		fmt.Printf("%s: %g W\n", meter, *r.PowerW)
	}
}

func (printer) Trouble(meter string, cause error) { fmt.Printf("%s: dropped: %v\n", meter, cause) }
func (printer) Demand(string, telemetry.Demand)   {}
func (printer) ImportLimit(telemetry.ImportLimit) {}

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// This example runs the embedded broker on loopback, and reads two meters through it. One sends
// essd's own format, and the other has a mapping.
func Example() {
	broker, err := telemetry.StartBroker(telemetry.BrokerOptions{Address: "127.0.0.1:0", Site: "oak", Now: time.Now})
	must(err)

	kilowatts := telemetry.Term{Fields: []telemetry.Field{{Topic: "acme/state", Path: "power.kw"}}, Scale: 1000}
	meters := map[string]*telemetry.Mapping{
		"flat-1": nil,
		"flat-2": {PowerW: telemetry.Sum{kilowatts}},
	}
	client, err := telemetry.Connect(telemetry.Options{
		Login:  broker.Login(),
		Site:   "oak",
		Inputs: telemetry.Inputs{Meters: meters},
		Sink:   printer{},
		Now:    time.Now,
	})
	must(err)
	<-client.Subscribed()

	// An ordinary MQTT client plays both meters.
	meter := mqtt.NewClient(mqtt.NewClientOptions().AddBroker(broker.URL()))
	must(mqtt.WaitTokenTimeout(meter.Connect(), time.Minute))
	meter.Publish("essd/oak/household/flat-1/reading", 0, false, `{"power_w": 850}`)
	meter.Publish("acme/state", 0, false, `{"power": {"kw": -1.5}}`)
	meter.Publish("essd/oak/household/flat-1/reading", 0, false, `{"power_w": 2e7}`)

	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	must(client.AwaitMessages(ctx, 3))

	meter.Disconnect(0)
	client.Close()
	must(broker.Close())
	// Output:
	// flat-1: 850 W
	// flat-2: -1500 W
	// flat-1: dropped: power_w is beyond 10 MW: 2e+07
}
