package totals

import (
	"maps"
	"slices"
	"time"

	"essd/ledger"
)

// query reads one history: from the stored totals, and then from the entries that came after those.
type query struct {
	journal ledger.Journal
	dir     directory
	index   *index
	// account is empty for the site.
	account string
	// since is the midnight by which all has ended that is left out. It may be zero.
	since   time.Time
	history *History
}

// leavesOut keeps an adjustment at the very midnight, since the stored totals have it in the day that follows.
func (q query) leavesOut(start, end time.Time) bool {
	return start.Before(q.since) && !end.After(q.since)
}

func (q query) run() error {
	for _, month := range slices.Sorted(maps.Keys(q.index.Months)) {
		if err := q.addMonth(q.index.Months[month]); err != nil {
			return err
		}
	}
	end, err := readToEnd(q.journal, q.index.Bookmark, func(p ledger.Posting) error {
		q.addPosting(p)
		return nil
	})
	if !end.From.IsZero() {
		zone := q.history.From.Location()
		q.history.AccountsFrom = end.From.In(zone)
		q.history.AccountsUntil = end.SettledUntil.In(zone)
	}
	q.history.HasAccount = q.account == "" || slices.Contains(end.Accounts, q.account)
	return err
}

func (q query) addMonth(file monthFile) error {
	row := slices.Index(q.index.Bookmark.Accounts, q.account) + 1
	openedLater := row == siteRow && q.account != ""
	if openedLater || !q.history.Total.overlaps(file.From, file.Until) {
		return nil
	}
	records, err := q.dir.readMonth(file)
	if err != nil {
		return err
	}
	for _, r := range records {
		if !q.history.Total.overlaps(r.start(), r.end()) || q.leavesOut(r.start(), r.end()) {
			continue
		}
		figures := r.table.row(row)
		needsHours := q.history.Unit == Day && r.kind == ledger.SlotPosting && figures != ledger.Figures{}
		if !needsHours {
			q.history.add(r.kind, r.start(), r.end(), figures)
		} else if err := q.addHours(r); err != nil {
			return err
		}
	}
	return nil
}

func (q query) addHours(day record) error {
	for _, run := range day.runs {
		if err := q.journal.SlotPostings(q.index.Bookmark, run.first, run.last, q.addPosting); err != nil {
			return err
		}
	}
	return nil
}

func (q query) addPosting(p ledger.Posting) {
	if q.leavesOut(p.Start, p.End) {
		return
	}
	if q.account == "" {
		q.history.add(p.Kind, p.Start, p.End, p.Site())
	} else if at := p.PlaceOf(q.account); at >= 0 {
		q.history.add(p.Kind, p.Start, p.End, p.Account(at))
	}
}

// readToEnd visits all postings after a bookmark, and returns the bookmark of the journal's end.
func readToEnd(journal ledger.Journal, at ledger.Bookmark, visit func(ledger.Posting) error) (ledger.Bookmark, error) {
	for {
		next, err := journal.NextPostings(at, visit)
		if err != nil || next.Entries == at.Entries {
			return next, err
		}
		at = next
	}
}
