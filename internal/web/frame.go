package web

import (
	"cmp"
	"net/http"
	"slices"
	"strings"
	"time"
)

// frame is what stands around every page: its language, its name and the navigation.
type frame struct {
	wording
	// Title names the site, or the household whose page it is.
	Title    string
	TickTime time.Time
	// Tabs are the pages of the site, or those of the household, that the visitor may open.
	Tabs []link
	// OtherView leads from a household to the site, or from the site to the visitor's household. It may be nil.
	OtherView *link
	// SignedIn and Operator are about the visitor.
	SignedIn, Operator bool
	// Rents is true if the site rents its batteries out.
	Rents bool
}

// link leads to a page.
type link struct {
	// Name picks the link's icon in assets/tabs.svg, and its label among the messages.
	Name        string
	Path, Label string
	// Current is true for the page that is shown, and for the one that it lies under.
	Current bool
}

// siteTabs lists the site's pages, with who may open each.
var siteTabs = []struct {
	name, path string
	may        permission
}{
	{"now", "/", seesSite},
	{"history", "/history", seesSite},
	{"health", "/health", seesSite},
	{"households", "/households", operates},
	{"billing", "/billing", operates},
	{"control", "/control", operates},
}

// bareFrame is the frame of a page that tells nothing about the site, since anybody may see it.
func bareFrame(r *http.Request) frame {
	return frame{wording: wording{Locale: localeOf(r), zone: time.UTC}}
}

// frameOf returns the frame for a request: a household's under /households/{id}, and otherwise the site's.
func (s *Server) frameOf(r request) frame {
	f := frame{
		wording:  r.wording(),
		TickTime: r.live.Time,
		SignedIn: r.signedIn(),
		Operator: r.isOperator(),
		Rents:    r.live.Config.Renting != nil,
	}
	id := r.PathValue("id")
	below, inHousehold := strings.CutPrefix(r.URL.Path, "/households/"+id)
	if inHousehold && id != "" {
		f.addHousehold(r, s.showsFlexibility(r))
		f.markCurrent(below)
	} else {
		f.addSite(r)
		f.markCurrent(r.URL.Path)
	}
	return f
}

func (f *frame) link(name, path string) link {
	return link{Name: name, Path: path, Label: f.T("nav." + name)}
}

func (f *frame) addSite(r request) {
	f.Title = r.live.Site
	for _, tab := range siteTabs {
		if tab.may(r.visitor, "") {
			f.Tabs = append(f.Tabs, f.link(tab.name, tab.path))
		}
	}
	if r.hasHouseholdToken() {
		f.OtherView = new(f.link("own_household", householdPath(r.householdGrant.Household)))
	}
}

func (f *frame) addHousehold(r request, withFlexibility bool) {
	h, _ := r.household()
	f.Title = cmp.Or(h.Name, h.ID)
	for _, owner := range r.live.Config.Owners {
		if owner.ID == h.ID {
			f.Title = cmp.Or(owner.Name, owner.ID)
		}
	}
	home := householdPath(h.ID)
	f.Tabs = []link{f.link("now", home), f.link("history", home+"/history"), f.link("bills", home+"/bills")}
	if withFlexibility {
		f.Tabs = append(f.Tabs, f.link("flexibility", home+"/flexibility"))
	}
	switch {
	case r.isOperator():
		f.OtherView = new(f.link("households", "/households"))
	case seesSite(r.visitor, ""):
		f.OtherView = new(f.link("site", "/"))
	}
}

// markCurrent marks the tab of a page, given the page's path below the site or the household, such as "/history".
func (f *frame) markCurrent(path string) {
	name, _, _ := strings.Cut(strings.TrimPrefix(path, "/"), "/")
	if name == "access" {
		name = "households" // which is where their invitations are made
	}
	for i := range f.Tabs {
		f.Tabs[i].Current = f.Tabs[i].Name == cmp.Or(name, "now")
	}
}

// WindowTitle names the page for a browser's tab and its bookmarks.
func (f frame) WindowTitle() string {
	var parts []string
	current := slices.IndexFunc(f.Tabs, func(tab link) bool { return tab.Current })
	if current >= 0 {
		parts = append(parts, f.Tabs[current].Label)
	}
	if f.Title != "" {
		parts = append(parts, f.Title)
	}
	return strings.Join(append(parts, "essd"), " · ")
}
