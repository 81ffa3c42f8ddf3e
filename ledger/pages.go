package ledger

import (
	"bytes"
	"encoding/binary"
	"os"
	"slices"

	bolt "go.etcd.io/bbolt"
)

// The layout of a bbolt page: a header of id, kind, count and overflow, then its elements.
const (
	headerBytes, elementBytes          = 16, 16
	branchPage, leafPage, freelistPage = 0x01, 0x02, 0x10
	// A meta page names the freelist's page, and its transaction, at these offsets.
	freelistOffset, transactionOffset = 48, 64
	// longFreelist as a count means that the real count comes first.
	longFreelist = 0xFFFF
	// A nested bucket's value is its root page and sequence, followed by its page if the root is 0.
	bucketFlag, bucketBytes = 0x01, 16
)

var native = binary.NativeEndian

// extent is how much of a file a check reads.
type extent bool

const (
	everyPage extent = true
	// branchesAndEnds takes the other leaves of the journal and the checkpoints on trust. Whoever reads
	// those calls checkRecords or checkBucket first.
	branchesAndEnds extent = false
)

// checkPages proves that the pages form ordered trees inside the file, and that none is both used
// and free, before bbolt follows any of them. bbolt trusts its file: one wrong bit can send it round
// in circles or beyond its memory. Its own check does too, and is not safe beside a writer.
func checkPages(tx *bolt.Tx, file *os.File, extent extent) error {
	w := newPageWalk(tx, file)
	if extent == branchesAndEnds {
		w.skips = func(at node) bool { return at.depth == *at.leafDepth && at.high != nil }
	}
	if info, err := file.Stat(); err != nil {
		return err
	} else if info.Size() < tx.Size() {
		return provenf("the file is cut short, to %d of %d bytes", info.Size(), tx.Size())
	}
	meta := make([]byte, transactionOffset+8)
	if _, err := file.ReadAt(meta, int64(tx.ID()%2)*int64(w.pageBytes)); err != nil {
		return err
	}
	if err := w.bucket(uint64(tx.Cursor().Bucket().Root()), nil); err != nil {
		return err
	}
	if !tx.DB().IsReadOnly() && native.Uint64(meta[transactionOffset:]) > uint64(tx.ID()) {
		return nil // the writer has moved on, so this transaction's freelist can no longer be found
	}
	if err := w.freelist(native.Uint64(meta[freelistOffset:])); err != nil {
		return err
	}
	if lost := slices.Index(w.seen[2:], false); extent == everyPage && lost >= 0 {
		return provenf("page %d is neither used nor free", lost+2)
	}
	return nil
}

// checkRecords checks the pages of some of the journal's records, from a key on.
func checkRecords(tx *bolt.Tx, file *os.File, from []byte, records int) error {
	return checkBucket(tx, file, journalBucket, from, records)
}

// checkBucket checks the pages of some records of the journal or the checkpoints, from a key on.
func checkBucket(tx *bolt.Tx, file *os.File, name, from []byte, records int) error {
	root := uint64(tx.Bucket(name).Root())
	if root == 0 {
		return nil // it lies in its parent's page
	}
	w := newPageWalk(tx, file)
	w.skips = func(at node) bool { return records <= 0 || at.high != nil && bytes.Compare(at.high, from) <= 0 }
	w.passes = func(key []byte) { records -= int(mark(bytes.Compare(key, from) >= 0)) }
	return w.bucket(root, name)
}

type pageWalk struct {
	file      *os.File
	pageBytes uint64
	seen      []bool
	// skips leaves out a page of a growing bucket, with all below it. passes sees the key of each record.
	skips  func(node) bool
	passes func(key []byte)
}

func newPageWalk(tx *bolt.Tx, file *os.File) pageWalk {
	pageBytes := uint64(tx.DB().Info().PageSize)
	return pageWalk{file, pageBytes, make([]bool, uint64(tx.Size())/pageBytes), func(node) bool { return false }, func([]byte) {}}
}

// claim fails for a page that lies outside the file or was reached before.
func (w pageWalk) claim(id uint64) error {
	if id < 2 || id >= uint64(len(w.seen)) || w.seen[id] {
		return provenf("a page points to page %d, which cannot be right", id)
	}
	w.seen[id] = true
	return nil
}

