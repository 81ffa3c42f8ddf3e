package ledger

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"math"
	"slices"

	bolt "go.etcd.io/bbolt"

	"essd/ledger/internal/boltcheck"
)

// documentBucket maps the number of a journal entry to the batch that was issued with it. It is made with the first batch.
//
// A batch is two deflated texts, each after its length: the documents' heads as JSON, and the list of their
// contents. It ends with its seal, the SHA-256 of the previous batch's seal and those texts. The journal
// entry holds the seal too, and so does the total that replaces that entry.
var documentBucket = []byte("documents")

// maxInflatedBytes bounds the memory that one batch takes. It is far above that of 10,000 households.
const maxInflatedBytes = 1 << 30

func encodeBatch(documents []Document, previous link) ([]byte, error) {
	var heads []DocumentHead
	for _, d := range documents {
		d.Batch = 0 // its place says that
		heads = append(heads, d.DocumentHead)
	}
	headsJSON, err := json.Marshal(heads)
	if err != nil {
		return nil, err
	}
	contents := new(encoder)
	putList(contents, documents, func(d Document) { contents.text(string(d.Content)) })

	w := new(encoder)
	for _, plain := range [][]byte{headsJSON, *contents} {
		packed, err := deflate(plain)
		if err != nil {
			return nil, err
		}
		w.text(string(packed))
	}
	seal := digest(previous[:], *w)
	return append(*w, seal[:]...), nil
}

func deflate(plain []byte) ([]byte, error) {
	if len(plain) >= maxInflatedBytes {
		return nil, errors.New("there are too many documents to issue at once")
	}
	var packed bytes.Buffer
	w, err := flate.NewWriter(&packed, flate.BestCompression)
	if err != nil {
		return nil, err
	}
	if _, err := w.Write(plain); err != nil {
		return nil, err
	}
	err = w.Close()
	return packed.Bytes(), err
}

func inflate(packed string) ([]byte, error) {
	return io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader([]byte(packed))), maxInflatedBytes))
}

// sealOf is the seal at the end of a batch's record.
func sealOf(record []byte) (seal link) {
	copy(seal[:], record[len(bodyOf(record)):])
	return seal
}

// storedBatch is a batch as it lies in the file. It is valid only during its visit.
type storedBatch struct {
	// number counts the batches from 1.
	number int
	// entry is the number of the journal entry that was committed with it.
	entry  uint64
	record []byte
}

func (b storedBatch) heads() (heads []DocumentHead, err error) {
	d := &decoder{rest: bodyOf(b.record)}
	headsJSON, err := inflate(d.text())
	if err == nil {
		err = json.Unmarshal(headsJSON, &heads)
	}
	if err != nil {
		return nil, provenf("batch %d of the issued documents cannot be read: %w", b.number, err)
	}
	for i := range heads {
		heads[i].Batch = b.number
	}
	return heads, nil
}

func (b storedBatch) documents() ([]Document, error) {
	heads, err := b.heads()
	if err != nil {
		return nil, err
	}
	parts := &decoder{rest: bodyOf(b.record)}
	parts.text() // the heads
	plain, err := inflate(parts.text())
	d := &decoder{rest: plain}
	contents := listOf(d, d.text)
	if err != nil || d.err != nil || len(contents) != len(heads) {
		return nil, provenf("batch %d of the issued documents lacks their contents", b.number)
	}
	documents := make([]Document, len(heads))
	for i := range heads {
		documents[i] = Document{heads[i], []byte(contents[i])}
	}
	return documents, nil
}

// eachBatch visits the batches in order, and checks each one's seal first.
func (f file) eachBatch(visit func(storedBatch) error) error {
	return f.view(func(tx *bolt.Tx) error {
		bucket := tx.Bucket(documentBucket)
		if bucket == nil {
			return nil
		}
		if err := boltcheck.Records(tx, f.pages, documentBucket, head{}.key(), math.MaxInt); err != nil {
			return err
		}
		var previous link
		number := 0
		return bucket.ForEach(func(key, record []byte) error {
			number++
			if len(key) != len(head{}.key()) || sealOf(record) != digest(previous[:], bodyOf(record)) {
				return provenf("batch %d of the issued documents was changed, or the one before it is missing", number)
			}
			previous = sealOf(record)
			return visit(storedBatch{number, binary.BigEndian.Uint64(key), record})
		})
	})
}

// checkBatches holds the stored batches against the seals that so many of the journal's entries have.
func (f file) checkBatches(sealed []link, entries uint64) error {
	var stored []link
	var newest uint64
	err := f.eachBatch(func(b storedBatch) error {
		newest = b.entry
		if b.entry <= entries { // a later one was issued during the audit
			stored = append(stored, sealOf(b.record))
		}
		return nil
	})
	if err != nil {
		return err
	}
	now, err := f.skim()
	if err != nil {
		return err
	}
	if !slices.Equal(stored, sealed) || newest > now.entries() {
		return provenf("the issued documents are not those that the journal has sealed")
	}
	return nil
}
