package web

import (
	"net/http"

	"essd/internal/format/chart"
	"essd/ledger"
)

// householdPage is the present of a household or an owner.
type householdPage struct {
	frame
	householdView
	// Today is the sentence at the top. It is empty if there is nothing to say.
	Today string
	// Reason says what the batteries do, without those at other households.
	Reason string
	Now    arm
	Chart  *chart.Plot
	Saving *savingCard
}

// RentedWh returns the energy in the household's rented battery. The site must rent its batteries out.
func (p householdPage) RentedWh() ledger.Wh { return ledger.Wh(p.Virtual.StoredWh) }

// APIPath returns the path of the view's JSON, under which the household's other routes lie.
func (v householdView) APIPath() string { return householdAPIPath(v.ID) }

func (s *Server) householdPage(w http.ResponseWriter, r request) error {
	view, err := s.viewHousehold(r)
	if err != nil {
		return err
	}
	words := r.wording()
	return render(w, http.StatusOK, "household", householdPage{
		frame:         s.frameOf(r),
		householdView: view,
		Today:         s.todayOf(r, view).sentence(words),
		Reason:        why(words, r.live.SeenBy(view.ID)),
		Now:           armOf(words, "home.power.", view.PowerW),
		Chart:         householdChart(words, view),
		Saving:        accountSaving(words, view),
	})
}
