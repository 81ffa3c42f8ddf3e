package ledger

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"strconv"

	bolt "go.etcd.io/bbolt"
)

// formatVersion names the layout of the file. Every later release must open this one, and all
// before it. Each has only added to what an entry can hold, so older journals are read as they are.
const formatVersion = 5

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

func (h head) seal(resume []byte) []byte {
	sealed := digest(h.link[:], resume)
	return append(h.key(), sealed[:]...)
}

// follow checks that a record is the next link of the chain, and gives its entry.
func (h *head) follow(key, record []byte) (Entry, error) {
	body := bodyOf(record)
	if *h = h.next(body); !bytes.Equal(record[len(body):], h.link[:]) {
		return Entry{}, errBrokenChain
	}
	e, err := decodeEntry(body)
	if err == nil && e.replaced != nil { // the chain goes on from the entries that were there
		*h = head{h.entries + uint64(e.replaced.entries) - 1, e.replaced.link}
	}
	if err == nil && !bytes.Equal(key, h.key()) {
		err = errBrokenChain
	}
	return e, err
}

var errBrokenChain = errors.New("it was changed or is missing: the hash chain breaks there")

// meta is what a file says of itself.
type meta struct {
	format       int
	seal, resume []byte
	// lastCheckpoint is its key, or nil if there is none that this format can read.
	lastCheckpoint []byte
}

func (m meta) entries() uint64 { return binary.BigEndian.Uint64(m.seal) }

func readMeta(tx *bolt.Tx) (m meta, err error) {
	bucket, journal := tx.Bucket(metaBucket), tx.Bucket(journalBucket)
	if bucket == nil || journal == nil {
		return m, errors.New("it holds no journal")
	}
	m.seal, m.resume = bytes.Clone(bucket.Get(headKey)), bytes.Clone(bucket.Get(resumeKey))
	switch m.format, _ = strconv.Atoi(string(bucket.Get(formatKey))); {
	case m.format > formatVersion:
		return m, fmt.Errorf("%w, in format %d; this one reads formats up to %d", errNewerFormat, m.format, formatVersion)
	case m.format < 1:
		return m, fmt.Errorf("%q is no format version", bucket.Get(formatKey))
	}
	if last, _ := journal.Cursor().Last(); len(m.seal) != len(head{}.seal(nil)) || !bytes.HasPrefix(m.seal, last) {
		return m, errors.New("the journal does not end where its head says")
	}
	if m.format < formatVersion {
		return m, nil
	}
	if tx.Bucket(checkpointBucket) == nil {
		return m, errors.New("its checkpoints are gone")
	}
	last, _ := tx.Bucket(checkpointBucket).Cursor().Last()
	if m.lastCheckpoint = bytes.Clone(last); bytes.Compare(last, m.seal) > 0 {
		return m, errors.New("it has a checkpoint after its last entry")
	}
	return m, nil
}
