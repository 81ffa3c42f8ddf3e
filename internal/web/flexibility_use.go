package web

// showsFlexibility reports whether the household in the request's path has a page for its flexibility:
// it offers a flexible load, or has a setting for one.
func (s *Server) showsFlexibility(r request) bool {
	h, index := r.household()
	if index == notConfigured {
		return false
	}
	return r.live.Seen.Households[index].Demand != nil || s.flexibilityOf(h).Beta != nil
}
