package web

import (
	"net/http"
	"time"

	"essd/internal/daemon"
)

// check is the health of one part of a site, as the API gives it.
type check struct {
	Subject string `json:"subject"`
	Status  status `json:"status"`
	State   string `json:"state"`
	// Remedy and Since are for a fault.
	Remedy  string    `json:"remedy,omitempty"`
	Since   time.Time `json:"since,omitzero"`
	Details []string  `json:"details,omitempty"`
}

type status string

// A part is waiting while it is not well, but has not been so for long enough to raise an alarm.
const (
	fine    status = "ok"
	waiting status = "waiting"
	faulty  status = "fault"
)

// health gives a check for every alarm, and then for every other part that the site has.
func health(l *daemon.Live, meters []daemon.MeterStatus) []check {
	faults, others := examiner{wording: apiWording(l), live: l, meters: meters}.examine()
	var checks []check
	for _, f := range append(faults, others...) {
		c := check{Subject: f.subject, Status: f.Status, State: f.State.Text, Remedy: f.Remedy, Since: f.Since}
		for _, d := range f.Details {
			c.Details = append(c.Details, d.Lead+d.Remark.Text)
		}
		checks = append(checks, c)
	}
	return checks
}

// healthPage lists the faults with their remedies, and the state of every other part.
type healthPage struct {
	frame
	Faults, Others []finding
}

// Waits reports whether any part is waiting.
func (p healthPage) Waits() bool {
	for _, f := range p.Others {
		if f.Status == waiting {
			return true
		}
	}
	return false
}

func (s *Server) healthPage(w http.ResponseWriter, r request) error {
	page := healthPage{frame: s.frameOf(r)}
	page.Faults, page.Others = examiner{wording: page.wording, live: r.live, meters: s.daemon.Meters()}.examine()
	return render(w, http.StatusOK, "health", page)
}
