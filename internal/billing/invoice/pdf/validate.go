package pdf

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"golang.org/x/text/language"
)

// validate gives an error that names each text of a document that cannot be printed, and each table that is out of shape.
func validate(doc Document) error {
	var errs []error
	if _, err := language.Parse(cmp.Or(doc.Language, "und")); err != nil {
		errs = append(errs, fmt.Errorf("the document's language %q: %w", doc.Language, err))
	}
	seen := map[string]bool{}
	for _, text := range printedTexts(doc) {
		if !seen[text] {
			errs = append(errs, Check(text))
		}
		seen[text] = true
	}
	for _, t := range doc.Tables {
		errs = append(errs, checkShape(t))
	}
	return errors.Join(errs...)
}

func checkShape(t Table) error {
	if len(t.Columns) > maxColumns {
		return fmt.Errorf("the table %q has %d columns, and a page has room for %d", t.Heading, len(t.Columns), maxColumns)
	}
	for i, row := range t.Rows {
		if len(row.Cells) > max(1, len(t.Columns)) {
			return fmt.Errorf("row %d of the table %q has %d cells for %d columns", i+1, t.Heading, len(row.Cells), len(t.Columns))
		}
	}
	return nil
}

// printedTexts lists every text that a document shows.
func printedTexts(doc Document) []string {
	texts := slices.Concat(
		[]string{doc.Draft, doc.Title, doc.PageLabel},
		nameAndAddress(doc.Issuer), doc.Issuer.Contact, nameAndAddress(doc.Recipient),
		doc.Intro, doc.Payment.Text, doc.Remarks, doc.Footer,
	)
	if doc.Payment.QRCode != "" {
		texts = append(texts, doc.Payment.QRCaption)
	}
	for _, f := range slices.Concat(doc.Details, doc.Totals, []Field{doc.Due}, doc.Payment.Fields, doc.Hashes) {
		texts = append(texts, f.Label, f.Value)
	}
	for _, t := range doc.Tables {
		texts = append(texts, t.Heading)
		for _, c := range t.Columns {
			texts = append(texts, c.Heading)
		}
		for _, row := range t.Rows {
			texts = append(texts, row.Cells...)
		}
	}
	return texts
}