// read claims a page with its overflow, and gives them.
func (w pageWalk) read(id uint64) ([]byte, error) {
	if err := w.claim(id); err != nil {
		return nil, err
	}
	page := make([]byte, w.pageBytes)
	if _, err := w.file.ReadAt(page, int64(id*w.pageBytes)); err != nil {
		return nil, err
	}
	overflow := uint64(native.Uint32(page[12:]))
	sound := native.Uint64(page) == id
	for i := uint64(1); sound && i <= overflow; i++ {
		sound = w.claim(id+i) == nil
	}
	if !sound {
		return nil, provenf("page %d has a wrong header", id)
	}
	page = append(page, make([]byte, overflow*w.pageBytes)...)
	_, err := w.file.ReadAt(page[w.pageBytes:], int64((id+1)*w.pageBytes))
	return page, err
}

func (w pageWalk) freelist(id uint64) error {
	page, err := w.read(id)
	if err != nil {
		return err
	}
	ids, count := page[headerBytes:], uint64(native.Uint16(page[10:]))
	if count == longFreelist {
		ids, count = ids[8:], native.Uint64(ids)
	}
	sound := native.Uint16(page[8:]) == freelistPage && count <= uint64(len(ids)/8)
	for i := uint64(0); sound && i < count; i++ {
		sound = w.claim(native.Uint64(ids[8*i:])) == nil
	}
	if !sound {
		return provenf("its list of free pages is wrong")
	}
	return nil
}

// node is a page's place in its tree.
type node struct {
	// growing is true in the journal and the checkpoints, which are checked as they are read.
	growing bool
	depth   int
	// Its keys lie from low up to high, where nil is no bound.
	low, high []byte
	// leafDepth is that of all the tree's leaves, or -1 until one has been reached.
	leafDepth *int
}

func (w pageWalk) bucket(root uint64, name []byte) error {
	growing := bytes.Equal(name, journalBucket) || bytes.Equal(name, checkpointBucket)
	return w.tree(root, node{growing: growing, leafDepth: new(-1)})
}

func (w pageWalk) tree(id uint64, at node) error {
	if at.growing && w.skips(at) {
		return w.claim(id)
	}
	page, err := w.read(id)
	if err != nil {
		return err
	}
	return w.page(page, at)
}

var errMalformedPage = provenf("a page is malformed")

func (w pageWalk) page(page []byte, at node) (err error) {
	elements, leaf, sound := elementsOf(page)
	if leaf && *at.leafDepth < 0 {
		*at.leafDepth = at.depth
	}
	if !sound || leaf != (at.depth == *at.leafDepth) {
		return errMalformedPage
	}
	for i := 0; i < len(elements) && err == nil; i++ {
		e, below := elements[i], node{at.growing, at.depth + 1, elements[i].key, at.high, at.leafDepth}
		if i+1 < len(elements) {
			below.high = elements[i+1].key
		}
		switch {
		case bytes.Compare(e.key, at.low) < 0 || below.high != nil && bytes.Compare(e.key, below.high) >= 0:
			err = provenf("its keys are out of order")
		case !leaf:
			err = w.tree(e.child, below)
		case e.bucket == nil:
			w.passes(e.key)
		case native.Uint64(e.bucket) == 0:
			err = w.page(e.bucket[bucketBytes:], node{leafDepth: new(0)})
		default:
			err = w.bucket(native.Uint64(e.bucket), e.key)
		}
	}
	return err
}

// element has a child in a branch. In a leaf, bucket is its value if that is one.
type element struct {
	key, bucket []byte
	child       uint64
}

func elementsOf(page []byte) (elements []element, leaf, sound bool) {
	if len(page) < headerBytes {
		return nil, false, false
	}
	kind, count := native.Uint16(page[8:]), int(native.Uint16(page[10:]))
	if leaf = kind == leafPage; !leaf && (kind != branchPage || count == 0) || headerBytes+count*elementBytes > len(page) {
		return nil, leaf, false
	}
	for i := range count {
		stored := page[headerBytes+i*elementBytes:]
		field := func(n int) uint64 { return uint64(native.Uint32(stored[4*n:])) }
		flags, position, keyBytes, valueBytes := field(0), field(1), field(2), field(3)
		if !leaf { // the last two fields are the child
			flags, position, keyBytes, valueBytes = 0, field(0), field(1), 0
		}
		if flags > bucketFlag || position+keyBytes+valueBytes > uint64(len(stored)) || flags == bucketFlag && valueBytes < bucketBytes {
			return nil, leaf, false
		}
		e := element{key: stored[position:][:keyBytes], child: native.Uint64(stored[8:])}
		if flags == bucketFlag {
			e.bucket = stored[position+keyBytes:][:valueBytes]
		}
		elements = append(elements, e)
	}
	return elements, leaf, true
}
