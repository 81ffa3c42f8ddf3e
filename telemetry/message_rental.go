package telemetry

import (
	"errors"
	"time"
)

// Lender takes the messages of households that rent virtual batteries. Its methods must not block.
// They get retained messages too, since these say when they hold.
type Lender interface {
	// Booking takes a household's booking, or says why it is refused.
	Booking(household string, b Booking) error
	// Schedule takes a household's schedule. One without powers ends the last.
	Schedule(household string, s Schedule)
}

// Booking is the capacity that a household wants on a day, such as 2025-04-08, in the site's zone.
type Booking struct {
	Day string
	KWh float64
	// Retained means that the broker had kept the message, so it may be old.
	Retained bool
}

// Schedule is the power that a household wants of its virtual battery, positive when discharging.
type Schedule struct {
	Start  time.Time `json:"start"`
	StepS  int       `json:"step_s"`
	PowerW []float64 `json:"power_w"`
}

// At gives the schedule's power at a time, and whether the schedule covers that time.
func (s Schedule) At(t time.Time) (powerW float64, covered bool) {
	if len(s.PowerW) == 0 || t.Before(s.Start) {
		return 0, false
	}
	stepLength := time.Duration(s.StepS) * time.Second
	step := int64(t.Sub(s.Start) / stepLength)
	if step >= int64(len(s.PowerW)) {
		return 0, false
	}
	return s.PowerW[step], true
}

// Virtual is the state of a household's rented battery.
type Virtual struct {
	BookedKWh float64 `json:"booked_kwh"`
	StoredWh  int64   `json:"stored_wh"`
	PowerW    int64   `json:"power_w"`
	// Scheduled means that the battery follows the household's own schedule.
	Scheduled bool `json:"scheduled"`
	// BookingsKWh has, by day, what has been booked. Refused says why the last booking was not.
	BookingsKWh map[string]float64 `json:"bookings_kwh,omitempty"`
	Refused     string             `json:"refused,omitempty"`
	Time        time.Time          `json:"time"`
}

func parseBooking(payload []byte) (Booking, error) {
	b, err := decode[struct {
		Day string   `json:"day"`
		KWh *float64 `json:"kwh"`
	}](payload)
	if err != nil {
		return Booking{}, err
	}
	_, err = time.Parse(time.DateOnly, b.Day)
	if err != nil || b.KWh == nil {
		return Booking{}, errors.New("it needs a day, such as 2025-04-08, and kwh")
	}
	return Booking{Day: b.Day, KWh: *b.KWh}, nil
}

// parseSchedule takes an empty list of powers for no schedule.
func parseSchedule(payload []byte, now time.Time) (Schedule, error) {
	const secondsPerDay = 24 * 60 * 60
	sent, err := decode[struct {
		Schedule
		PowerW []*float64 `json:"power_w"`
	}](payload)
	validStep := sent.StepS >= 1 && sent.StepS <= secondsPerDay
	switch {
	case err != nil:
		return Schedule{}, err
	case sent.PowerW != nil && len(sent.PowerW) == 0:
		return Schedule{}, nil
	case sent.PowerW == nil || sent.Start.IsZero() || !validStep:
		return Schedule{}, errors.New("it needs start, power_w, and a step_s of at most a day")
	case sent.Start.Sub(now).Abs() > 366*secondsPerDay*time.Second:
		return Schedule{}, errors.New("start is more than a year away")
	case !allPossiblePowers(sent.PowerW):
		return Schedule{}, errors.New("each of power_w must be a number within 10 MW")
	}
	s := Schedule{Start: sent.Start.UTC(), StepS: sent.StepS}
	for _, w := range sent.PowerW {
		s.PowerW = append(s.PowerW, *w)
	}
	return s, nil
}

func bookingHandler(lender Lender, household string) handler {
	return func(m message) error {
		booking, err := parseBooking([]byte(m.payload))
		if err != nil {
			return err
		}
		booking.Retained = m.retained
		return lender.Booking(household, booking)
	}
}

func scheduleHandler(lender Lender, household string) handler {
	return func(m message) error {
		schedule, err := parseSchedule([]byte(m.payload), m.at)
		if err != nil {
			return err
		}
		lender.Schedule(household, schedule)
		return nil
	}
}
