// Package delivery records which invoices are to be mailed, and what has become of each. Start at [Queue] and [Read].
//
// A document is mailed only if it was queued when it was issued. So neither turning the mail on nor
// restoring a ledger sends an old one. The record is a file of JSON lines beside the ledger. It is only
// ever appended to, which spares the flash, and a restore leaves it alone.
package delivery

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"essd/internal/atomicfile"
	"essd/internal/site"
	"essd/ledger"
)

// State is how far a document has got. The values are stored, and must not change.
type State string

const (
	// NotQueued is a document that was issued while invoices were not mailed, or on another machine.
	NotQueued State = ""
	// Waiting is a document that the mail server has not accepted yet. It is tried until the server does.
	Waiting State = "waiting"
	// NoAddress is a document whose account has no e-mail address.
	NoAddress State = "no_address"
	// Refused is a document whose address or content the mail server has refused.
	Refused State = "refused"
	// Sent is a document that the mail server has accepted. That is final, and no proof of its arrival.
	Sent State = "sent"
)

// Key names a document. A number alone would not do, since new accounts may use it again.
type Key struct {
	Number  string `json:"number"`
	Account string `json:"account"`
	Date    string `json:"date"`
}

// KeyOf gives the key of a document.
func KeyOf(head ledger.DocumentHead) Key {
	return Key{Number: head.Number(), Account: head.Account, Date: head.Date}
}

// Record is the state of one document's e-mail.
type Record struct {
	Key
	State State `json:"state"`
	// Queued is when the document was issued, and Time is when it got its state.
	Queued time.Time `json:"queued"`
	Time   time.Time `json:"time"`
	// Address is where it was sent, or last tried. It may be empty.
	Address string `json:"address,omitempty"`
	// Detail is the reason for a refusal, in English. It may be empty.
	Detail string `json:"detail,omitempty"`
}

// Records has the last record of each document that was ever queued.
type Records map[Key]Record

// Of gives the record of a document. Its state is [NotQueued] if there is none.
func (r Records) Of(head ledger.DocumentHead) Record { return r[KeyOf(head)] }

// Queue marks the documents of a batch to be mailed, if the site mails its invoices. Call it before the
// batch is issued, so that no crash leaves a document unmarked. A mark without a document has no effect.
func Queue(cfg *site.Config, batch ledger.Batch) error {
	if !cfg.Notifications.Invoices {
		return nil
	}
	now := batch.Time.UTC().Truncate(time.Second)
	var records []Record
	for _, d := range batch.Documents {
		if d.Kind != internalKind {
			records = append(records, Record{Key: KeyOf(d.DocumentHead), State: Waiting, Queued: now, Time: now})
		}
	}
	if err := Append(cfg.DeliveriesPath(), records...); err != nil {
		return fmt.Errorf("nothing was issued, since the e-mails could not be queued: %w", err)
	}
	return nil
}

// internalKind is the kind of a document that nobody is billed for, and so nobody is sent.
const internalKind = "internal"

// Read gives the records in a file, which may be missing. damaged counts the lines that hold no record,
// such as one that a power cut has torn.
func Read(path string) (records Records, damaged int, err error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return Records{}, 0, nil
	}
	if err != nil {
		return nil, 0, err
	}
	defer func() { _ = file.Close() }() // it was only read
	return decode(file)
}

func decode(r io.Reader) (records Records, damaged int, err error) {
	records = Records{}
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, maxLineBytes)
	for lines.Scan() {
		if len(lines.Bytes()) == 0 {
			continue
		}
		var record Record
		if json.Unmarshal(lines.Bytes(), &record) != nil || !record.State.isStored() {
			damaged++
		} else if records[record.Key].State != Sent {
			records[record.Key] = record
		}
	}
	return records, damaged, lines.Err()
}

// maxLineBytes is far above any record, and above a whole batch that a power cut has left as zeros.
const maxLineBytes = 4 << 20

func (s State) isStored() bool { return s == Waiting || s == NoAddress || s == Refused || s == Sent }

// Append adds records to a file, so that they survive a power cut once it has returned.
func Append(path string, records ...Record) error {
	if len(records) == 0 {
		return nil
	}
	lines := bytes.NewBufferString("\n") // ends any torn line
	encoder := json.NewEncoder(lines)
	for _, record := range records {
		if err := encoder.Encode(record); err != nil {
			return err
		}
	}
	file, err := openToAppend(path)
	if err != nil {
		return err
	}
	_, writeErr := file.Write(lines.Bytes())
	syncErr := file.Sync()
	return errors.Join(writeErr, syncErr, file.Close())
}

func openToAppend(path string) (*os.File, error) {
	const flags = os.O_WRONLY | os.O_APPEND | syscall.O_NOFOLLOW
	file, err := os.OpenFile(path, flags, 0)
	if !errors.Is(err, fs.ErrNotExist) {
		return file, err
	}
	file, err = os.OpenFile(path, flags|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return nil, err
	}
	dir := filepath.Dir(path)
	if err := errors.Join(giveToOwnerOf(dir, file), atomicfile.SyncDir(dir)); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

// giveToOwnerOf lets the daemon write a file that `sudo essd` has made in its folder.
func giveToOwnerOf(dir string, file *os.File) error {
	if os.Geteuid() != 0 {
		return nil
	}
	var folder syscall.Stat_t
	if err := syscall.Stat(dir, &folder); err != nil {
		return err
	}
	return file.Chown(int(folder.Uid), int(folder.Gid))
}
