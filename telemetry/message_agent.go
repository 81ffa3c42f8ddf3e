package telemetry

import (
	"errors"
	"math"
	"time"

	"essd/controller"
)

// Call is a controller's call to an agent, with the end of its slot.
type Call struct {
	controller.Call
	Until time.Time
}

// callMessage has its powers in kW and unrounded, so that an agent computes with the controller's own numbers.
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

func newCallMessage(call Call) callMessage {
	m := callMessage{
		Round:     call.Round.UTC(),
		SlotStart: call.SlotStart.UTC(),
		Until:     call.Until.UTC(),
		Closed:    call.Closed.UTC(),
		Share:     (*shareMessage)(call.Share),
	}
	if o := call.Offer; o != nil {
		m.Offer = &offerMessage{
			ImportPrice:   o.Price.Import,
			ExportPrice:   o.Price.Export,
			StorePrice:    o.StorePrice,
			DrawPrice:     o.DrawPrice,
			StoreKW:       o.StoreKW,
			DrawKW:        o.DrawKW,
			NoBuying:      o.NoBuying,
			NoSelling:     o.NoSelling,
			V:             o.V,
			SharedSolarKW: call.SharedSolarKW,
		}
	}
	return m
}

// ParseCall reads a message on an [OfferTopic]. It fails for bad JSON, a missing time, or an offer or
// a share that is out of range.
func ParseCall(payload []byte) (Call, error) {
	m, err := decode[callMessage](payload)
	switch {
	case err != nil:
		return Call{}, err
	case m.Round.IsZero() || m.SlotStart.IsZero() || !m.Until.After(m.SlotStart):
		return Call{}, errors.New("it needs round, slot_start, and an until after that")
	case m.Offer != nil && !m.Offer.inRange(), m.Share != nil && !m.Share.inRange():
		return Call{}, errors.New("v must be above 0, and no power below it")
	}
	return m.call(), nil
}

func (o offerMessage) inRange() bool {
	return o.V > 0 && o.StoreKW >= 0 && o.DrawKW >= 0 && o.SharedSolarKW >= 0
}

func (s shareMessage) inRange() bool { return s.StoreKW >= 0 && s.DrawKW >= 0 }

func (m callMessage) call() Call {
	call := controller.Call{
		Round:     m.Round,
		SlotStart: m.SlotStart,
		Closed:    m.Closed,
		Share:     (*controller.Share)(m.Share),
	}
	if o := m.Offer; o != nil {
		call.SharedSolarKW = o.SharedSolarKW
		call.Offer = &controller.Offer{
			Price:      controller.Price{Import: o.ImportPrice, Export: o.ExportPrice},
			StorePrice: o.StorePrice,
			DrawPrice:  o.DrawPrice,
			StoreKW:    o.StoreKW,
			DrawKW:     o.DrawKW,
			NoBuying:   o.NoBuying,
			NoSelling:  o.NoSelling,
			V:          o.V,
			Slot:       m.Until.Sub(m.SlotStart),
		}
	}
	return Call{Call: call, Until: m.Until}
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
	request := controller.Request{NetKW: *m.NetKW, BatteryKW: *m.BatteryKW}
	return controller.Answer{Round: m.Round, Request: request}, nil
}

// answerHandler passes an agent's answers on. It ignores a retained one, whose round is long over.
func answerHandler(take func(controller.Answer)) handler {
	return func(m message) error {
		if m.retained {
			return nil
		}
		answer, err := parseAnswer([]byte(m.payload))
		if err != nil {
			return err
		}
		take(answer)
		return nil
	}
}
