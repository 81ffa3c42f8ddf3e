package invoice

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
)

var (
	// ErrNotAsPreviewed means that a request would now issue other documents than its preview showed.
	ErrNotAsPreviewed = errors.New("nothing was issued, since the documents are no longer those of the preview")
	// ErrIssuedAlready means that the periods of a preview have been invoiced since.
	ErrIssuedAlready = errors.New("these invoices are already issued")
)

// digest hashes the documents as they would be issued. It words one at a time, to keep little in memory.
func (p *plan) digest() (string, error) {
	hash := sha256.New()
	encoder := json.NewEncoder(hash)
	for _, d := range p.drafts {
		worded := *d
		if err := worded.writeLetter(p.cfg, p.request.Date); err != nil {
			return "", err
		}
		if err := encoder.Encode(worded.Invoice); err != nil {
			return "", err
		}
	}
	return hex.EncodeToString(hash.Sum(nil)), nil
}

// checkAsPreviewed fails if the request names a preview whose documents are not the plan's.
func (p *plan) checkAsPreviewed() error {
	if p.request.Previewed == "" {
		return nil
	}
	if len(p.drafts) == 0 && len(p.result.Standing) > 0 {
		return ErrIssuedAlready
	}
	digest, err := p.digest()
	if err != nil {
		return err
	}
	if digest != p.request.Previewed {
		return ErrNotAsPreviewed
	}
	return nil
}
