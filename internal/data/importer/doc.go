// Package importer converts what meter portals, inverters and markets offer for download into
// essd's CSV files of readings and prices. Start with [Readings] or [Prices]. [Meters] gives the
// same readings unchanged, for billing.
//
// What is recognised is reported. What is ambiguous is refused, with the option that decides it,
// and then nothing is written.
//
// # Stages
//
// A conversion (importer.go) has six stages, and each file's name begins with its stage. The stages
// pass on channels (channel*.go). A channel is one column or register of one household. Its rows
// are kept in a temporary file, so that memory does not grow with the download. A local time becomes
// an instant as its row is added (channel_clockchange.go, channel_localtime.go, channel_numbered.go).
//
//  1. Open (open.go): find the sheets in each file, and pick a reader for each.
//  2. Read: fill the channels. A format with a specification has its own reader: read_nem12.go,
//     read_greenbutton.go and read_pricelist.go. Grid operators' reports (read_eda*.go, read_sdat.go,
//     read_mscons*.go) pass through read_reports*.go, where a later document replaces an earlier one.
//     read_json.go makes tables of a document's lists. All else is a table, for read_table.go.
//  3. Profile (profile.go, profile_cadence.go): find each channel's range, duplicates and interval.
//  4. Choose: find the counters (choose_counters.go), pick the channels that count each kWh once
//     (choose_readings.go, choose_redundant.go, choose_resolution.go), check them (choose_check.go,
//     choose_direction.go), and tell a meter's two directions from load and generation
//     (choose_pair.go). Or pick the prices (choose_prices.go).
//  5. Convert: give each row its stretch of time and its kWh (convert_segments.go,
//     convert_counter.go), put a household's channels on one grid (convert_resample.go), and step
//     through them together (convert_align.go).
//  6. Write the rows (write_readings.go, write_prices.go, write_csv.go) or hand them over
//     (write_series.go), and report what was assumed (write_report.go).
//
// # Tables
//
// No portal has code of its own. read_table.go recognises a table from its first rows, in these steps:
//
//  1. table_reshape*.go rewrites a table whose rows have no whole date or time in one cell.
//  2. table_header.go finds the headings and the first row of data, and table_preamble.go reads
//     the text above them.
//  3. table_columns.go classifies the columns by their cells.
//  4. table_time.go picks the columns that give the time.
//  5. table_layout.go picks the household, the labels and the values. table_wide.go handles a column
//     for each time of day, and table_owners.go a column for each household.
//  6. table_prescan.go decides the date order, the decimal mark, and whether times are starts or ends,
//     with table_numbering.go for numbered intervals.
//  7. table_rows.go reads the rows, with table_rowtime.go for their times and table_channels.go
//     for the channels that their values go to. table_kind.go reads the kind in essd's own files.
//
// # What is assumed where no option says
//
// A table may have a row for each interval, a label in each row for the direction, register or unit, a row
// or a section for each day, a block for each direction, or a column for each household. Columns of
// households are recognised from three of them, or from two that are numbered.
//
// Times:
//
//   - A zone in a heading or a column holds, and a row that names another is refused.
//   - A time marks the end of its interval if the heading or the title says so, or if the times close a date
//     with 24:00 or 00:00, are like 00:59, or run from 00:15 to 00:00. Steps under an hour from 00:15 need
//     only reach 23:45. Otherwise a time marks the start.
//   - Numbered hours count from 1 unless there is a 0. If the options say that times are starts, hour 7 begins at 07:00.
//   - Rows around a clock change that have the wrong offset are taken in their order, if they fill the time
//     evenly. Otherwise a value at a skipped time is refused.
//   - Irregular times become one interval for each household, with the energy kept. Rates that last days or
//     months become a row for each hour.
//
// Columns:
//
//   - A lone column of energy is import. It is refused if it follows the sun, is in a file with a name such
//     as feed-in.csv, or has only a code for its kind and no use at night.
//   - Columns named consumption and generation are a meter's import and export if the consumption stops while
//     there is generation, and otherwise load and generation. A signed import beside generation is read without the generation.
//   - A total goes before its registers or phases, energy per interval before a counter, and quarters before
//     their hourly sums. Gas, water and reactive energy are left out.
//   - Of several prices, one that is named as import, as a total or with tax is taken, and otherwise the first
//     that is no repeated average.
//
// Values:
//
//   - An empty cell, a dash, words such as "no data", and -999 or -9999 in kWh or kW are unknown. So is a sum
//     with an unknown part.
//   - Energy without a unit is kWh if it is named as energy or by a direction, is hourly, or is given from and
//     to, and if it means under 50 kW. Prices without a unit are per kWh if their mean is up to 1.5, and per
//     MWh if it is 10 or more in a named currency. Anything else without a unit is refused.
//   - Values are a counter if they hardly fall, and are named so or are too large for an interval. Stray
//     readings are passed over, a reset counts from zero, and a rise of over 1 MW is unknown.
//   - A named direction that is negative throughout only loses its sign.
//   - Names that differ only in spaces or invisible marks are one household. Characters that a spreadsheet
//     would run, or that MQTT would refuse, become underscores.
//
// In JSON, a unit, a direction, a zone or a date beside a list applies to its rows, but a number there is
// never read. Of a list within each row of another, the inner one is read, and the outer rows may name
// households or directions. Lists for each direction are all read.
//
// # Where a new layout goes
//
//   - A new word or language in a heading: vocabulary.go. meaning.go turns words into a direction,
//     a unit and traits.
//   - A new way to write a number, a unit or a time: package parse.
//   - A new container, separator or encoding: package sheet or textfile.
//   - Rows that must be rearranged to make a table: a case in findReshaper, in table_reshape.go.
//   - A format that is no table: a file like read_nem12.go, and a case in readSheet or readCells, in
//     open.go, or in readXML. The reader gets each channel from destinationFor, converts each value
//     by the destination's unit, and passes it to addAt or addLocal.
//   - A price service's document: package pricelist.
//
// Add a small made-up example of it to layouts_test.go.
package importer
