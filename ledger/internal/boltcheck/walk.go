package boltcheck

import (
	"bytes"
	"os"
	"slices"

	bolt "go.etcd.io/bbolt"
)

// walk follows a file's trees, and reaches each page at most once.
type walk struct {
	file      *os.File
	pageBytes uint64
	seen      []bool
	// skips leaves out a page of one of the longBuckets, with all below it.
	longBuckets [][]byte
	skips       func(node) bool
	// onRecord sees the key of each record that is reached.
	onRecord func(key []byte)
}

// node is a page's place in its tree.
type node struct {
	inLongBucket bool
	depth        int
	// The page's keys must lie from low up to high, where nil is no bound.
	low, high []byte
	// leafDepth is that of all the tree's leaves, or -1 until one has been reached.
	leafDepth *int
}

func newWalk(tx *bolt.Tx, file *os.File) *walk {
	pageBytes := uint64(tx.DB().Info().PageSize)
	return &walk{file: file, pageBytes: pageBytes, seen: make([]bool, uint64(tx.Size())/pageBytes), onRecord: func([]byte) {}}
}

// database walks the root bucket and the list of free pages. A transaction's list can no longer be found once
// a writer has moved on, which is no fault.
func (w *walk) database(tx *bolt.Tx) (sawFreelist bool, err error) {
	info, err := w.file.Stat()
	if err != nil {
		return false, err
	}
	if info.Size() < tx.Size() {
		return false, damagef("the file is cut short, to %d of %d bytes", info.Size(), tx.Size())
	}
	meta := make([]byte, transactionOffset+8)
	if _, err := w.file.ReadAt(meta, int64(tx.ID()%metaPages)*int64(w.pageBytes)); err != nil {
		return false, err
	}
	if err := w.bucket(uint64(tx.Cursor().Bucket().Root()), nil); err != nil {
		return false, err
	}
	if !tx.DB().IsReadOnly() && native.Uint64(meta[transactionOffset:]) > uint64(tx.ID()) {
		return false, nil
	}
	return true, w.freelist(native.Uint64(meta[freelistOffset:]))
}

// claim marks a page as reached. It fails for one that lies outside the file, or was reached before.
func (w *walk) claim(id uint64) error {
	if id < metaPages || id >= uint64(len(w.seen)) || w.seen[id] {
		return damagef("a page points to page %d, which cannot be right", id)
	}
	w.seen[id] = true
	return nil
}

// read claims a page with its overflow pages, and gives their bytes.
func (w *walk) read(id uint64) ([]byte, error) {
	if err := w.claim(id); err != nil {
		return nil, err
	}
	page := make([]byte, w.pageBytes)
	if _, err := w.file.ReadAt(page, int64(id*w.pageBytes)); err != nil {
		return nil, err
	}
	overflow := uint64(native.Uint32(page[overflowOffset:]))
	sound := native.Uint64(page) == id
	for i := uint64(1); sound && i <= overflow; i++ {
		sound = w.claim(id+i) == nil
	}
	if !sound {
		return nil, damagef("page %d has a wrong header", id)
	}
	page = append(page, make([]byte, overflow*w.pageBytes)...)
	_, err := w.file.ReadAt(page[w.pageBytes:], int64((id+1)*w.pageBytes))
	return page, err
}

// freelist claims the list of free pages, and each page on it.
func (w *walk) freelist(id uint64) error {
	page, err := w.read(id)
	if err != nil {
		return err
	}
	ids := page[headerBytes:]
	count := uint64(native.Uint16(page[countOffset:]))
	if count == longFreelist {
		count = native.Uint64(ids)
		ids = ids[8:]
	}
	sound := native.Uint16(page[kindOffset:]) == freelistPage && count <= uint64(len(ids)/8)
	for i := uint64(0); sound && i < count; i++ {
		sound = w.claim(native.Uint64(ids[8*i:])) == nil
	}
	if !sound {
		return DamageError("its list of free pages is wrong")
	}
	return nil
}

func (w *walk) bucket(root uint64, name []byte) error {
	long := slices.ContainsFunc(w.longBuckets, func(other []byte) bool { return bytes.Equal(other, name) })
	return w.tree(root, node{inLongBucket: long, leafDepth: new(-1)})
}

func (w *walk) tree(id uint64, at node) error {
	if at.inLongBucket && w.skips(at) {
		return w.claim(id)
	}
	page, err := w.read(id)
	if err != nil {
		return err
	}
	return w.page(page, at)
}

// page checks a branch or a leaf, and all that it leads to.
func (w *walk) page(page []byte, at node) error {
	elements, leaf, err := elementsOf(page)
	if err != nil {
		return err
	}
	if leaf && *at.leafDepth < 0 {
		*at.leafDepth = at.depth
	}
	if leaf != (at.depth == *at.leafDepth) {
		return errMalformedPage
	}
	for i, e := range elements {
		below := at
		below.depth++
		below.low = e.key
		if i+1 < len(elements) {
			below.high = elements[i+1].key
		}
		if bytes.Compare(e.key, at.low) < 0 || below.high != nil && bytes.Compare(e.key, below.high) >= 0 {
			return DamageError("its keys are out of order")
		}
		if leaf {
			err = w.leafElement(e)
		} else {
			err = w.tree(e.child, below)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// leafElement passes a record, or enters a nested bucket.
func (w *walk) leafElement(e element) error {
	if e.bucket == nil {
		w.onRecord(e.key)
		return nil
	}
	if root := native.Uint64(e.bucket); root != 0 {
		return w.bucket(root, e.key)
	}
	return w.page(e.bucket[bucketBytes:], node{leafDepth: new(0)})
}
