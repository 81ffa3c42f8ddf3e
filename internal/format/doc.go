// Package format shows figures to people, in the same way in every part of essd.
//
// Start with [Number] for a figure, [Table] for columns in a terminal, and [HTMLPage] for an HTML file
// that stands alone. Pass a user's text through [Plain] before it goes to a terminal.
package format
