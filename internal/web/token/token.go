// Package token keeps the tokens that open a site's web page and API. Each is a file that holds only
// its hash, so issuing and revoking need no lock and take effect at once.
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

// Issue makes a token, which cannot be told again.
func (d Dir) Issue(role Role, household string, now time.Time) (token string, err error) {
	r := record{Grant: Grant{rand.Text()[:8], role, household, now.UTC().Truncate(time.Second)}}
	token = r.ID + "." + rand.Text()
	hash := sha256.Sum256([]byte(token))
	r.SHA256 = hash[:]
	text, err := json.Marshal(r)
	if err == nil {
		err = d.create(d.pathOf(r.ID), text)
	}
	if err != nil {
		return "", fmt.Errorf("store the token: %w", err)
	}
	return token, nil
}

// create lets all read who can reach the folder, so that the daemon can read what root has made.
func (d Dir) create(path string, text []byte) error {
	if err := os.Mkdir(string(d), 0o755); err == nil {
		if err := errors.Join(os.Chmod(string(d), 0o755), atomicfile.SyncDir(filepath.Dir(string(d)))); err != nil {
			return err
		}
	} else if !errors.Is(err, fs.ErrExist) {
		return err
	}
	return atomicfile.Create(path, text, 0o644)
}

func (d Dir) read(id string) (r record, err error) {
	if !idPattern.MatchString(id) {
		return r, ErrUnknown
	}
	text, err := os.ReadFile(d.pathOf(id))
	if errors.Is(err, fs.ErrNotExist) {
		return r, ErrUnknown
	} else if err == nil {
		err = json.Unmarshal(text, &r)
	}
	if err != nil {
		return r, fmt.Errorf("read the token %s: %w", id, err)
	}
	return r, nil
}

// Check says what a token may do.
func (d Dir) Check(token string) (Grant, error) {
	id, _, _ := strings.Cut(token, ".")
	r, err := d.read(id)
	if hash := sha256.Sum256([]byte(token)); err == nil && subtle.ConstantTimeCompare(hash[:], r.SHA256) != 1 {
		err = ErrUnknown
	}
	if err != nil {
		return Grant{}, err
	}
	return r.Grant, nil
}

// Revoke ends a token, by its id, for good.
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

// List gives those in force, oldest first.
func (d Dir) List() ([]Grant, error) {
	files, err := os.ReadDir(string(d))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	grants := []Grant{}
	for _, f := range files {
		if r, err := d.read(strings.TrimSuffix(f.Name(), ".json")); err == nil {
			grants = append(grants, r.Grant)
		} else if !errors.Is(err, ErrUnknown) {
			return nil, err
		}
	}
	slices.SortFunc(grants, func(a, b Grant) int { return cmp.Or(a.Issued.Compare(b.Issued), cmp.Compare(a.ID, b.ID)) })
	return grants, nil
}
