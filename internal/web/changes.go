package web

import (
	"errors"
	"net/http"
	"time"

	"essd/controller"
	"essd/internal/daemon"
	"essd/internal/daemon/admin"
	"essd/ledger"
)

func (r request) signature() string { return "the web page, with token " + r.site.ID }

// outcome lets a refusal of the daemon's be the visitor's mistake, unless the disk is at fault.
func outcome(err error, status int) error {
	if err == nil || errors.Is(err, daemon.ErrNotStored) {
		return err
	}
	return refusal{status, err.Error()}
}

func (s *Server) override(r request) (*override, error) {
	body, err := bodyOf[struct {
		Mode    daemon.Mode `json:"mode"`
		PowerKW float64     `json:"power_kw"`
		Minutes float64     `json:"minutes"`
		Reason  string      `json:"reason"`
	}](r)
	switch {
	case err != nil:
		return nil, err
	case body.Mode != daemon.Clear && (body.Minutes <= 0 || body.Minutes > daemon.MaxOverride.Minutes()):
		return nil, badRequest(errors.New("minutes must be above 0, and at most seven days"))
	case (body.Mode == daemon.Charge || body.Mode == daemon.Discharge) && body.PowerKW <= 0:
		return nil, badRequest(errors.New("charging and discharging need a power_kw above 0"))
	}
	order := daemon.Order{Mode: body.Mode, PowerKW: body.PowerKW, For: time.Duration(body.Minutes * float64(time.Minute)), By: r.signature(), Reason: body.Reason}
	o, err := s.site.Order(r.Context(), order)
	return overrideOf(&o), outcome(err, http.StatusBadRequest)
}

// closePeriod names the period, so that a second click, or a page that is out of date, closes no other.
func (s *Server) closePeriod(r request) (ledger.Note, error) {
	body, err := bodyOf[struct {
		Period int    `json:"period"`
		Reason string `json:"reason"`
	}](r)
	if err != nil {
		return ledger.Note{}, err
	}
	warrant := ledger.Warrant{Time: r.live.Time, By: r.signature(), Reason: body.Reason}
	if err := warrant.Check(); err != nil {
		return ledger.Note{}, badRequest(err)
	} else if body.Period < 1 {
		return ledger.Note{}, badRequest(errors.New("name the period that is to be closed, by its number"))
	}
	note, err := s.site.Enter(r.Context(), admin.ManualEntry{Close: &warrant, Period: body.Period})
	return note, outcome(err, http.StatusConflict)
}

func (s *Server) setFlexibility(r request) (flexibility, error) {
	h, _, configured := r.household()
	switch {
	case r.live.Config.IsOwner(h.ID):
		return flexibility{}, refusal{http.StatusConflict, "an owner has no meter, and so no load that could wait"}
	case !configured:
		return flexibility{}, errNoHousehold
	case h.Agent:
		return flexibility{}, refusal{http.StatusConflict, "this household runs an agent, which keeps its settings at home"}
	}
	var comfort *controller.Comfort
	if r.Method != http.MethodDelete {
		body, err := bodyOf[struct {
			Alpha *float64 `json:"alpha"`
			Beta  *float64 `json:"beta"`
		}](r)
		if err != nil {
			return flexibility{}, err
		} else if body.Alpha == nil || body.Beta == nil {
			return flexibility{}, badRequest(errors.New("it needs alpha and beta"))
		}
		comfort = &controller.Comfort{Alpha: *body.Alpha, Beta: *body.Beta}
	}
	err := s.site.SetComfort(h.ID, comfort)
	return s.flexibilityOf(h), outcome(err, http.StatusBadRequest)
}
