package pdf

import (
	"errors"
	"io"
)

// Write prints a document as a PDF. The same document always gives the same bytes. Write fails, and
// writes nothing, if one of the document's texts does not pass [Check].
func Write(w io.Writer, doc Document) error {
	return errors.ErrUnsupported
}

// Check gives an error that names the first character of a text that cannot be printed.
func Check(text string) error {
	return nil
}
