package web

import "net/http"

// billingFrame is the frame of the pages under /billing, which have a second row of links.
type billingFrame struct {
	frame
	Sections []link
	Currency string
}

var billingSections = []link{
	{Name: "overview", Path: "/billing"},
	{Name: "entries", Path: "/billing/entries"},
	{Name: "invoices", Path: "/billing/invoices"},
	{Name: "issued", Path: "/billing/issued"},
}

func (s *Server) billingFrameOf(r request, current string) billingFrame {
	f := billingFrame{frame: s.frameOf(r), Currency: r.live.Config.Currency}
	for _, section := range billingSections {
		section.Label = f.T("books.section." + section.Name)
		section.Current = section.Name == current
		f.Sections = append(f.Sections, section)
	}
	return f
}

// billingPage has the open period, the statements and the backup.
type billingPage struct {
	billingFrame
	// Period is nil until a slot is settled, and while the accounts cannot be read.
	Period *period
}

func (s *Server) billingPage(w http.ResponseWriter, r request) error {
	view, err := s.viewSite(r)
	if err != nil {
		return err
	}
	return render(w, http.StatusOK, "billing", billingPage{billingFrame: s.billingFrameOf(r, "overview"), Period: view.Period})
}
