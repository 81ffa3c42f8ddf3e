package ledger

import "strings"

// Author gives the [Warrant.By] of a note that records something done by hand. It is empty for any other note.
func (n Note) Author() string {
	text := n.Text
	if n.Event != nil {
		text = strings.TrimSuffix(text, ": "+n.Event.Reason)
	}
	_, audit, _ := strings.Cut(text, enteredBy)
	if n.Event != nil {
		return audit
	}
	author, _, _ := strings.Cut(audit, ": ")
	return author
}
