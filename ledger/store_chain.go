package ledger

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"strconv"

	bolt "go.etcd.io/bbolt"
)

// formatVersion names the layout of the file. Every later release must open this one, and all
// before it. Each has only added to what an entry can hold, so older journals are read as they are.
const formatVersion = 6

// The journal maps a big-endian sequence number, from 1, to an entry followed by its link: the
// SHA-256 of the previous link and the entry. The head seals the journal's end and the resume state.
var (
	journalBucket    = []byte("journal")
	checkpointBucket = []byte("checkpoints")
	metaBucket       = []byte("meta")
	formatKey        = []byte("format")
	headKey          = []byte("head")
	resumeKey        = []byte("resume")
)

type link [sha256.Size]byte

func digest(first, second []byte) link {
	hash := sha256.New()
	hash.Write(first)
	hash.Write(second)
	return link(hash.Sum(nil))
}

// bodyOf is a record without the link at its end.
func bodyOf(record []byte) []byte { return record[:max(len(record)-sha256.Size, 0)] }

// head is the end of the chain.
type head struct {
	entries uint64
	link    link
}

func (h head) next(entry []byte) head { return head{h.entries + 1, digest(h.link[:], entry)} }

func (h head) key() []byte { return binary.BigEndian.AppendUint64(nil, h.entries) }

// nextKey is where to seek the record after it.
func (h head) nextKey() []byte { return head{entries: h.entries + 1}.key() }

// seal is the head's key, followed by a hash of its link and the resume state.
func (h head) seal(resume []byte) []byte {
	sealed := digest(h.link[:], resume)
	return append(h.key(), sealed[:]...)
}

// follow moves the head past a record, if that is the next link of the chain, and gives its entry.
func (h *head) follow(key, record []byte) (Entry, error) { return h.followBy(decodeEntry, key, record) }

// followBy is follow with a function that decodes as much of the entry as is needed.
func (h *head) followBy(decode func([]byte) (Entry, error), key, record []byte) (Entry, error) {
	body := bodyOf(record)
	storedLink := record[len(body):]
	*h = h.next(body)
	if !bytes.Equal(storedLink, h.link[:]) {
		return Entry{}, errBrokenChain
	}
	e, err := decode(body)
	if err != nil {
		return e, proof{err}
	}
	if e.kind == closeKind {
		e.link = new(h.link)
	}
	if e.replaced != nil { // the chain goes on from the entries that were there
		*h = head{h.entries + uint64(e.replaced.entries) - 1, e.replaced.link}
	}
	if !bytes.Equal(key, h.key()) {
		return e, errBrokenChain
	}
	return e, nil
}

var errBrokenChain = provenf("it was changed or is missing: the hash chain breaks there")

// meta is what a file says of itself.
type meta struct {
	format       int
	seal, resume []byte
	// lastCheckpoint is its key, or nil if there is none that this format can read.
	lastCheckpoint []byte
	// badCheckpoint means that one has been found to be missing, misplaced or changed.
	badCheckpoint bool
}

func (m meta) entries() uint64 { return binary.BigEndian.Uint64(m.seal) }

// readMeta reads a file's format, head and resume state. It fails for a newer format, and if the journal ends elsewhere than the head says.
func readMeta(tx *bolt.Tx) (m meta, err error) {
	bucket, journal := tx.Bucket(metaBucket), tx.Bucket(journalBucket)
	if bucket == nil || journal == nil {
		return m, provenf("it holds no journal")
	}
	m.seal, m.resume = bytes.Clone(bucket.Get(headKey)), bytes.Clone(bucket.Get(resumeKey))
	m.format, _ = strconv.Atoi(string(bucket.Get(formatKey))) // zero if it is no number
	switch {
	case m.format > formatVersion:
		return m, fmt.Errorf("%w, in format %d; this one reads formats up to %d", errNewerFormat, m.format, formatVersion)
	case m.format < 1:
		return m, provenf("%q is no format version", bucket.Get(formatKey))
	}
	lastEntry, _ := journal.Cursor().Last()
	if len(m.seal) != len(head{}.seal(nil)) || !bytes.HasPrefix(m.seal, lastEntry) {
		return m, provenf("the journal does not end where its head says")
	}
	if m.format < formatVersion {
		return m, nil
	}
	checkpoints := tx.Bucket(checkpointBucket)
	if checkpoints == nil {
		m.badCheckpoint = true
		return m, nil
	}
	last, _ := checkpoints.Cursor().Last()
	m.badCheckpoint = last != nil && (len(last) != len(head{}.key()) || bytes.Compare(last, m.seal) > 0)
	if !m.badCheckpoint {
		m.lastCheckpoint = bytes.Clone(last)
	}
	return m, nil
}
