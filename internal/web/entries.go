package web

import (
	"context"
	"net/http"
	"slices"
	"time"

	"essd/ledger"
)

const latestEntries = 20

// entryView is the record of something that was entered by hand, on the page or by a command.
type entryView struct {
	Time time.Time `json:"time"`
	// Words say what was done, in the request's language where essd has them. Text is the ledger's record.
	Words  string `json:"words"`
	Text   string `json:"text"`
	By     string `json:"by"`
	Reason string `json:"reason,omitempty"`
	// Foreign and Author are for the page: whether Words are in another language than it, and By in its words.
	Foreign bool   `json:"-"`
	Author  string `json:"-"`
}

func (w entryWording) view(note ledger.Note) entryView {
	words := w.record(note)
	view := entryView{
		Time:    note.Time,
		Words:   words.Text,
		Text:    note.Text,
		By:      note.Author(),
		Foreign: words.Foreign,
		Author:  w.author(note.Author()),
	}
	if note.Event != nil {
		view.Reason = note.Event.Reason
	}
	return view
}

// entryList has the latest entries, newest first.
type entryList struct {
	Entries []entryView `json:"entries"`
}

func (s *Server) ledgerSummary(r request) (ledger.Summary, error) {
	done, err := s.takeJournalTurn(r)
	if err != nil {
		return ledger.Summary{}, err
	}
	defer done()
	return s.daemon.Journal().Summary()
}

func (s *Server) listEntries(r request) (entryList, error) {
	summary, err := s.ledgerSummary(r)
	if err != nil {
		return entryList{}, err
	}
	words := r.entryWording()
	list := entryList{Entries: []entryView{}}
	for _, note := range slices.Backward(summary.Notes) {
		if len(list.Entries) == latestEntries {
			break
		}
		if note.Author() != "" {
			list.Entries = append(list.Entries, words.view(note))
		}
	}
	return list, nil
}

// ticketView is an entry on its way into the ledger.
type ticketView struct {
	Ticket string      `json:"ticket"`
	State  ticketState `json:"state"`
	// Confirmation says who pays whom, in the request's language.
	Confirmation string `json:"confirmation"`
	// Entry is nil until it is booked.
	Entry *entryView `json:"entry"`
}

func ticketViewOf(r request, t ticket) ticketView {
	words := r.entryWording()
	view := ticketView{Ticket: t.id, State: t.state, Confirmation: words.confirmation(t.draft)}
	if t.state == entryBooked {
		view.Entry = new(words.view(t.note))
	}
	return view
}

// draftFromAPI checks an entry and books nothing. Its answer has the ticket that books it.
func (s *Server) draftFromAPI(r request) (ticketView, error) {
	form, err := decodeBody[entryForm](r)
	if err != nil {
		return ticketView{}, err
	}
	draft, err := s.checkEntry(r, form)
	if err != nil {
		return ticketView{}, err
	}
	return ticketViewOf(r, s.tickets.add(draft)), nil
}

type bookingBody = struct {
	Ticket string `json:"ticket"`
}

// bookFromAPI books the draft of a ticket. A repeated request gets the first one's answer.
func (s *Server) bookFromAPI(r request) (ticketView, error) {
	body, err := decodeBody[bookingBody](r)
	if err != nil {
		return ticketView{}, err
	}
	t, err := s.redeem(r, body.Ticket)
	if err != nil {
		return ticketView{}, err
	}
	return ticketViewOf(r, t), asRefusal(t.failure, http.StatusConflict)
}

// redeem goes on if the browser gives the request up, as it does with the first of a double click.
func (s *Server) redeem(r request, id string) (ticket, error) {
	r.Request = r.WithContext(context.WithoutCancel(r.Context()))
	return s.tickets.redeem(id, func(d entryDraft) (ledger.Note, error) { return d.book(r, s.daemon) })
}

// entriesPage has the form for one kind of entry, and the latest entries.
type entriesPage struct {
	billingFrame
	entryList
	Kinds    []entryKind
	Form     entryForm
	Accounts []option
	Error    phrase
}

// entriesPage fills the form from the query, or from the ticket of a draft that comes back to be changed.
func (s *Server) entriesPage(w http.ResponseWriter, r request) error {
	form := entryFormOf(r)
	if t, err := s.tickets.get(r.FormValue("change")); err == nil {
		form = t.draft.form
	}
	return s.renderEntries(w, r, form, nil)
}

// renderEntries shows the page, with the reason why its form was refused unless that is nil.
func (s *Server) renderEntries(w http.ResponseWriter, r request, form entryForm, refused error) error {
	list, err := s.listEntries(r)
	if err != nil {
		return err
	}
	cfg := r.live.Config
	page := entriesPage{billingFrame: s.billingFrameOf(r, "entries"), entryList: list, Kinds: entryKinds, Form: form}
	if page.Rents { // where there is no credit to give
		page.Kinds = slices.DeleteFunc(slices.Clone(entryKinds), func(k entryKind) bool { return k == giftKind })
	}
	if !slices.Contains(page.Kinds, form.Kind) {
		page.Form.Kind = adjustKind
	}
	ids := cfg.AccountIDs()
	if form.Kind == swapKind {
		ids = cfg.HouseholdIDs()
	}
	page.Accounts = accountOptions(cfg, ids)
	if refused == nil {
		return render(w, http.StatusOK, "entries", page)
	}
	page.Error = reasonOf(refused, page.Locale)
	return render(w, statusOf(refused), "entries", page)
}

func ticketPath(id string) string { return "/billing/entries/" + id }

func (s *Server) draftFromPage(w http.ResponseWriter, r request) error {
	if err := r.ParseForm(); err != nil {
		return badRequest(err)
	}
	form := entryFormOf(r)
	draft, err := s.checkEntry(r, form)
	if err != nil {
		return s.renderEntries(w, r, form, err)
	}
	http.Redirect(w, r.Request, ticketPath(s.tickets.add(draft).id), http.StatusSeeOther)
	return nil
}

// ticketPage asks to confirm an entry, and afterwards says how that went.
type ticketPage struct {
	billingFrame
	ticketView
	Form entryForm
	// Subject names the household that pays, gives or has the meter.
	Subject string
	Error   phrase
}

func (s *Server) ticketPage(w http.ResponseWriter, r request) error {
	t, err := s.tickets.get(r.PathValue("ticket"))
	if err != nil {
		return s.renderEntries(w, r, entryForm{}, err)
	}
	page := ticketPage{billingFrame: s.billingFrameOf(r, "entries"), ticketView: ticketViewOf(r, t), Form: t.draft.form}
	page.Subject = accountLabel(r.live.Config, page.Form.Household)
	if t.failure != nil {
		page.Error = reasonOf(t.failure, page.Locale)
	}
	return render(w, http.StatusOK, "ticket", page)
}

func (s *Server) bookFromPage(w http.ResponseWriter, r request) error {
	t, err := s.redeem(r, r.PathValue("ticket"))
	if err != nil {
		return s.renderEntries(w, r, entryForm{}, err)
	}
	http.Redirect(w, r.Request, ticketPath(t.id), http.StatusSeeOther)
	return nil
}
