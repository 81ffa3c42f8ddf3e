package web

import "net/http"

// showsFlexibility reports whether the household in the request's path uses flexibility:
// it offers a flexible load, or has a setting for one. Only then do its pages lead to the form.
func (s *Server) showsFlexibility(r request) bool {
	h, index := r.household()
	if index == notConfigured {
		return false
	}
	return r.live.Seen.Households[index].Demand != nil || s.flexibilityOf(h).Beta != nil
}

// flexibilityPage has the form for a household's flexibility, or says why there is none.
type flexibilityPage struct {
	frame
	householdView
	Used bool
}

func (s *Server) flexibilityPage(w http.ResponseWriter, r request) error {
	view, err := s.viewHousehold(r)
	if err != nil {
		return err
	}
	return render(w, http.StatusOK, "flexibility", flexibilityPage{frame: s.frameOf(r), householdView: view, Used: s.showsFlexibility(r)})
}
