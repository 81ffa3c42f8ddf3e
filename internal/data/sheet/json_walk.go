package sheet

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"

	"essd/internal/data/parse"
)

// topList is the path of the list that a document is, and documentList that of its outermost objects.
const (
	topList      = "top"
	documentList = ""
)

// fieldName says where a value is in a document.
type fieldName struct {
	object string // the path of the object that has the key
	column string // the keys from the row down to the value
	key    string
}

type jsonField struct {
	fieldName
	value string
}

// jsonRow is an element of a list, with the values of the objects within it.
type jsonRow struct {
	list   string
	number int      // counts the rows of the document, in the order in which they begin
	parent *jsonRow // the row that the list is in, or nil
	fields []jsonField
	bytes  int // of the fields
}

// jsonWalker visits the rows of all lists in a document. It visits a row after the rows within it.
type jsonWalker struct {
	decoder   *json.Decoder
	limiter   *tokenLimiter
	visit     func(*jsonRow) error
	rows      int
	depth     int
	openBytes int // of the fields of the rows that have not ended
}

// lineCounter counts the line ends that are read through it.
type lineCounter struct {
	from     io.Reader
	lineEnds int
	err      error // the last that from gave
}

func (c *lineCounter) Read(p []byte) (n int, err error) {
	n, c.err = c.from.Read(p)
	c.lineEnds += bytes.Count(p[:n], []byte("\n"))
	return n, c.err
}

// walkJSON visits the rows of a JSON sheet, which may be several documents in a row. Its errors name their line.
func (s *Sheet) walkJSON(visit func(*jsonRow) error) error {
	text, err := s.Text()
	if err != nil {
		return err
	}
	defer text.Close() //nolint:errcheck // it was only read
	lines := &lineCounter{from: text}
	w := &jsonWalker{limiter: &tokenLimiter{from: lines}, visit: visit}
	w.decoder = json.NewDecoder(w.limiter)
	w.decoder.UseNumber()
	err = w.documents()
	if err == nil {
		return nil
	}
	if lines.err != nil && !errors.Is(lines.err, io.EOF) {
		return lines.err
	}
	if _, isMistake := errors.AsType[*json.SyntaxError](err); isMistake {
		err = fmt.Errorf("this is not valid JSON: %w; fix it, or download the file again", err)
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the JSON is cut short; download the file again")
	}
	unread, _ := io.ReadAll(w.decoder.Buffered()) // it is in memory
	return s.ErrorAt(1+lines.lineEnds-bytes.Count(unread, []byte("\n")), err)
}

func (w *jsonWalker) documents() error {
	for {
		token, err := w.next()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case token == json.Delim('['):
			err = w.list(topList, nil)
		default:
			err = w.row(w.newRow(documentList, nil), token)
		}
		if err != nil {
			return err
		}
	}
}

func (w *jsonWalker) next() (json.Token, error) {
	w.limiter.tokenBytes = 0
	token, err := w.decoder.Token()
	switch token {
	case json.Delim('['), json.Delim('{'):
		w.depth++
	case json.Delim(']'), json.Delim('}'):
		w.depth--
	}
	if w.depth > maxDepth {
		return nil, errDeep
	}
	return token, err
}

// eachToken visits the first token of each element or key up to the closing bracket.
func (w *jsonWalker) eachToken(visit func(json.Token) error) error {
	for {
		token, err := w.next()
		if err != nil || token == json.Delim(']') || token == json.Delim('}') {
			return err
		}
		if err := visit(token); err != nil {
			return err
		}
	}
}

func (w *jsonWalker) newRow(list string, parent *jsonRow) *jsonRow {
	w.rows++
	return &jsonRow{list: list, number: w.rows, parent: parent}
}

// list reads the rest of a list at a path.
func (w *jsonWalker) list(path string, parent *jsonRow) error {
	return w.eachToken(func(first json.Token) error { return w.row(w.newRow(path, parent), first) })
}

// row reads the element that begins with a token, and visits it.
func (w *jsonWalker) row(row *jsonRow, first json.Token) (err error) {
	switch first {
	case json.Delim('{'):
		err = w.object(row, row.list, "")
	case json.Delim('['):
		err = w.innerList(row)
	default:
		err = w.addField(row, fieldName{object: row.list, column: "value", key: "value"}, first)
	}
	if err != nil {
		return err
	}
	w.openBytes -= row.bytes
	return w.visit(row)
}

// innerList reads a list within a list. Plain values are the row's fields, as in [1704067200, 0.5],
// and anything else is a further row of the outer list.
func (w *jsonWalker) innerList(row *jsonRow) error {
	return w.eachToken(func(first json.Token) error {
		if _, isNested := first.(json.Delim); isNested {
			return w.row(w.newRow(row.list, row.parent), first)
		}
		key := "column " + strconv.Itoa(len(row.fields)+1)
		return w.addField(row, fieldName{object: row.list, column: key, key: key}, first)
	})
}

// object reads the rest of an object at a path into a row's fields, whose columns begin with a prefix.
func (w *jsonWalker) object(row *jsonRow, path, prefix string) error {
	return w.eachToken(func(keyToken json.Token) error {
		key, _ := keyToken.(string) // the decoder gives no other key
		if len(path)+len(key) > maxCellBytes {
			return errLongCell
		}
		first, err := w.next()
		switch {
		case err != nil:
			return err
		case isDateKey(key):
			return w.datedRow(w.newRow(joinPath(path, "*"), row), key, first)
		case first == json.Delim('{'):
			return w.object(row, joinPath(path, key), prefix+key+"_")
		case first == json.Delim('['):
			return w.list(joinPath(path, key), row)
		}
		return w.addField(row, fieldName{object: path, column: prefix + key, key: key}, first)
	})
}

// datedRow reads the value of a key that is a time, as a row with that time.
func (w *jsonWalker) datedRow(row *jsonRow, key string, first json.Token) error {
	if err := w.addField(row, fieldName{object: row.list, column: "time", key: "time"}, key); err != nil {
		return err
	}
	return w.row(row, first)
}

func isDateKey(key string) bool {
	const shortestDate = len("2024-01-31") // as long as a Unix time
	if len(key) < shortestDate || key[0] < '0' || key[0] > '9' {
		return false
	}
	_, isDate := parse.AnyDate(key)
	return isDate
}

func joinPath(path, key string) string {
	if path == documentList {
		return key
	}
	return path + "." + key
}

// addField adds a plain value to a row. A null is an empty cell.
func (w *jsonWalker) addField(row *jsonRow, name fieldName, token json.Token) error {
	field := jsonField{fieldName: name}
	switch value := token.(type) {
	case string:
		field.value = value
	case json.Number:
		field.value = value.String()
	case bool:
		field.value = strconv.FormatBool(value)
	}
	row.fields = append(row.fields, field)
	row.bytes += field.size()
	w.openBytes += field.size()
	switch {
	case len(row.fields) > maxColumns:
		return errManyColumns
	case w.openBytes > maxKeptBytes:
		return errManyKeptBytes
	}
	return nil
}

// size is about the bytes that a field takes in memory.
func (f jsonField) size() int {
	const stringHeaders = 64
	return stringHeaders + len(f.object) + len(f.column) + len(f.value)
}
