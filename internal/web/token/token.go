// Package token keeps the tokens that open a site's web page and API. Each is a file that holds only
// its hash, so issuing and revoking need no lock and take effect at once. Start with [Dir], which
// issues, checks, revokes and lists them. A token has no expiry: it is good until it is revoked.
package token

import (
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"essd/internal/atomicfile"
)

// Role is what a token may do.
type Role string

// The roles.
const (
	// Operator sees and changes everything.
	Operator Role = "operator"
	// Monitor sees the site as a whole and its metrics, and changes nothing.
	Monitor Role = "monitor"
	// Household sees its own data, and sets its own flexibility.
	Household Role = "household"
)

// Grant is what is known of a token.
type Grant struct {
	// ID is the part of the token before its dot, and is no secret.
	ID        string    `json:"id"`
	Role      Role      `json:"role"`
	Household string    `json:"household,omitempty"`
	Issued    time.Time `json:"issued"`
}

type record struct {
	Grant
	// SHA256 needs no salt and no stretching, since a secret has 130 random bits.
	SHA256 []byte `json:"sha256"`
}

// Dir is the folder of a site's tokens.
type Dir string

var idPattern = regexp.MustCompile(`^[A-Z2-7]{8}$`)

// ErrUnknown means that a token was never issued, or has been revoked.
var ErrUnknown = errors.New("this token is not known, or has been revoked")

func (d Dir) pathOf(id string) string { return filepath.Join(string(d), id+".json") }

// Issue makes a token and stores its hash. The token itself is kept nowhere, so it cannot be shown
// again. Issue fails if the folder's parent is missing, or cannot be written.
func (d Dir) Issue(role Role, household string, now time.Time) (token string, err error) {
	grant := Grant{
		ID:        rand.Text()[:8],
		Role:      role,
		Household: household,
		Issued:    now.UTC().Truncate(time.Second),
	}
	token = grant.ID + "." + rand.Text()
	err = d.write(record{Grant: grant, SHA256: hashOf(token)})
	if err != nil {
		return "", fmt.Errorf("store the token: %w", err)
	}
	return token, nil
}

func hashOf(token string) []byte {
	hash := sha256.Sum256([]byte(token))
	return hash[:]
}

// IDOf gives the id of a token: the part before its dot. An id is its own.
func IDOf(token string) string {
	id, _, _ := strings.Cut(token, ".")
	return id
}

// write lets all read who can reach the folder, so that the daemon can read what root has made.
func (d Dir) write(r record) error {
	text, err := json.Marshal(r)
	if err != nil {
		return err
	}
	if err := d.create(); err != nil {
		return err
	}
	return atomicfile.Create(d.pathOf(r.ID), text, 0o644)
}

// create makes the folder, unless it exists. Root gives it to the daemon's user, who issues and revokes tokens too.
func (d Dir) create() error {
	err := os.Mkdir(string(d), 0o755)
	if errors.Is(err, fs.ErrExist) {
		return atomicfile.GiveToOwnerOfDir(string(d))
	}
	if err != nil {
		return err
	}
	if err := atomicfile.GiveToOwnerOfDir(string(d)); err != nil {
		return err
	}
	if err := os.Chmod(string(d), 0o755); err != nil { // whatever the umask is
		return err
	}
	return atomicfile.SyncDir(filepath.Dir(string(d)))
}

// read gives the record of an id, or [ErrUnknown]. The id comes from a visitor, so only a well-formed one becomes a path.
func (d Dir) read(id string) (record, error) {
	if !idPattern.MatchString(id) {
		return record{}, ErrUnknown
	}
	text, err := os.ReadFile(d.pathOf(id))
	if errors.Is(err, fs.ErrNotExist) {
		return record{}, ErrUnknown
	}
	if err != nil {
		return record{}, fmt.Errorf("read the token %s: %w", id, err)
	}
	var r record
	if err := json.Unmarshal(text, &r); err != nil {
		return record{}, fmt.Errorf("read the token %s: %w", id, err)
	}
	return r, nil
}

// Check gives what a token may do. It fails with [ErrUnknown] for a token that is not in force, and
// with another error if the token's file cannot be read.
func (d Dir) Check(token string) (Grant, error) {
	r, err := d.read(IDOf(token))
	if err != nil {
		return Grant{}, err
	}
	if subtle.ConstantTimeCompare(hashOf(token), r.SHA256) != 1 {
		return Grant{}, ErrUnknown
	}
	return r.Grant, nil
}

// Revoke ends the token of an id for good. It fails with [ErrUnknown] if there is none.
func (d Dir) Revoke(id string) error {
	if !idPattern.MatchString(id) {
		return ErrUnknown
	}
	err := atomicfile.Remove(d.pathOf(id))
	if errors.Is(err, fs.ErrNotExist) {
		return ErrUnknown
	}
	return err
}

// List gives the grants of all tokens in force, oldest first.
func (d Dir) List() ([]Grant, error) {
	files, err := os.ReadDir(string(d))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	grants := []Grant{}
	for _, f := range files {
		r, err := d.read(strings.TrimSuffix(f.Name(), ".json"))
		if errors.Is(err, ErrUnknown) { // a stray file, or a token that has just been revoked
			continue
		}
		if err != nil {
			return nil, err
		}
		grants = append(grants, r.Grant)
	}
	slices.SortFunc(grants, func(a, b Grant) int {
		return cmp.Or(a.Issued.Compare(b.Issued), cmp.Compare(a.ID, b.ID))
	})
	return grants, nil
}
