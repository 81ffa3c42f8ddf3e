package ledger

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	bolt "go.etcd.io/bbolt"
)

// DocumentHead is what the ledger knows of an invoice, a credit note or another document that was issued.
type DocumentHead struct {
	// Series is the start of its number, such as "2026-". Counter counts from 1 in each series.
	Series  string `json:"series"`
	Counter int    `json:"counter"`
	// Kind is the issuer's word for it, such as "invoice".
	Kind    string `json:"kind"`
	Account string `json:"account"`
	// Date is the day of issue, as 2006-01-02.
	Date string `json:"date"`
	// Periods are the numbers of the closed periods that it bills, which lie between From and Until.
	Periods []int     `json:"periods"`
	From    time.Time `json:"from"`
	Until   time.Time `json:"until"`
	// Cancels is the number of the document that it takes back, or empty.
	Cancels string `json:"cancels,omitempty"`
	// Due is what it asks the account to pay. It is negative for a payout.
	Due Money `json:"due_millionths"`
	// Residue is the ledger's exact amount less the sum of the document's rounded lines.
	Residue Money `json:"residue_millionths"`
	// Batch counts from 1, and is the same for documents that were issued together. The ledger sets it.
	Batch int `json:"batch,omitempty"`
}

// Number is the document's number, such as "2026-0001".
func (h DocumentHead) Number() string { return fmt.Sprintf("%s%04d", h.Series, h.Counter) }

// Document is a document with its content, which the ledger keeps byte for byte and does not read.
type Document struct {
	DocumentHead
	Content []byte `json:"content"`
}

// Batch is some documents that are issued together: all of them, or none.
type Batch struct {
	// Time and By say when and by whom, for the record.
	Time time.Time `json:"time"`
	By   string    `json:"by"`
	// After is the count of documents in the [Register] from which these were made.
	After int `json:"after"`
	// Lost has, for a series, the last counter that was issued but is no longer in the ledger,
	// as after a restore. The series goes on from there.
	Lost      map[string]int `json:"lost,omitempty"`
	Documents []Document     `json:"documents"`
}

// ErrRegisterChanged means that other documents were issued since a [Batch] was made. Make it again.
var ErrRegisterChanged = errors.New("other documents were issued meanwhile")

// Issue stores a batch, and a journal entry with its hash and a note, in one transaction. The book must be
// the store's own, with all its entries stored. After an error, neither has changed.
//
// Each document must have the next number of its series, and bill only closed periods that no standing
// document bills to that account. Issue fails with [ErrRegisterChanged] if the batch is out of date.
// A batch without documents only puts [Register.NumbersLag] right.
func (s *Store) Issue(book *Book, batch Batch) error {
	register, err := s.Journal().Register()
	if err != nil {
		return err
	}
	if len(batch.Documents) == 0 {
		return writeNumbers(s.file.path, numbers{Last: register.Used, Unsure: register.Unsure})
	}
	if err := register.admit(batch, book.closes); err != nil {
		return err
	}
	record, err := encodeBatch(batch.Documents, register.seal)
	if err != nil {
		return err
	}
	note := batch.note()
	entry := Entry{kind: noteKind, start: note.Time, end: note.Time, notes: []Note{note}, batches: []link{sealOf(record)}}
	if err := s.appendWithBatch(entry, record); err != nil {
		return fmt.Errorf("write the ledger: %w", err)
	}
	book.add(&entry)
	_ = writeMark(s.file.path, s.head.entries)                  // a mark that lags only guards less
	_ = writeNumbers(s.file.path, numbers{Last: register.Used}) // if this fails, NumbersLag says so
	s.addCheckpoints()
	return nil
}

// appendWithBatch commits an entry and its batch, and leaves the resume state as it is.
func (s *Store) appendWithBatch(entry Entry, record []byte) error {
	body := entry.encode()
	end := s.head.next(body)
	err := s.file.db.Update(func(tx *bolt.Tx) error {
		documents, err := tx.CreateBucketIfNotExists(documentBucket)
		if err != nil {
			return err
		}
		journal, meta := tx.Bucket(journalBucket), tx.Bucket(metaBucket)
		documents.FillPercent = 1 // nothing is ever inserted
		journal.FillPercent = 1
		return errors.Join(
			documents.Put(end.key(), record),
			journal.Put(end.key(), append(body, end.link[:]...)),
			meta.Put(headKey, end.seal(meta.Get(resumeKey))),
		)
	})
	if err == nil {
		s.head = end
	}
	return err
}

// note is the record of a batch. It names no household, so it is on no statement.
func (b Batch) note() Note {
	first := map[string]DocumentHead{}
	last := map[string]DocumentHead{}
	var series []string
	for _, d := range b.Documents {
		if !slices.Contains(series, d.Series) {
			series = append(series, d.Series)
			first[d.Series] = d.DocumentHead
		}
		last[d.Series] = d.DocumentHead
	}
	var parts []string
	for _, name := range series {
		text := "issued " + first[name].Number()
		if last[name].Counter > first[name].Counter {
			text += " to " + last[name].Number()
		}
		if b.Lost[name] > 0 {
			text += ", after numbers that are not in this ledger"
		}
		parts = append(parts, text)
	}
	parts = append(parts, "entered by "+b.By)
	return Note{Time: b.Time.UTC().Truncate(time.Second), Text: strings.Join(parts, "; ")}
}
