package web

import (
	"encoding/json"
	"errors"
	"mime"
	"net/http"
	"time"

	"essd/controller"
	"essd/internal/daemon"
	"essd/internal/daemon/admin"
	"essd/ledger"
)

// The bodies of the requests. They are aliases, so that no Go name shows in the decoder's errors.
type (
	overrideBody = struct {
		Mode    daemon.Mode `json:"mode"`
		PowerKW float64     `json:"power_kw"`
		Minutes float64     `json:"minutes"`
		Reason  string      `json:"reason"`
	}
	closeBody = struct {
		Period int    `json:"period"`
		Reason string `json:"reason"`
	}
	flexibilityBody = struct {
		Alpha *float64 `json:"alpha"`
		Beta  *float64 `json:"beta"`
	}
)

// decodeBody takes JSON alone, which no other site's form can send.
func decodeBody[Body any](r request) (Body, error) {
	var body Body
	mediaType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	if mediaType != "application/json" {
		return body, refusal{http.StatusUnsupportedMediaType, "send JSON, with Content-Type: application/json"}
	}
	decoder := json.NewDecoder(r.Body)
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&body); err != nil {
		return body, badRequest(err)
	}
	return body, nil
}

// pageAuthor, followed by a token's id, is who the ledger names for the operator's request.
const pageAuthor = "the web page, with token "

func (r request) author() string { return pageAuthor + r.siteGrant.ID }

// asRefusal makes an error of the daemon's the visitor's mistake, with a status, unless the disk is at fault.
func asRefusal(err error, status int) error {
	if err == nil || errors.Is(err, daemon.ErrNotStored) {
		return err
	}
	return refusal{status, err.Error()}
}

// setOverride gives the override that is now in force, or nil after a clear.
func (s *Server) setOverride(r request) (*overrideView, error) {
	body, err := decodeBody[overrideBody](r)
	if err != nil {
		return nil, err
	}
	needsDuration := body.Mode != daemon.Clear
	if needsDuration && (body.Minutes <= 0 || body.Minutes > daemon.MaxOverride.Minutes()) {
		return nil, badRequest(errors.New("minutes must be above 0, and at most seven days"))
	}
	needsPower := body.Mode == daemon.Charge || body.Mode == daemon.Discharge
	if needsPower && body.PowerKW <= 0 {
		return nil, badRequest(errors.New("charging and discharging need a power_kw above 0"))
	}
	override, err := s.daemon.Order(r.Context(), daemon.Order{
		Mode:    body.Mode,
		PowerKW: body.PowerKW,
		For:     time.Duration(body.Minutes * float64(time.Minute)),
		By:      r.author(),
		Reason:  body.Reason,
	})
	return overrideViewOf(&override), asRefusal(err, http.StatusBadRequest)
}

// closePeriod wants the period's number, so that a second click, or a page that is out of date, closes no other.
func (s *Server) closePeriod(r request) (ledger.Note, error) {
	body, err := decodeBody[closeBody](r)
	if err != nil {
		return ledger.Note{}, err
	}
	auditInfo := ledger.Warrant{Time: r.live.Time, By: r.author(), Reason: body.Reason}
	if err := auditInfo.Check(); err != nil {
		return ledger.Note{}, badRequest(err)
	}
	if body.Period < 1 {
		return ledger.Note{}, badRequest(errors.New("name the period that is to be closed, by its number"))
	}
	note, err := s.daemon.Enter(r.Context(), admin.ManualEntry{Close: &auditInfo, Period: body.Period})
	return note, asRefusal(err, http.StatusConflict)
}

// setFlexibility stores a household's own setting on PUT, and goes back to the configured one on DELETE.
func (s *Server) setFlexibility(r request) (flexibility, error) {
	h, index := r.household()
	switch {
	case r.live.Config.IsOwner(h.ID):
		return flexibility{}, refusal{http.StatusConflict, "an owner has no meter, and so no load that could wait"}
	case index == notConfigured:
		return flexibility{}, errNoHousehold
	case h.Agent:
		return flexibility{}, refusal{http.StatusConflict, "this household runs an agent, which keeps its settings at home"}
	}
	var comfort *controller.Comfort
	if r.Method != http.MethodDelete {
		body, err := decodeBody[flexibilityBody](r)
		if err != nil {
			return flexibility{}, err
		}
		if body.Alpha == nil || body.Beta == nil {
			return flexibility{}, badRequest(errors.New("it needs alpha and beta"))
		}
		comfort = &controller.Comfort{Alpha: *body.Alpha, Beta: *body.Beta}
	}
	err := s.daemon.SetComfort(h.ID, comfort)
	return s.flexibilityOf(h), asRefusal(err, http.StatusBadRequest)
}
