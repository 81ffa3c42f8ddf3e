package sheet

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
)

// jsonObject is one element of a JSON list.
type jsonObject = map[string]json.RawMessage

// jsonCell returns a string without its quotes, and any other value as written.
func jsonCell(value json.RawMessage) string {
	var text string
	if err := json.Unmarshal(value, &text); err != nil {
		return string(value)
	}
	return text
}

// Tabulate returns a delimited sheet with a row for each object in the first list of a JSON sheet,
// under a header of their sorted keys. It fails if there is no such list.
func (b *Bundle) Tabulate(s *Sheet) (*Sheet, error) {
	keys := map[string]bool{}
	err := s.eachObject(func(object jsonObject) error {
		for key := range object {
			keys[key] = true
		}
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("%s: read a list of objects from the JSON: %w", s.Name, err)
	}
	header := slices.Sorted(maps.Keys(keys))
	table := &Sheet{Name: s.Name, Member: s.Member, Separator: ','}
	table.path, err = b.writeTemp(func(w io.Writer) error { return s.writeObjects(w, header) })
	return table, err
}

func (s *Sheet) writeObjects(w io.Writer, header []string) error {
	out := csv.NewWriter(w)
	headerErr := out.Write(header)
	rowsErr := s.eachObject(func(object jsonObject) error {
		cells := make([]string, len(header))
		for i, key := range header {
			cells[i] = jsonCell(object[key])
		}
		return out.Write(onOneLine(cells))
	})
	out.Flush()
	return errors.Join(headerErr, rowsErr, out.Error())
}

// eachObject visits the objects of the first list that is not empty.
func (s *Sheet) eachObject(visit func(jsonObject) error) error {
	text, err := s.Text()
	if err != nil {
		return err
	}
	defer text.Close() //nolint:errcheck // it was only read
	decoder := json.NewDecoder(text)
	for {
		token, err := decoder.Token()
		if err != nil {
			return err
		}
		if token == json.Delim('[') && decoder.More() {
			break
		}
	}
	for decoder.More() {
		var object jsonObject
		if err := decoder.Decode(&object); err != nil {
			return err
		}
		if err := visit(object); err != nil {
			return err
		}
	}
	_, err = decoder.Token() // the closing bracket, unless the download was cut short
	return err
}
