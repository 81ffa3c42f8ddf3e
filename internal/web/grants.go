package web

import (
	"cmp"
	"errors"
	"io/fs"
	"net/http"
	"slices"
	"strings"
	"time"

	"essd/internal/format/locale"
	"essd/internal/site"
	"essd/internal/web/token"
)

// grantView is a token that is in force, without its secret.
type grantView struct {
	token.Grant
	// Name is that of the token's household, if the configuration has one.
	Name string `json:"name,omitempty"`
	// Own is true for the token with which the request was made.
	Own bool `json:"own"`
}

// grantList is who has access: the site's tokens first, and then the households' by name.
type grantList struct {
	Tokens []grantView `json:"tokens"`
}

func (s *Server) listGrants(r request) (grantList, error) {
	grants, err := s.gate.tokens.List()
	if err != nil {
		return grantList{}, err
	}
	list := grantList{Tokens: []grantView{}}
	for _, g := range grants {
		name, _ := r.live.Config.RecipientOf(g.Household)
		list.Tokens = append(list.Tokens, grantView{Grant: g, Name: name, Own: g.ID == r.siteGrant.ID})
	}
	slices.SortStableFunc(list.Tokens, func(a, b grantView) int {
		return strings.Compare(cmp.Or(a.Name, a.Household), cmp.Or(b.Name, b.Household))
	})
	return list, nil
}

// revokeGrant ends the path's token, and gives those that remain. It keeps the operator from locking themselves out.
func (s *Server) revokeGrant(r request) (grantList, error) {
	id := r.PathValue("token")
	if id == r.siteGrant.ID {
		return grantList{}, newRefusal(http.StatusConflict, "grants.refusal.own", nil)
	}
	err := s.gate.tokens.Revoke(id)
	if errors.Is(err, token.ErrUnknown) {
		return grantList{}, newRefusal(http.StatusNotFound, "refusal.wrong_token", nil)
	}
	if err != nil {
		return grantList{}, s.explainTokenError(err)
	}
	s.log.Info().Str("token_id", id).Str("by", r.author()).Msg("revoked a token")
	return s.listGrants(r)
}

// explainTokenError gives the remedy for a folder of tokens that an earlier essd has left to root.
func (s *Server) explainTokenError(err error) error {
	if errors.Is(err, fs.ErrPermission) {
		return newRefusal(http.StatusInternalServerError, "grants.refusal.not_writable", locale.Data{"Folder": string(s.gate.tokens)})
	}
	return err
}

// option is one item of a form's list.
type option struct{ Value, Label string }

// accountLabel names an account with its id too, since two may have one name.
func accountLabel(cfg *site.Config, id string) string {
	name, _ := cfg.RecipientOf(id)
	if name == "" || name == id {
		return id
	}
	return name + " (" + id + ")"
}

func accountOptions(cfg *site.Config, ids []string) []option {
	var options []option
	for _, id := range ids {
		options = append(options, option{Value: id, Label: accountLabel(cfg, id)})
	}
	return options
}

// accessPage invites households, and lists who has access.
type accessPage struct {
	frame
	grantList
	Accounts []option
	// Chosen is the id of the household that the form begins with. It may be empty.
	Chosen  string
	Address publicAddress
	// Revoked is true after a token was revoked.
	Revoked bool
	Error   phrase
}

// IssuedOn writes the day on which a token was made.
func (p accessPage) IssuedOn(t time.Time) string { return p.Locale.ShortDate(t.In(p.zone)) }

func (s *Server) accessPage(w http.ResponseWriter, r request) error {
	return s.renderAccess(w, r, nil)
}

// renderAccess shows the page, with the reason why a form was refused unless that is nil.
func (s *Server) renderAccess(w http.ResponseWriter, r request, refused error) error {
	list, err := s.listGrants(r)
	if err != nil {
		return err
	}
	cfg := r.live.Config
	page := accessPage{
		frame:     s.frameOf(r),
		grantList: list,
		Accounts:  accountOptions(cfg, cfg.AccountIDs()),
		Chosen:    r.FormValue("household"),
		Address:   publicAddressOf(r),
		Revoked:   r.URL.Query().Has("revoked"),
	}
	if refused == nil {
		return render(w, http.StatusOK, "access", page)
	}
	page.Error = reasonOf(refused, page.Locale)
	return render(w, statusOf(refused), "access", page)
}

// revokeFromPage takes a token that is gone already as revoked, since that is what a double click sends.
func (s *Server) revokeFromPage(w http.ResponseWriter, r request) error {
	_, err := s.revokeGrant(r)
	if err != nil && statusOf(err) != http.StatusNotFound {
		return s.renderAccess(w, r, err)
	}
	http.Redirect(w, r.Request, "/access?revoked", http.StatusSeeOther)
	return nil
}
