package boltcheck

import (
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"testing"

	bolt "go.etcd.io/bbolt"

	"essd/internal/sim/testbed"
)

var long = []byte("long")

func key(n int) []byte { return binary.BigEndian.AppendUint64(nil, uint64(n)) }

// withDamagedLeaf gives a transaction on a file of 300 records, in which the page of one is no longer a leaf.
func withDamagedLeaf(t *testing.T, record int) (*bolt.Tx, *os.File) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file.db")
	db, err := bolt.Open(path, 0o600, &bolt.Options{NoSync: true})
	testbed.Must(t, err)
	testbed.Must(t, db.Update(func(tx *bolt.Tx) error {
		bucket, err := tx.CreateBucket(long)
		for n := 0; n < 300 && err == nil; n++ {
			err = bucket.Put(key(n), make([]byte, 100))
		}
		return err
	}))
	tx, err := db.Begin(false)
	testbed.Must(t, err)
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	testbed.Must(t, err)
	t.Cleanup(func() { testbed.Must(t, errors.Join(tx.Rollback(), db.Close(), file.Close())) })
	testbed.Must(t, All(tx, file))

	w := newWalk(tx, file)
	root, err := w.read(uint64(tx.Bucket(long).Root()))
	testbed.Must(t, err)
	children, _, err := elementsOf(root)
	testbed.Must(t, err)
	var leaf uint64
	for _, e := range children {
		if binary.BigEndian.Uint64(e.key) <= uint64(record) {
			leaf = e.child
		}
	}
	_, err = file.WriteAt([]byte{0x40, 0x40}, int64(leaf*w.pageBytes+kindOffset))
	testbed.Must(t, err)
	return tx, file
}

func TestEachCheckFindsDamageInThePagesThatItCovers(t *testing.T) {
	tx, file := withDamagedLeaf(t, 150)
	for name, c := range map[string]struct{ got, want error }{
		"all pages":                  {All(tx, file), errMalformedPage},
		"a skim of a long bucket":    {Skim(tx, file, long), nil},
		"a skim of a short bucket":   {Skim(tx, file), errMalformedPage},
		"the records around it":      {Records(tx, file, long, key(100), 60), errMalformedPage},
		"the records well before it": {Records(tx, file, long, key(0), 60), nil},
		"the records well after it":  {Records(tx, file, long, key(220), 60), nil},
	} {
		if !errors.Is(c.got, c.want) {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
}

func FuzzAnyPageIsReadOrRefused(f *testing.F) {
	page := make([]byte, 64)
	native.PutUint16(page[kindOffset:], leafPage)
	native.PutUint16(page[countOffset:], 2)
	f.Add(page)
	f.Fuzz(func(t *testing.T, page []byte) {
		if _, _, err := elementsOf(page); err != nil && !errors.Is(err, errMalformedPage) {
			t.Errorf("got %v, want a malformed page", err)
		}
	})
}
