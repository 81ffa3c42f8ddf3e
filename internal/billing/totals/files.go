package totals

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"essd/internal/atomicfile"
	"essd/ledger"
)

// formatVersion must be raised when the layout of the files, or the meaning of a figure, changes.
// Totals of any other version are built anew.
const formatVersion = 1

const indexName = "index"

// errBadFile means that a file of totals is missing, or is not what was written.
var errBadFile = errors.New("a file of daily totals is missing or damaged")

// index says which files hold the totals up to a place in the journal. It is not changed once it is in use.
type index struct {
	Format   int             `json:"format"`
	Zone     string          `json:"zone"`
	Bookmark ledger.Bookmark `json:"bookmark"`
	// Months has a file for each month in which a record starts, by a name such as 2026-03.
	Months map[string]monthFile `json:"months"`
}

// monthFile is named by its checksum, so a new version never replaces the one that an index names.
type monthFile struct {
	Checksum string `json:"checksum"`
	// From and Until span all its records.
	From  time.Time `json:"from"`
	Until time.Time `json:"until"`
}

func emptyIndex(zone *time.Location) *index {
	return &index{Format: formatVersion, Zone: zone.String(), Months: map[string]monthFile{}}
}

func checksumOf(content []byte) string {
	sum := sha256.Sum256(content)
	return fmt.Sprintf("%x", sum[:16])
}

// directory holds an index and the files of its months, and nothing else.
type directory string

func (d directory) path(name string) string { return filepath.Join(string(d), name) }

// readIndex returns the stored index, or an empty one if that is missing, damaged, or of another format or zone.
func (d directory) readIndex(zone *time.Location) *index {
	content, err := os.ReadFile(d.path(indexName))
	checksum, body, _ := bytes.Cut(content, []byte("\n"))
	if err != nil || string(checksum) != checksumOf(body) {
		return emptyIndex(zone)
	}
	var stored index
	err = json.Unmarshal(body, &stored)
	if err != nil || stored.Format != formatVersion || stored.Zone != zone.String() {
		return emptyIndex(zone)
	}
	return &stored
}

func (d directory) writeIndex(x *index) error {
	body, err := json.Marshal(x)
	if err != nil {
		return err
	}
	return d.write(indexName, fmt.Appendf(nil, "%s\n%s", checksumOf(body), body))
}

func (d directory) readMonth(m monthFile) ([]record, error) {
	content, err := os.ReadFile(d.path(m.Checksum))
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errBadFile, err)
	}
	if checksumOf(content) != m.Checksum {
		return nil, fmt.Errorf("%w: %s fails its checksum", errBadFile, d.path(m.Checksum))
	}
	return decodeRecords(content)
}

// writeMonth stores one or more records.
func (d directory) writeMonth(records []record) (monthFile, error) {
	content := encodeRecords(records)
	from, until := records[0].startUnix, records[0].endUnix
	for _, r := range records {
		from = min(from, r.startUnix)
		until = max(until, r.endUnix)
	}
	m := monthFile{Checksum: checksumOf(content), From: time.Unix(from, 0).UTC(), Until: time.Unix(until, 0).UTC()}
	return m, d.write(m.Checksum, content)
}

// write leaves a file alone that has the content already, so building the totals anew writes only what has changed.
func (d directory) write(name string, content []byte) error {
	stored, err := os.ReadFile(d.path(name))
	if err == nil && bytes.Equal(stored, content) {
		return nil
	}
	if err := os.MkdirAll(string(d), 0o700); err != nil {
		return err
	}
	return atomicfile.Replace(d.path(name), content, 0o600)
}

// removeUnused removes the files that an index does not name.
func (d directory) removeUnused(x *index) error {
	used := map[string]bool{indexName: true}
	for _, m := range x.Months {
		used[m.Checksum] = true
	}
	files, err := os.ReadDir(string(d))
	for _, file := range files {
		if !used[file.Name()] {
			err = errors.Join(err, os.Remove(d.path(file.Name())))
		}
	}
	return err
}
