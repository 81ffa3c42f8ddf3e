package ledger

import (
	"fmt"
	"slices"
)

// Register lists all that was issued from a ledger.
type Register struct {
	// Documents are in the order of their issue.
	Documents []DocumentHead `json:"documents"`
	// Used has the last counter of each series that is known to have been issued. It is ahead of
	// Documents once an older backup has been restored.
	Used map[string]int `json:"used"`
	// Unsure means that the ledger was restored or moved, and nothing says which numbers were used after its last document.
	Unsure bool `json:"unsure,omitempty"`
	// NumbersLag means that a crash or a full disk has kept the last numbers out of the file that outlives a restore.
	NumbersLag bool `json:"numbers_lag,omitempty"`
	// seal is that of the last batch.
	seal link
}

// Register lists the issued documents. It does not read the journal's entries.
func (j Journal) Register() (r Register, err error) {
	err = j.use(func(f file) error {
		// The numbers are written after each batch, so read before the batches they are never ahead by a race.
		beside, found := readNumbers(f.path)
		r = Register{Used: beside.Last}
		err := f.eachBatch(func(b storedBatch) error {
			heads, err := b.heads()
			r.Documents = append(r.Documents, heads...)
			r.seal = sealOf(b.record)
			return err
		})
		for _, d := range r.Documents {
			if d.Counter > r.Used[d.Series] {
				r.Used[d.Series] = d.Counter
				r.NumbersLag = true
			}
		}
		r.Unsure = beside.Unsure || !found && len(r.Documents) > 0
		return err
	})
	return r, err
}

// DocumentQuery picks documents. The zero DocumentQuery is all of them.
type DocumentQuery struct {
	// Account keeps only that one's documents.
	Account string `json:"account,omitempty"`
	// Batch keeps only the documents of that batch.
	Batch int `json:"batch,omitempty"`
	// Number keeps only that document.
	Number string `json:"number,omitempty"`
}

func (q DocumentQuery) picks(d DocumentHead) bool {
	return (q.Account == "" || q.Account == d.Account) && (q.Number == "" || q.Number == d.Number())
}

// Documents gives the documents that a query picks, in the order of their issue. It does not read the journal's entries.
func (j Journal) Documents(q DocumentQuery) (picked []Document, err error) {
	err = j.use(func(f file) error {
		return f.eachBatch(func(b storedBatch) error {
			if q.Batch != 0 && q.Batch != b.number {
				return nil
			}
			heads, err := b.heads()
			if err != nil || !slices.ContainsFunc(heads, q.picks) {
				return err
			}
			documents, err := b.documents()
			for _, d := range documents {
				if q.picks(d.DocumentHead) {
					picked = append(picked, d)
				}
			}
			return err
		})
	})
	return picked, err
}

// Last gives the counter of the last document of a series that the ledger holds, or zero.
func (r Register) Last(series string) int {
	for _, d := range slices.Backward(r.Documents) {
		if d.Series == series {
			return d.Counter
		}
	}
	return 0
}

// Find gives the document that has a number.
func (r Register) Find(number string) (DocumentHead, bool) {
	at := slices.IndexFunc(r.Documents, func(d DocumentHead) bool { return d.Number() == number })
	if at < 0 {
		return DocumentHead{}, false
	}
	return r.Documents[at], true
}

// CancelledBy maps the number of each cancelled document to that of the document which cancels it.
func (r Register) CancelledBy() map[string]string {
	by := map[string]string{}
	for _, d := range r.Documents {
		if d.Cancels != "" {
			by[d.Cancels] = d.Number()
		}
	}
	return by
}

// AccountPeriod is one closed period of one account.
type AccountPeriod struct {
	Account string
	Period  int
}

// Billed gives the standing document for each period of each account that has one. A document
// stands unless it is cancelled or is a cancellation.
func (r Register) Billed() map[AccountPeriod]DocumentHead {
	cancelledBy := r.CancelledBy()
	billed := map[AccountPeriod]DocumentHead{}
	for _, d := range r.Documents {
		if d.Cancels != "" || cancelledBy[d.Number()] != "" {
			continue
		}
		for _, period := range d.Periods {
			billed[AccountPeriod{d.Account, period}] = d
		}
	}
	return billed
}

// CheckCancellable fails unless a number is that of a standing document.
func (r Register) CheckCancellable(number string) error {
	d, found := r.Find(number)
	if !found {
		return fmt.Errorf("no document has the number %q", number)
	}
	if d.Cancels != "" {
		return fmt.Errorf("%s is itself the cancellation of %s", number, d.Cancels)
	}
	if by := r.CancelledBy()[number]; by != "" {
		return fmt.Errorf("%s is already cancelled, by %s", number, by)
	}
	return nil
}

// admit checks that a batch can be the next in a ledger with so many closed periods, and adds it to the register.
func (r *Register) admit(batch Batch, closedPeriods int) error {
	if batch.After != len(r.Documents) {
		return ErrRegisterChanged
	}
	billed := r.Billed()
	for _, d := range batch.Documents {
		last := max(r.Last(d.Series), batch.Lost[d.Series])
		if d.Counter <= r.Used[d.Series] {
			return fmt.Errorf("the number %s has been used already", d.Number())
		}
		if d.Counter != last+1 {
			return fmt.Errorf("the number %s would leave a gap", d.Number())
		}
		if err := r.admitPeriods(d.DocumentHead, billed, closedPeriods); err != nil {
			return err
		}
		r.Documents = append(r.Documents, d.DocumentHead)
		r.Used[d.Series] = d.Counter
	}
	return nil
}

// admitPeriods checks that a document bills no period twice, and adds its periods to those that are billed.
func (r Register) admitPeriods(d DocumentHead, billed map[AccountPeriod]DocumentHead, closedPeriods int) error {
	if d.Cancels != "" {
		return r.CheckCancellable(d.Cancels)
	}
	for _, period := range d.Periods {
		if period < 1 || period > closedPeriods {
			return fmt.Errorf("period %d is not closed", period)
		}
		key := AccountPeriod{d.Account, period}
		if other, taken := billed[key]; taken {
			return fmt.Errorf("period %d of %q is already billed by %s", period, d.Account, other.Number())
		}
		billed[key] = d
	}
	return nil
}
