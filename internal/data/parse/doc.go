// Package parse reads numbers, units and times in the many formats that meter portals and
// spreadsheets write.
//
// For one cell, use [Timestamp], [NumericTime], [AnyDate], [TimeRange], [FindUnit] or [FindZone].
// One cell cannot always tell the decimal mark, or whether the day or the month comes first:
// [NumberReader] and [OrderDetector] decide those from a whole file. A [Resolver] turns local times
// into instants.
package parse
