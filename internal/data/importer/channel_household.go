package importer

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strings"

	"golang.org/x/text/unicode/norm"

	"essd/telemetry"
)

// householdsForFiles names a household after each file, and the folder too if another file has that name.
func householdsForFiles(files []string) map[string]string {
	namesakes := map[string]int{}
	for _, file := range distinct(files) {
		namesakes[bareName(file)]++
	}
	households := map[string]string{}
	for _, file := range files {
		households[file] = bareName(file)
		if namesakes[bareName(file)] > 1 {
			folder := filepath.Base(filepath.Dir(file))
			households[file] = filepath.Join(folder, filepath.Base(file))
		}
	}
	return households
}

// bareName is a file's name without folder, extension and .gz.
func bareName(path string) string {
	name := filepath.Base(path)
	if strings.EqualFold(filepath.Ext(name), ".gz") {
		name = name[:len(name)-len(".gz")]
	}
	return cmp.Or(strings.TrimSuffix(name, filepath.Ext(name)), name)
}

// householdIDs holds, for each id given out, the name that it stands for.
type householdIDs map[string]string

// idFor turns a name into an id that essd accepts and a spreadsheet does not run. Names share an
// id only if they look the same.
func (h householdIDs) idFor(name string) string {
	name = asSeen(name)
	safe := []rune(strings.Map(safeInID, name))
	if len(safe) == 0 || strings.ContainsRune("=-@", safe[0]) {
		safe = append([]rune{'_'}, safe...)
	}
	for attempt := 1; ; attempt++ {
		suffix := ""
		if attempt > 1 {
			suffix = fmt.Sprintf("-%d", attempt)
		}
		for telemetry.CheckID(string(safe)+suffix) != nil { // too long
			safe = safe[:len(safe)-1]
		}
		id := string(safe) + suffix
		owner, taken := h[id]
		if !taken || owner == name {
			h[id] = name
			return id
		}
	}
}

// asSeen removes the differences that a reader cannot see: kinds and runs of spaces, marks without
// width, and how an accent is composed.
func asSeen(name string) string {
	visible := invisibleMarks.Replace(name)
	return norm.NFC.String(strings.Join(strings.Fields(visible), " "))
}

// invisibleMarks drops the soft hyphen, the spaces without width, and the marks of writing direction.
var invisibleMarks = strings.NewReplacer("\u00ad", "", "\u200b", "", "\u2060", "", "\ufeff", "", "\u200e", "", "\u200f", "")

// safeInID replaces a character that no id may have.
func safeInID(r rune) rune {
	if r == ' ' || telemetry.CheckID(string(r)) == nil {
		return r
	}
	return '_'
}
