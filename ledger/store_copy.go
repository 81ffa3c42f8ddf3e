package ledger

import (
	"bytes"
	"errors"
	"os"

	bolt "go.etcd.io/bbolt"
)

// mirrorBatchBytes bounds the memory that a copy takes.
const mirrorBatchBytes = 1 << 20

// partialOf is where a copy is made, and audited before it takes its name.
func partialOf(path string) string { return path + ".partial" }

// copyTo writes a ledger anew, without its free pages.
func (f file) copyTo(path string) error {
	if err := os.RemoveAll(partialOf(path)); err != nil {
		return err
	}
	return f.completeCopy(path)
}

// completeCopy makes the partial file, if there is one, the same as the ledger, and writes only what differs.
func (f file) completeCopy(path string) (err error) {
	partial := partialOf(path)
	defer func() { err = errors.Join(err, os.RemoveAll(partial)) }()
	to, err := openOrCreate(partial, bolt.Options{NoSync: true, NoGrowSync: true})
	if err != nil {
		return err
	}
	err = guarded(func() error { return f.mirrorTo(to) })
	if err := errors.Join(err, to.db.Sync(), to.close()); err != nil {
		return err
	}
	if err := JournalAt(partial).use(file.verifyCopy); err != nil {
		// The cause is not wrapped: damage to the copy must not pass for damage to the original.
		return errors.New("the copy does not read back: " + err.Error())
	}
	return moveIntoPlace(partial, path)
}

// mirrorTo makes another file's buckets the same as this one's. It leaves the checkpoints out if one is bad.
func (f file) mirrorTo(to file) error {
	if err := f.mirrorBucket(to, journalBucket); err != nil {
		return err
	}
	if err := f.mirrorBucket(to, documentBucket); err != nil {
		return err
	}
	var err error
	if f.badCheckpoint.Load() {
		err = to.db.Update(emptyCheckpoints)
	} else {
		err = f.mirrorBucket(to, checkpointBucket)
	}
	if err != nil {
		return err
	}
	return f.mirrorBucket(to, metaBucket)
}

// mirrorBucket works in batches, each in transactions of its own.
func (f file) mirrorBucket(to file, name []byte) error {
	for next := []byte{}; next != nil; {
		err := f.view(func(from *bolt.Tx) error {
			return to.db.Update(func(tx *bolt.Tx) (err error) {
				unmapPages(tx)
				next, err = mirror(tx, name, from.Bucket(name), next)
				return err
			})
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// verifyCopy fails for a bad checkpoint too, which a new copy has no reason to hold.
func (f file) verifyCopy() error {
	err := f.verify()
	if err == nil && f.badCheckpoint.Load() {
		return errBadCheckpoint
	}
	return err
}

// mirror makes a batch of a bucket's records, from a key on, those of the original. It gives the key
// to go on from, or nil.
func mirror(tx *bolt.Tx, name []byte, original *bolt.Bucket, from []byte) (next []byte, err error) {
	if original == nil { // it is of an older format, or has issued nothing
		if tx.Bucket(name) == nil {
			return nil, nil
		}
		return nil, tx.DeleteBucket(name)
	}
	bucket, err := tx.CreateBucketIfNotExists(name)
	if err != nil {
		return nil, err
	}
	bucket.FillPercent = 1
	wanted := map[string]bool{}
	readBytes := 0
	cursor := original.Cursor()
	key, value := cursor.Seek(from)
	for ; key != nil && readBytes < mirrorBatchBytes; key, value = cursor.Next() {
		wanted[string(key)] = true
		readBytes += len(value)
		if had := bucket.Get(key); had == nil || !bytes.Equal(had, value) {
			if err := bucket.Put(key, value); err != nil {
				return nil, err
			}
		}
	}
	next = bytes.Clone(key)
	return next, deleteWhere(bucket, from, next, func(key []byte) bool { return !wanted[string(key)] })
}

// deleteWhere removes those of the keys from one up to another, or to the end if that is nil, which are unwanted.
func deleteWhere(bucket *bolt.Bucket, from, until []byte, unwanted func(key []byte) bool) error {
	var keys [][]byte // since a cursor does not survive a change
	cursor := bucket.Cursor()
	for key, _ := cursor.Seek(from); key != nil && (until == nil || bytes.Compare(key, until) < 0); key, _ = cursor.Next() {
		if unwanted(key) {
			keys = append(keys, bytes.Clone(key))
		}
	}
	return deleteAll(bucket, keys)
}

func deleteAll(bucket *bolt.Bucket, keys [][]byte) error {
	for _, key := range keys {
		if err := bucket.Delete(key); err != nil {
			return err
		}
	}
	return nil
}

func anyKey([]byte) bool { return true }
