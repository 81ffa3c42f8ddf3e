package sheet

import (
	"encoding/csv"
	"io"
	"slices"

	"essd/internal/data/parse"
)

// List is the rows at one place in a JSON document. A list within the rows of another holds its
// rows from all of them. An object whose keys are times is a list too, with a field called time.
type List struct {
	// Path is the keys that lead to the list, such as "energy.values". It is "top" for a document
	// that is a list, and empty for the objects that are whole documents.
	Path string
	// Parent is the list in whose rows this one is, or nil.
	Parent *List
	Rows   int
	// Fields are in the order of the document.
	Fields []*Field

	byColumn map[string]*Field
}

// Field is a key with a plain value in a list's rows, or in an object within them.
type Field struct {
	// Column is the keys from the row down to the value, such as "total_grid_import".
	Column string
	// Key is the last of them, and Object the path of the object that has it.
	Key, Object string
	// Sample is the first value that is not missing, and Last the last. Varies says whether any two differ.
	Sample, Last string
	Varies       bool

	list *List // nil for a constant
}

// Constant returns a field that has one value in every row, for [Bundle.Tabulate].
func Constant(column, value string) *Field { return &Field{Column: column, Key: column, Sample: value} }

// IsWithin reports whether the list is in the rows of another, at any depth.
func (l *List) IsWithin(outer *List) bool {
	return l.Parent != nil && (l.Parent == outer || l.Parent.IsWithin(outer))
}

// survey gathers the lists of a document.
type survey struct {
	lists  []*List
	byPath map[string]*List
	fields int
	bytes  int
}

// Lists returns the lists of a JSON sheet, each after the one that it is in. It fails, and names
// the line, if the JSON has a mistake or is beyond a limit.
func (s *Sheet) Lists() ([]*List, error) {
	found := &survey{byPath: map[string]*List{}}
	err := s.walkJSON(found.add)
	return found.lists, err
}

func (s *survey) add(row *jsonRow) error {
	list := s.listOf(row)
	if len(row.fields) > 0 {
		list.Rows++
	}
	for _, f := range row.fields {
		field := list.byColumn[f.column]
		if field == nil {
			field = &Field{Column: f.column, Key: f.key, Object: f.object, list: list}
			list.byColumn[f.column] = field
			list.Fields = append(list.Fields, field)
			s.fields++
			s.bytes += f.size()
		}
		if parse.IsMissing(f.value) {
			continue
		}
		if field.Sample == "" {
			field.Sample = f.value
			s.bytes += len(f.value)
		}
		s.bytes += len(f.value) - len(field.Last)
		field.Last = f.value
		if f.value != field.Sample {
			field.Varies = true
		}
	}
	switch {
	case s.fields > maxColumns || len(s.lists) > maxColumns:
		return errManyColumns
	case s.bytes > maxKeptBytes:
		return errManyKeptBytes
	}
	return nil
}

// listOf finds or adds a row's list.
func (s *survey) listOf(row *jsonRow) *List {
	if list := s.byPath[row.list]; list != nil {
		return list
	}
	list := &List{Path: row.list, byColumn: map[string]*Field{}}
	if row.parent != nil {
		list.Parent = s.listOf(row.parent)
	}
	s.byPath[row.list] = list
	s.lists = append(s.lists, list)
	s.bytes += len(row.list)
	return list
}

// Tabulate returns a delimited sheet with the rows of one of a JSON sheet's lists, and a column for
// each of some fields. Those are the list's own, those of the lists that it is in, or a [Constant].
func (b *Bundle) Tabulate(s *Sheet, list *List, fields []*Field) (*Sheet, error) {
	t := &tabulator{bundle: b, list: list, fields: fields, columnOf: map[*Field]int{}}
	for i, field := range fields {
		t.columnOf[field] = i
	}
	if slices.ContainsFunc(fields, t.isInherited) {
		t.inherited = map[int][]inheritedCell{}
		if err := s.walkJSON(t.keepInherited); err != nil {
			return nil, err
		}
	}
	content, err := b.writeTemp(func(w io.Writer) error { return t.write(csv.NewWriter(w), s) })
	return &Sheet{Name: s.Name, Member: s.Member, Separator: ',', ctx: s.ctx, content: content}, err
}

// tabulator writes a list as a table.
type tabulator struct {
	bundle   *Bundle
	list     *List
	fields   []*Field
	columnOf map[*Field]int
	// inherited has the cells that outer rows give to the rows within them, by their numbers. They
	// are gathered beforehand, since they may follow those rows.
	inherited      map[int][]inheritedCell
	inheritedBytes int
}

type inheritedCell struct {
	column int
	value  string
}

// isInherited reports whether a field is of an outer list, and differs between its rows.
func (t *tabulator) isInherited(f *Field) bool {
	return f.list != nil && f.list != t.list && f.list.Rows > 1
}

func (t *tabulator) keepInherited(row *jsonRow) error {
	outer := t.list.Parent
	for outer != nil && outer.Path != row.list {
		outer = outer.Parent
	}
	if outer == nil {
		return nil
	}
	for _, f := range row.fields {
		if column, isWanted := t.columnOf[outer.byColumn[f.column]]; isWanted {
			t.inherited[row.number] = append(t.inherited[row.number], inheritedCell{column, f.value})
			t.inheritedBytes += f.size()
		}
	}
	switch {
	case len(t.inherited) > maxListParents:
		return errManyParents
	case t.inheritedBytes > maxKeptBytes:
		return errManyKeptBytes
	}
	return nil
}

func (t *tabulator) write(out *csv.Writer, s *Sheet) error {
	cells := make([]string, len(t.fields))
	constants := make([]string, len(t.fields))
	for i, field := range t.fields {
		cells[i] = field.Column
		if field.list != t.list && !t.isInherited(field) {
			constants[i] = field.Sample
		}
	}
	if err := t.bundle.writeRow(out, cells); err != nil {
		return s.ErrorAt(1, err)
	}
	err := s.walkJSON(func(row *jsonRow) error {
		if row.list != t.list.Path || len(row.fields) == 0 {
			return nil
		}
		copy(cells, constants)
		t.fill(cells, row)
		return t.bundle.writeRow(out, cells)
	})
	out.Flush()
	if err != nil {
		return err
	}
	return out.Error()
}

func (t *tabulator) fill(cells []string, row *jsonRow) {
	for outer := row.parent; outer != nil; outer = outer.parent {
		for _, cell := range t.inherited[outer.number] {
			cells[cell.column] = cell.value
		}
	}
	for _, f := range row.fields {
		if column, isWanted := t.columnOf[t.list.byColumn[f.column]]; isWanted {
			cells[column] = f.value
		}
	}
}
