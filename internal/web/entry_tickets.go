package web

import (
	"crypto/rand"
	"net/http"
	"slices"
	"sync"

	"essd/ledger"
)

// maxTickets is how many drafts are kept. An older one must be typed again.
const maxTickets = 64

// ticketState is how far an entry has come.
type ticketState string

const (
	awaitingConfirmation ticketState = "draft"
	entryBooked          ticketState = "booked"
	entryFailed          ticketState = "failed"
)

// ticket is the permission to book one draft, once.
type ticket struct {
	id    string
	draft entryDraft
	state ticketState
	// note is the record of an entry that is booked, and failure says why one has failed.
	note    ledger.Note
	failure error
}

// ticketList has the latest drafts. They are in memory alone: after a restart a repeated request finds no
// ticket, and so books nothing. The zero ticketList is ready for use.
type ticketList struct {
	// mu is held while an entry is booked, so the second request of a double click gets the first one's result.
	mu      sync.Mutex
	tickets []*ticket
}

var errNoTicket = newRefusal(http.StatusNotFound, "entries.refusal.no_ticket", nil)

func (l *ticketList) add(draft entryDraft) ticket {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.tickets) == maxTickets {
		l.tickets = slices.Delete(l.tickets, 0, 1)
	}
	added := &ticket{id: rand.Text(), draft: draft, state: awaitingConfirmation}
	l.tickets = append(l.tickets, added)
	return *added
}

// get gives a ticket as it stands, or fails with errNoTicket.
func (l *ticketList) get(id string) (ticket, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	t := l.find(id)
	if t == nil {
		return ticket{}, errNoTicket
	}
	return *t, nil
}

// redeem books a ticket's draft, unless that was tried before, and gives the ticket as it then stands.
// A failure is final too, since an entry that fails for the disk may be in force all the same.
func (l *ticketList) redeem(id string, book func(entryDraft) (ledger.Note, error)) (ticket, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	t := l.find(id)
	if t == nil {
		return ticket{}, errNoTicket
	}
	if t.state != awaitingConfirmation {
		return *t, nil
	}
	t.state = entryFailed
	t.note, t.failure = book(t.draft)
	if t.failure == nil {
		t.state = entryBooked
	}
	return *t, nil
}

func (l *ticketList) find(id string) *ticket {
	for _, t := range l.tickets {
		if t.id == id {
			return t
		}
	}
	return nil
}
