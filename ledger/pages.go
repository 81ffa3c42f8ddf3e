package ledger

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"

	bolt "go.etcd.io/bbolt"
)

// The layout of a bbolt page: a header of id, kind, count and overflow, then its elements.
const (
	headerBytes, elementBytes          = 16, 16
	branchPage, leafPage, freelistPage = 0x01, 0x02, 0x10
	// freelistOffset is where a meta page names the freelist's page.
	freelistOffset = 48
	// longFreelist as a count means that the real count comes first.
	longFreelist = 0xFFFF
	// A nested bucket's value is its root page and sequence, followed by its page if the root is 0.
	bucketFlag, bucketBytes = 0x01, 16
)

var native = binary.NativeEndian

// checkPages proves that the pages form a tree inside the file before bbolt follows any of them.
// bbolt trusts its file: one wrong bit can send it round in circles or beyond its memory.
func checkPages(tx *bolt.Tx) error {
	file, err := os.Open(tx.DB().Path())
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	pageBytes := uint64(tx.DB().Info().PageSize)
	w := pageWalk{file, pageBytes, make([]bool, uint64(tx.Size())/pageBytes)}
	if info, err := file.Stat(); err != nil {
		return err
	} else if info.Size() < tx.Size() {
		return fmt.Errorf("the file is cut short, to %d of %d bytes", info.Size(), tx.Size())
	}
	meta := make([]byte, freelistOffset+8)
	if _, err := file.ReadAt(meta, int64(tx.ID()%2)*int64(pageBytes)); err != nil {
		return err
	}
	if err := errors.Join(w.freelist(native.Uint64(meta[freelistOffset:])), w.tree(uint64(tx.Cursor().Bucket().Root()))); err != nil {
		return err
	}
	// Now bbolt's own check, of key order and of pages both used and free, is safe to run.
	for fault := range tx.Check() {
		if err == nil {
			err = fault
		}
	}
	return err
}

type pageWalk struct {
	file      *os.File
	pageBytes uint64
	seen      []bool
}

// read gives a page with its overflow, unless it lies outside the file or was reached before.
func (w pageWalk) read(id uint64) ([]byte, error) {
	header := make([]byte, headerBytes)
	if id < 2 || id >= uint64(len(w.seen)) || w.seen[id] {
		return nil, fmt.Errorf("a page points to page %d, which cannot be right", id)
	}
	w.seen[id] = true
	if _, err := w.file.ReadAt(header, int64(id*w.pageBytes)); err != nil {
		return nil, err
	}
	pages := uint64(native.Uint32(header[12:])) + 1
	if native.Uint64(header) != id || id+pages > uint64(len(w.seen)) {
		return nil, fmt.Errorf("page %d has a wrong header", id)
	}
	page := make([]byte, pages*w.pageBytes)
	_, err := w.file.ReadAt(page, int64(id*w.pageBytes))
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
		free := native.Uint64(ids[8*i:])
		sound = free >= 2 && free < uint64(len(w.seen))
	}
	if !sound {
		return errors.New("its list of free pages is wrong")
	}
	return nil
}

func (w pageWalk) tree(id uint64) error {
	page, err := w.read(id)
	if err != nil {
		return err
	}
	return w.elements(page)
}

var errMalformedPage = errors.New("a page is malformed")

func (w pageWalk) elements(page []byte) (err error) {
	if len(page) < headerBytes {
		return errMalformedPage
	}
	kind, count := native.Uint16(page[8:]), int(native.Uint16(page[10:]))
	if kind != leafPage && (kind != branchPage || count == 0) || headerBytes+count*elementBytes > len(page) {
		return errMalformedPage
	}
	for i := 0; i < count && err == nil; i++ {
		element := page[headerBytes+i*elementBytes:]
		field := func(n int) uint64 { return uint64(native.Uint32(element[4*n:])) }
		if kind == branchPage { // position and size of the key, then the child page
			if field(0)+field(1) > uint64(len(element)) {
				return errMalformedPage
			}
			err = w.tree(native.Uint64(element[8:]))
			continue
		}
		// Flags, then the position and the sizes of key and value.
		if field(0) > bucketFlag || field(1)+field(2)+field(3) > uint64(len(element)) {
			return errMalformedPage
		}
		switch value := element[field(1)+field(2):][:field(3)]; {
		case field(0) != bucketFlag:
		case len(value) < bucketBytes:
			err = errMalformedPage
		case native.Uint64(value) == 0:
			err = w.elements(value[bucketBytes:])
		default:
			err = w.tree(native.Uint64(value))
		}
	}
	return err
}
