package ledger

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"

	"essd/internal/atomicfile"
)

// numbers is a small file beside the ledger, with the last numbers that were issued. A restore leaves
// it there, so it shows which numbers an older backup would use a second time.
type numbers struct {
	// Last has the last counter of each series.
	Last map[string]int `json:"last"`
	// Unsure is set by a restore that could not learn which numbers had been used.
	Unsure bool `json:"unsure,omitempty"`
}

func numbersOf(path string) string { return path + ".numbers" }

// readNumbers gives no numbers for a file that is absent or unreadable.
func readNumbers(path string) (n numbers, found bool) {
	text, err := os.ReadFile(numbersOf(path))
	if err == nil {
		err = json.Unmarshal(text, &n)
	}
	if err != nil || n.Last == nil {
		return numbers{Last: map[string]int{}}, false
	}
	return n, true
}

func writeNumbers(path string, n numbers) error {
	text, err := json.Marshal(n)
	if err != nil {
		return err
	}
	if err := atomicfile.Replace(numbersOf(path), text, 0o600); err != nil {
		return fmt.Errorf("note the numbers that were issued: %w", err)
	}
	return atomicfile.GiveToOwnerOfDir(numbersOf(path))
}

// keepNumbers notes which numbers a ledger has used, before another takes its place.
func keepNumbers(path string) error {
	register, err := JournalAt(path).Register()
	if errors.Is(err, ErrInUse) {
		return nil // it will not be replaced
	}
	if err == nil {
		return writeNumbers(path, numbers{Last: register.Used, Unsure: register.Unsure})
	}
	if _, found := readNumbers(path); found {
		return nil
	}
	return writeNumbers(path, numbers{Last: map[string]int{}, Unsure: true})
}
