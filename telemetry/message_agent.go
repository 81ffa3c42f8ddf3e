package telemetry

import (
	"errors"
	"math"
	"time"

	"essd/controller"
)

// OfferTopic is where a household's agent is called.
func OfferTopic(site, household string) string {
	return prefixOf(site) + "household/" + household + "/offer"
}

// RequestTopic is where it answers.
func RequestTopic(site, household string) string {
	return prefixOf(site) + "household/" + household + "/request"
}

// HomeTopics are those between an agent and its home. They lie outside the site's, so that no monitor reads them.
func HomeTopics(site, household string) (demand, grant string) {
	stem := "essd-home/" + site + "/" + household
	return stem + "/demand", stem + "/grant"
}

// Call is a controller's call to an agent, with the end of its slot.
type Call struct {
	controller.Call
	Until time.Time
}

// callMessage has its powers in kW and unrounded, so that an agent reckons with the controller's own numbers.
type callMessage struct {
	Round     time.Time     `json:"round"`
	SlotStart time.Time     `json:"slot_start"`
	Until     time.Time     `json:"until"`
	Offer     *offerMessage `json:"offer,omitempty"`
	Closed    time.Time     `json:"closed,omitzero"`
	Share     *shareMessage `json:"share,omitempty"`
}

type offerMessage struct {
	ImportPrice   float64 `json:"import_price"`
	ExportPrice   float64 `json:"export_price"`
	StorePrice    float64 `json:"store_price"`
	DrawPrice     float64 `json:"draw_price"`
	StoreKW       float64 `json:"store_kw"`
	DrawKW        float64 `json:"draw_kw"`
	NoBuying      bool    `json:"no_buying"`
	NoSelling     bool    `json:"no_selling"`
	V             float64 `json:"v"`
	SharedSolarKW float64 `json:"shared_solar_kw"`
}

type shareMessage struct {
	StoreKW float64 `json:"store_kw"`
	DrawKW  float64 `json:"draw_kw"`
}

type requestMessage struct {
	Round     time.Time `json:"round"`
	NetKW     *float64  `json:"net_kw"`
	BatteryKW *float64  `json:"battery_kw"`
}

// PublishCall calls a household's agent.
func (c *Client) PublishCall(household string, call Call) {
	m := callMessage{Round: call.Round.UTC(), SlotStart: call.SlotStart.UTC(), Until: call.Until.UTC(), Closed: call.Closed.UTC(), Share: (*shareMessage)(call.Share)}
	if o := call.Offer; o != nil {
		m.Offer = &offerMessage{o.Price.Import, o.Price.Export, o.StorePrice, o.DrawPrice, o.StoreKW, o.DrawKW, o.NoBuying, o.NoSelling, o.V, call.SharedSolarKW}
	}
	publish(c, "household/"+household+"/offer", m, false)
}

// ParseCall reads a message on an [OfferTopic].
func ParseCall(payload []byte) (Call, error) {
	m, err := decode[callMessage](payload)
	switch o, s := m.Offer, m.Share; {
	case err != nil:
		return Call{}, err
	case m.Round.IsZero() || m.SlotStart.IsZero() || !m.Until.After(m.SlotStart):
		return Call{}, errors.New("it needs round, slot_start, and an until after that")
	case o != nil && !(o.V > 0 && o.StoreKW >= 0 && o.DrawKW >= 0 && o.SharedSolarKW >= 0), s != nil && (s.StoreKW < 0 || s.DrawKW < 0):
		return Call{}, errors.New("v must be above 0, and no power below it")
	}
	call := Call{controller.Call{Round: m.Round, SlotStart: m.SlotStart, Closed: m.Closed, Share: (*controller.Share)(m.Share)}, m.Until}
	if o := m.Offer; o != nil {
		call.SharedSolarKW, call.Offer = o.SharedSolarKW, &controller.Offer{
			Price: controller.Price{Import: o.ImportPrice, Export: o.ExportPrice}, StorePrice: o.StorePrice, DrawPrice: o.DrawPrice,
			StoreKW: o.StoreKW, DrawKW: o.DrawKW, NoBuying: o.NoBuying, NoSelling: o.NoSelling, V: o.V, Slot: m.Until.Sub(m.SlotStart),
		}
	}
	return call, nil
}

func parseAnswer(payload []byte) (controller.Answer, error) {
	m, err := decode[requestMessage](payload)
	switch {
	case err != nil:
		return controller.Answer{}, err
	case m.Round.IsZero() || m.NetKW == nil || m.BatteryKW == nil:
		return controller.Answer{}, errors.New("it needs round, net_kw and battery_kw")
	case max(math.Abs(*m.NetKW), math.Abs(*m.BatteryKW)) > maxPowerW/1e3:
		return controller.Answer{}, errors.New("a power is beyond 10 MW")
	}
	return controller.Answer{Round: m.Round, Request: controller.Request{NetKW: *m.NetKW, BatteryKW: *m.BatteryKW}}, nil
}

// answerRoute ignores a retained answer, whose round is long over.
func answerRoute(take func(controller.Answer)) func(message) error {
	return func(m message) error {
		if m.retained {
			return nil
		}
		a, err := parseAnswer([]byte(m.payload))
		if err == nil {
			take(a)
		}
		return err
	}
}
