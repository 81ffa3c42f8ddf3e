// Package boltcheck checks the structure of a bbolt file before bbolt follows any of it.
//
// bbolt trusts its file: one wrong bit can send it round in circles, or beyond its memory. Its own check
// does the same, and is not safe beside a writer. This package reads the pages from the file itself, and proves
// that they form ordered trees inside it. Start with [All].
package boltcheck

import (
	"bytes"
	"fmt"
	"os"
	"slices"

	bolt "go.etcd.io/bbolt"
)

// DamageError is a fault that was found in pages which could be read. Any other error says nothing about the file.
type DamageError string

func (d DamageError) Error() string { return string(d) }

func damagef(format string, args ...any) error { return DamageError(fmt.Sprintf(format, args...)) }

// All checks every page of a transaction's file, and that each is either used or free.
// file is the database's file, opened for reading.
func All(tx *bolt.Tx, file *os.File) error {
	w := newWalk(tx, file)
	sawFreelist, err := w.database(tx)
	if err != nil || !sawFreelist {
		return err
	}
	if lost := slices.Index(w.seen[metaPages:], false); lost >= 0 {
		return damagef("page %d is neither used nor free", lost+metaPages)
	}
	return nil
}

// Skim is a quick [All] for a file with some long buckets. Of those it reads only the branches and the first and
// last leaf, so whoever reads their other records must call [Records] first.
func Skim(tx *bolt.Tx, file *os.File, longBuckets ...[]byte) error {
	w := newWalk(tx, file)
	w.longBuckets = longBuckets
	w.skips = func(at node) bool { return at.depth == *at.leafDepth && at.high != nil }
	_, err := w.database(tx)
	return err
}

// Records checks the pages that hold so many records of a bucket, from a key on.
func Records(tx *bolt.Tx, file *os.File, bucket, from []byte, records int) error {
	root := uint64(tx.Bucket(bucket).Root())
	if root == 0 {
		return nil // the bucket lies in its parent's page
	}
	w := newWalk(tx, file)
	w.longBuckets = [][]byte{bucket}
	w.skips = func(at node) bool {
		endsEarlier := at.high != nil && bytes.Compare(at.high, from) <= 0
		return records <= 0 || endsEarlier
	}
	w.onRecord = func(key []byte) {
		if bytes.Compare(key, from) >= 0 {
			records--
		}
	}
	return w.bucket(root, bucket)
}
